"""Seasons: totals and means over leads."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from outlooks import BETWEEN_LEADS, issued, record
from scipy import stats

import keras_tsconet as kt
from keras_tsconet.data.sphere import turn
from keras_tsconet.forecast import answers, distribution

DATA = record()


def test_months_add_up_to_seasons_and_places_to_regions_in_any_batches(monkeypatch):
    monkeypatch.setattr(distribution, "_VALUES_AT_ONCE", 100)
    forecast = issued(DATA)
    months, answer = forecast.sample(30, seed=4), forecast.aggregate((1, 3), {"west": ["a", "b"]})
    west, seasons = months.sel(location=["a", "b"]).mean("location"), answer.sample(30, seed=4).squeeze()
    np.testing.assert_allclose(seasons.ppt, west.ppt.sum("time"), rtol=1e-6)
    np.testing.assert_allclose(seasons.tmax, west.tmax.mean("time"), rtol=1e-6)
    assert seasons.time == months.time[-1] and seasons.lead == 3 and answer.window == 3


def test_the_mean_is_exact_and_the_spread_knows_that_leads_are_alike():
    forecast = issued(DATA)
    season = forecast.aggregate(leads=(1, 3))
    np.testing.assert_allclose(season.mean().ppt[0], forecast.mean().ppt.sum("time"), rtol=1e-12)
    exact = stats.norm(forecast.mean().tmax.mean("time"), np.sqrt((1 + 2 * BETWEEN_LEADS) / 3))
    np.testing.assert_allclose(season.std().tmax[0], exact.std(), rtol=0.03)
    np.testing.assert_allclose(season.quantile([0.1, 0.9]).tmax[:, 0], exact.ppf([[0.1], [0.9]]), atol=0.05)
    y = exact.mean() + np.array([-1.5, -0.2, 0.4, 1])
    np.testing.assert_allclose(season.marginals[1].cdf(y)[0], exact.cdf(y), atol=0.015)
    np.testing.assert_allclose(season.marginals[1].log_prob(y)[0], exact.logpdf(y), atol=0.2)


def test_small_chunks_of_samples_give_the_same_quantiles_and_atoms(monkeypatch):
    forecast = issued(DATA, dry=0.6)
    totals = forecast.sample(40_000, seed=9).ppt.sum("time").values
    monkeypatch.setattr(answers, "_VALUES_TO_HOLD", 1)
    rain = forecast.aggregate(leads=(1, 3)).marginals[0]
    np.testing.assert_allclose(rain.cdf(np.zeros(4))[0], (totals == 0).mean(0), atol=0.02)
    assert not rain.cdf_below(np.zeros(4)).any() and not rain.quantile(np.array(0.3)).any()
    np.testing.assert_allclose(rain.quantile(np.array(0.9))[0], np.quantile(totals, 0.9, axis=0), rtol=0.04)


def test_observed_steps_join_the_forecast_ones():
    forecast = issued(DATA)
    known = DATA.ppt[-2:].sum("time")
    season = forecast.aggregate(leads=(-1, 1))
    np.testing.assert_allclose(season.quantile(0.7).ppt[0, 0], known + forecast.quantile(0.7).ppt[0, 0], rtol=1e-3)
    past = forecast.aggregate(leads=(-1, 0))
    np.testing.assert_allclose(past.quantile([0.1, 0.9]).ppt[:, 0], [known] * 2, rtol=1e-6)
    assert past.times[0] == DATA.time[-1] and (past.std().ppt == 0).all()


def test_a_backtest_reads_nothing_after_each_origin():
    backtest = issued(DATA, range(360, 371), [1])
    expected = DATA.ppt[360:371].values + backtest.mean().ppt.values
    np.testing.assert_allclose(backtest.aggregate(leads=(0, 1)).mean().ppt, expected, rtol=1e-6)


def test_a_missing_observed_step_is_not_a_dry_one():
    gappy = DATA.copy(deep=True)
    gappy.ppt[-1, 2] = np.nan
    with pytest.warns(kt.DataNotice, match="ppt has no value for 1 window at 1 place"):
        season = issued(gappy).aggregate(leads=(0, 2))
    for result in (season.mean(), season.quantile(0.5), season.sample(1), season.terciles().isel(category=0)):
        assert result.ppt.isnull().values.ravel().tolist() == [False, False, True, False]
    assert np.isnan(season.probability(lambda d: d.ppt < 100, 10)[0, 2])


def test_a_rate_for_each_step_is_totalled_and_any_other_averaged():
    monthly, daily = record(24), record(24, "D")
    for data, factor, units in ((monthly, 1, "mm/day"), (daily, 3, "mm")):
        data.ppt.attrs["units"] = "mm/day"
        season = issued(data).aggregate(leads=(1, 3)).mean()
        np.testing.assert_allclose(season.ppt[0], factor * data.ppt.mean("time"), rtol=1e-5)
        assert season.ppt.units == units


def test_directions_are_averaged_as_vectors():
    wind = xr.Dataset({"wind_dir": (DATA.tmax - DATA.tmax.mean("time")).drop_attrs() % 360})
    forecast = issued(wind, means=np.array([350.0, 10, 0])[:, None, None] * np.ones((4, 1)), std=5)
    for answer in (forecast.aggregate(leads=(1, 3)), forecast.aggregate((1, 2), "all")):
        draws, (low, high) = answer.sample(200, 0).wind_dir, answer.quantile([0.05, 0.95]).wind_dir
        assert abs(turn(answer.mean().wind_dir, 0)).max() < 0.5 and abs(turn(draws, 0)).max() < 20
        assert draws.min() >= 0 and (low > 350).all() and (high < 10).all()
        assert abs(turn(answer.normal().wind_dir, 0)).max() < 10 and abs(answer.anomaly().wind_dir).max() < 10


def test_faults():
    forecast = issued(DATA)
    with pytest.raises(kt.DataError, match=r"Lead 5 is beyond the forecast's horizon of 3 steps.*horizon=5"):
        forecast.aggregate(leads=(3, 5))
    for leads in ((3, 1), (1, 2, 3), (1.5, 2), "JFM"):
        with pytest.raises(ValueError, match="leads must be"):
            forecast.aggregate(leads=leads)
    with pytest.raises(kt.DataError, match=r"needs lead 1, 2 of each origin.*hindcast"):
        issued(DATA, range(360, 365), [3]).aggregate(leads=(1, 3))
    with pytest.raises(kt.DataError, match="no observed record"):
        replace(forecast, record=None).aggregate(leads=(0, 1))
