import numpy as np
import pytest
import xarray as xr
from contract import ForecasterContract, cube, weather

import keras_tsconet as kt


@pytest.fixture(scope="module")
def data():
    return weather()


def fit(data):
    return kt.Forecaster(horizon=3, seed=0, epochs=2).fit(data.isel(time=slice(120)), verbose=0)


@pytest.fixture(scope="module")
def fitted(data):
    return fit(data)


class TestContract(ForecasterContract):
    pass


def test_same_seed_and_shuffled_stations_give_the_same_forecast(fitted, data):
    again = fit(data.isel(location=[3, 1, 7, 0, 2, 6, 5, 4])).forecast().quantile()
    assert list(again.location.values) != list(data.location.values)
    xr.testing.assert_allclose(again.sel(location=data.location), fitted.forecast().quantile(), rtol=1e-4, atol=1e-4)


def test_summary_says_what_was_chosen(fitted):
    for words in (
        "ppt sinh-arcsinh",
        "tmin identity",
        "harmonics of the year",
        "four directions",
        "lookback",
        "adaptive",
    ):
        assert words in repr(fitted)


def test_rain_is_never_negative(fitted):
    forecast = fitted.forecast()
    for values in (forecast.mean(), forecast.quantile([1e-6, 0.5]), forecast.sample(500, seed=0)):
        assert values.ppt.min() >= 0


def test_samples_keep_the_marginals_and_are_joint_across_places(fitted):
    forecast = fitted.forecast()
    samples = forecast.sample(20_000, seed=0)
    for level in (0.1, 0.5, 0.9):
        below = cube((samples <= forecast.quantile(level).isel(quantile=0)).mean("sample"))
        np.testing.assert_allclose(below, level, atol=0.02)
    independent = (forecast.std().tmax ** 2).sum("location")
    assert (samples.tmax.sum("location").var("sample") > 1.5 * independent).all()


def test_calibration_follows_a_change_in_the_noise(fitted, data):
    noise = xr.DataArray(np.random.default_rng(0).normal(0, 6, data.tmax.shape), data.tmax.coords)
    noisy = data.assign(tmax=data.tmax + noise * (data.time >= data.time[120]))
    spreads = {}
    for kind in ("variance", "adaptive"):
        fitted.calibration = kind
        spreads[kind] = fitted.forecast(noisy).std().isel(time=0).mean()
    assert spreads["adaptive"].tmax > 1.8 * spreads["variance"].tmax


def test_a_place_with_no_recent_values_is_still_forecast(fitted, data):
    stale = data.where((data.location != data.location[0]) | (data.time < data.time[125]))
    with pytest.warns(kt.DataNotice, match="no values in the last"):
        forecast = fitted.forecast(stale)
    usual = fitted.forecast(data)
    assert (abs(cube(forecast.mean()) - cube(usual.mean())) < 1.5 * cube(usual.std())).all()


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ({}, lambda d: d.isel(time=slice(9)), "has 9 steps of 1 month, but at least 13 are needed"),
        ({"horizon": 24}, lambda d: d.isel(time=slice(40)), "at least 67 are needed"),
        ({"preset": "paper"}, lambda d: d.isel(time=slice(14)), "at least 16 are needed"),
        ({}, lambda d: d.assign(tmin=d.tmin.where(d.time > d.time[140])), "tmin has no values up to"),
        ({"marginals": {"rain": "normal"}}, lambda d: d, "named for 'rain'"),
        ({"marginals": {"tmin": "zero-inflated-gamma"}}, lambda d: d, "tmin goes down to"),
        ({}, lambda d: d.rename(ppt="lead"), "has its own 'lead'"),
        ({"past_covariates": "nino"}, lambda d: d, "covariate 'nino' is not in the data"),
        ({"static_covariates": "tmin"}, lambda d: d, "changes in time"),
    ],
)
def test_data_that_cannot_be_fitted_says_why(data, options, change, words):
    with pytest.raises(kt.DataError, match=words):
        kt.Forecaster(**options).fit(change(data), verbose=0)


@pytest.mark.parametrize(
    "options",
    [{"preset": "best"}, {"horizon": 0}, {"lookback": 1.5}, {"calibration": "x"}, {"method": "direct"}, {"seed": -1}],
)
def test_wrong_options_are_refused_at_once(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        kt.Forecaster(**options)


def test_unfitted_forecaster_says_so():
    with pytest.raises(RuntimeError, match="not fitted"):
        kt.Forecaster().forecast()
