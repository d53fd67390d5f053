"""The kind of each variable: how it is found, and what it does to resampling."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from scipy import stats

import keras_tsconet as kt
from keras_tsconet.cli import main

ACCUMULATED = {"GRIB_stepType": "accum", "units": "m"}


def series(frequency, start="2021-06-07", attrs=None, **variables):
    times = pd.date_range(start, periods=len(next(iter(variables.values()))), freq=frequency)
    return xr.Dataset(
        {name: ("time", np.array(values, float), attrs) for name, values in variables.items()}, {"time": times}
    )


def showers(steps, seed=0):
    rng = np.random.default_rng(seed)
    return (rng.gamma(0.7, 3, steps) * (rng.random(steps) < 0.4)).round(2)


def kinds(data):
    return {name: values.attrs["tsconet_kind"] for name, values in data.items()}


def test_each_kind_is_resampled_in_its_own_way():
    values = np.random.default_rng(0).uniform(1, 30, 14)
    angles = (values * 3 + 320) % 360
    data = series("D", rain=values, snow_depth=values, tmin=values, gust=values, wind_dir=angles)
    weekly = kt.read(data, resample="week").squeeze()
    weeks = values.reshape(2, 7)
    expected = [
        weeks.sum(1),
        weeks.mean(1),
        weeks.mean(1),
        weeks.max(1),
        stats.circmean(angles.reshape(2, 7), 360, 0, 1),
    ]
    np.testing.assert_allclose(weekly.to_dataarray(), expected, atol=1e-3)
    assert list(kinds(weekly).values()) == ["amount", "state", "state", "extreme", "direction"]


@pytest.mark.parametrize("chunks", [None, {"time": 50}])
def test_hourly_extremes_of_temperature_give_the_mean_of_the_daily_ones(chunks):
    values = np.random.default_rng(0).normal(15, 5, 7 * 24)
    weekly = kt.read(series("h", tmin=values, tmax=values), resample="week", chunks=chunks).squeeze()
    days = values.reshape(7, 24)
    np.testing.assert_allclose(weekly.to_dataarray(), [days.min(1).mean(), days.max(1).mean()])


def test_values_settle_only_what_names_leave_open():
    rain, lying = showers(200), np.clip(np.sin(np.arange(200) / 15) * 40, 0, None)
    angles = np.linspace(0, 359, 200)
    data = kt.read(series("D", a=rain, b=lying, dd=angles, flow=rain, ppt=lying, dir=angles * 3))
    assert list(kinds(data).values()) == ["amount", "state", "direction", "state", "amount", "state"]
    assert kinds(kt.read(data.isel(time=slice(2)))) == kinds(data)


def test_an_option_overrides_a_kind_which_then_travels(tmp_path):
    series("D", RH=np.arange(7)).to_dataframe().to_csv(tmp_path / "a.csv")
    result = CliRunner().invoke(
        main, ["inspect", f"{tmp_path}/a.csv", "--kinds", "rh=amount", "--out", f"{tmp_path}/b.nc"]
    )
    assert "amount" in result.output
    assert kt.read(tmp_path / "b.nc", resample="week").RH.item() == 21
    with pytest.raises(kt.DataError, match="no variable 'rain'"):
        kt.read(tmp_path / "a.csv", kinds={"rain": "amount"})


@pytest.mark.parametrize("chunks", [None, {"time": 30}])
def test_totals_since_midnight_are_differenced_once(chunks):
    hourly, dew = showers(96), np.random.default_rng(1).normal(size=96)
    totals = {name: values.reshape(4, 24).cumsum(1).ravel() for name, values in {"tp": hourly, "e": dew}.items()}
    given = series("h", "2021-06-07 01:00", ACCUMULATED, **totals)
    data = kt.read(given, chunks=chunks)
    np.testing.assert_allclose(data.to_dataarray().squeeze(), [hourly, dew], atol=1e-9)
    assert kinds(data) == {"tp": "amount", "e": "amount"}
    xr.testing.assert_identical(kt.read(data, kinds={"tp": "running-total"}), data)
    np.testing.assert_allclose(kt.read(data, resample="day").tp[:3, 0], hourly.reshape(4, 24).sum(1)[1:])
    np.testing.assert_allclose(kt.read(given, start="2021-06-08 05:00").tp[:, 0], hourly[28:], atol=1e-9)


def test_the_grid_of_era5_land_settles_a_piece_too_short_to_tell():
    values = [0.001, 0.003, 0.003]
    for spacing, expected in ((0.1, [0.001, 0.002, 0]), (0.25, values)):
        attrs = ACCUMULATED | {"GRIB_iDirectionIncrementInDegrees": spacing}
        np.testing.assert_allclose(kt.read(series("h", "2021-06-07 01:00", attrs, tp=values)).tp[:, 0], expected)


@pytest.mark.parametrize("name", ["rain", "Precipitation Accumulation", "RAINNC"])
def test_a_total_over_a_season_is_differenced_across_its_restart_but_not_a_gap(name):
    rain = showers(120) + (np.arange(120) == 80)
    total = np.append(rain[:80].cumsum(), rain[80:].cumsum())
    attrs = {"description": "ACCUMULATED TOTAL GRID SCALE PRECIPITATION"} if name == "RAINNC" else {}
    data = kt.read(series("D", attrs=attrs, **{name: total}).drop_isel(time=30))
    rain[[0, 30, 31]] = np.nan
    np.testing.assert_allclose(data[name][:, 0], rain, atol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_plain_amounts_are_never_taken_for_totals(seed):
    rain = showers(int(np.random.default_rng(seed).integers(3, 100)), seed)
    for name, frequency, attrs in (("tp", "h", ACCUMULATED), ("rain_accum", "D", {}), ("rain", "6h", {})):
        np.testing.assert_array_equal(kt.read(series(frequency, attrs=attrs, **{name: rain}))[name][:, 0], rain)


def test_indices_with_no_places_are_one_place():
    indices = series("MS", nino34=[0.5, -1, 0.2], dmi=[0.1, 0.2, -9.0])
    for source in (indices, indices.to_dataframe()):
        assert kt.read(source).nino34.values.tolist() == [[0.5], [-1], [0.2]]


def test_a_sum_over_a_moving_window_is_no_running_total():
    sums = np.convolve(showers(400), np.ones(30), "valid")
    np.testing.assert_array_equal(kt.read(series("D", cumulative_rain_30d=sums)).cumulative_rain_30d[:, 0], sums)
