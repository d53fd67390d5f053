"""The Standardized Precipitation Index, against climate_indices."""

import numpy as np
import pytest
from climate_indices import compute, indices
from outlooks import issued, record

import keras_tsconet as kt
from keras_tsconet.scores.observations import matched

DATA = record(420)
DATA["ppt"] = DATA.ppt.where(np.random.default_rng(1).random(DATA.ppt.shape) > [0, 0.1, 0.3, 0.45], 0)
REFERENCE = ("1991", "2020")


def theirs(rain, scale):
    monthly = compute.Periodicity.monthly
    return np.array([indices.spi(x, scale, indices.Distribution.gamma, 1990, 1991, 2020, monthly) for x in rain.T]).T


@pytest.mark.parametrize("scale", [1, 3, 12, 24])
def test_observed_and_forecast_months_agree_with_climate_indices(scale):
    forecast = issued(DATA, reference=REFERENCE)
    index = forecast.spi(scale)
    np.testing.assert_allclose(matched(index, DATA).spi, theirs(DATA.ppt.values.astype(float), scale), atol=1e-4)
    for rain, ours in zip(forecast.sample(3, 7).ppt.values, index.sample(3, 7).spi.values, strict=True):
        np.testing.assert_allclose(ours, theirs(np.r_[DATA.ppt.values, rain].astype(float), scale)[-3:], atol=1e-4)


@pytest.mark.parametrize("scale", [1, 3])
def test_summaries_agree_with_samples(scale):
    index = issued(DATA, dry=0.3).spi(scale)
    draws = index.sample(20_000, 1).spi
    np.testing.assert_allclose(index.mean().spi, draws.mean("sample"), atol=0.04)
    np.testing.assert_allclose(index.std().spi, draws.std("sample"), atol=0.04)
    np.testing.assert_allclose(index.marginals[0].cdf(np.array(-0.6)), (draws <= -0.6).mean("sample"), atol=0.02)
    np.testing.assert_allclose(index.quantile(0.8).spi[0], draws.quantile(0.8, "sample"), atol=0.06)


def test_a_season_that_is_always_dry_is_masked():
    dry = DATA.copy(deep=True)
    dry.ppt[::12, 0] = 0
    with pytest.warns(kt.DataNotice, match="SPI is masked for 1 value at 1 place"):
        index = issued(dry).spi(1)
    assert np.isnan(index.mean().spi[0, 0]) and len(index.to_frame()) == 11


def test_daily_data_counts_thirty_days_to_the_month():
    data = record(360 * 8, "D", "360_day")
    daily = matched(issued(data).spi(2), data).spi[29::30]
    months = data.resample(time="MS").sum()
    np.testing.assert_allclose(daily, matched(issued(months).spi(2), months).spi, atol=1e-4)


def test_the_index_of_a_region_and_the_mean_index_of_its_places():
    forecast = issued(DATA)
    pooled = DATA.mean("location", keep_attrs=True).expand_dims(location=["all"], axis=1)
    ours, direct = forecast.aggregate(regions="all").spi(), issued(pooled).spi()
    np.testing.assert_allclose(matched(ours, DATA).spi, matched(direct, pooled).spi, atol=1e-4)
    index = forecast.spi()
    np.testing.assert_allclose(index.aggregate(regions="all").mean().spi[:, 0], index.mean().spi.mean("location"))


def test_faults():
    forecast = issued(DATA)
    with pytest.raises(kt.DataError, match=r"none of 'tmax'.*variable="):
        issued(DATA[["tmax"]]).spi()
    with pytest.raises(kt.DataError, match="several of"):
        issued(DATA.assign(rain=DATA.ppt)).spi()
    with pytest.raises(kt.DataError, match="tmax is a temperature"):
        forecast.spi(variable="tmax")
    with pytest.raises(kt.DataError, match="never negative"):
        issued(DATA.assign(balance=DATA.ppt - 50)).spi(variable="balance")
    with pytest.raises(kt.DataError, match="before its leads are aggregated"):
        forecast.aggregate(leads=(1, 3)).spi()
    with pytest.raises(kt.DataError, match="steps of 1 year"):
        issued(record(40, "YS")).spi()
    with pytest.raises(ValueError, match="whole number of months"):
        forecast.spi(0)
