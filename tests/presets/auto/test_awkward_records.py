"""`auto` on records that are short, odd or partly empty."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from contract import cube

import keras_tsconet as kt


def fit(data, **options):
    return kt.Forecaster(seed=0, epochs=1, **options).fit(data, verbose=0)


def one_series(values, times):
    return xr.Dataset({"level": (("time", "location"), values[:, None])}, {"time": times, "location": ["gauge"]})


def test_three_years_of_months_at_one_station():
    season = 10 * np.sin(np.arange(39) * np.pi / 6)
    noisy = season[:36] + np.random.default_rng(0).normal(0, 1, 36)
    forecast = fit(one_series(noisy, pd.date_range("2020", periods=36, freq="MS")), horizon=3).forecast()
    assert abs(forecast.mean().level[:, 0] - season[36:]).max() < 2
    assert ((forecast.std().level > 0.6) & (forecast.std().level < 3)).all()


def test_hourly_steps_follow_the_day():
    day = 5 * np.cos(np.arange(412) * np.pi / 12)
    noisy = day[:400] + np.random.default_rng(0).normal(0, 0.5, 400)
    forecaster = fit(one_series(noisy, pd.date_range("2020", periods=400, freq="h")), horizon=12)
    assert abs(forecaster.forecast().mean().level[:, 0] - day[400:]).max() < 0.7
    assert "harmonics of the day" in forecaster.summary()


def test_a_yearly_trend_is_followed_on_a_360_day_calendar():
    times = xr.date_range("1900", periods=120, freq="YS", calendar="360_day", use_cftime=True)
    rising = 0.5 * np.arange(120) + np.random.default_rng(0).normal(0, 1, 120)
    mean = fit(one_series(rising, times)).forecast().mean()
    assert abs(mean.level.item() - 60) < 3
    assert (mean.time.item().year, mean.time.item().calendar) == (2020, "360_day")


@pytest.fixture(scope="module")
def ragged():
    """Weekly stations: 0 is constant and dry, 1 starts in the validation period, 2 is empty, 3 and 4 share a spot."""
    whole = kt.synthetic_weather(stations=8, steps=7 * 300, step="day", seed=1).isel(time=slice(None, None, 7))
    data = whole.copy(deep=True).isel(time=slice(280))
    data.ppt[:, 0], data.tmin[:, 0], data.tmax[:, 0] = 0, 4, 9
    for name in data:
        data[name][:265, 1] = np.nan
        data[name][:, 2] = np.nan
    data = data.assign_coords(
        {axis: ("location", data[axis].values[[0, 1, 2, 3, 3, 5, 6, 7]]) for axis in ("lat", "lon")}
    )
    return whole, fit(data, horizon=20).forecast()


def test_a_constant_dry_place_stays_so(ragged):
    forecast = ragged[1]
    np.testing.assert_allclose(
        cube(forecast.quantile([0.01, 0.99]), "quantile")[:, :, 0], np.tile([0, 4, 9], (2, 20, 1)), atol=0.01
    )
    assert forecast.probability(lambda d: d.ppt > 0, n=200).isel(location=0).max() == 0


def test_a_late_station_borrows_its_seasons(ragged):
    whole, forecast = ragged
    errors = ((whole - forecast.mean()) / forecast.std()).tmax.isel(location=1)
    assert 0.3 < np.sqrt((errors**2).mean()) < 1.8


def test_a_station_with_half_a_year_is_about_as_sure_as_its_neighbours():
    whole = kt.synthetic_weather(stations=6, steps=120)[["tmax"]]
    data = whole.copy(deep=True)
    data.tmax[:-6, 0] = np.nan
    late, long = (fit(d).forecast().std().tmax[0, 0] for d in (data, whole))
    assert 0.8 < late / long < 2.5


def test_a_dry_season_has_no_downpours():
    times = pd.date_range("1990", periods=300, freq="MS")
    usual = np.array([0, 0, 0, 0, 20, 300, 600, 450, 200, 40, 0, 0])
    rain = usual[times.month - 1] * np.random.default_rng(0).gamma(6, 1 / 6, 300)
    forecast = fit(one_series(rain, times), horizon=12).forecast()
    assert forecast.std().level[usual == 0].max() < 10
    np.testing.assert_allclose(forecast.mean().level[:, 0], usual, rtol=0.35, atol=1)


def test_an_empty_place_has_no_forecast_and_the_rest_have(ragged):
    forecast = ragged[1]
    finite = np.isfinite(cube(forecast.sample(3, seed=0), "sample")).all((0, 1, 3))
    assert finite.tolist() == [True, True, False, True, True, True, True, True]
    assert forecast.probability(lambda d: d.tmax > 0, n=10).isel(location=2).isnull().all()
