import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt


def days(start="2019-01-01", steps=731, **options):
    rng = np.random.default_rng(0)
    values = {name: (("time", "location"), rng.gamma(1, 3, (steps, 2))) for name in ("rain", "tmax")}
    return xr.Dataset(values, {"time": xr.date_range(start, periods=steps, **options), "location": ["a", "b"]})


@pytest.mark.parametrize(("period", "rule"), [("month", "MS"), ("quarter", "QS"), ("year", "YS")])
@pytest.mark.parametrize(("calendar", "steps"), [("standard", 731), ("360_day", 720)])
def test_amounts_are_summed_and_the_rest_averaged(period, rule, calendar, steps):
    data = days(steps=steps, calendar=calendar)
    result = kt.read(data, resample=period)
    xr.testing.assert_allclose(result.rain, data.rain.resample(time=rule).sum())
    xr.testing.assert_allclose(result.tmax, data.tmax.resample(time=rule).mean())


def test_weeks_begin_on_monday():
    result = kt.read(days(steps=21), resample="week")
    np.testing.assert_array_equal(result.time, pd.to_datetime(["2019-01-07", "2019-01-14"]))
    np.testing.assert_allclose(result.rain[0], days(steps=21).rain[6:13].sum("time"))


def test_an_incomplete_month_is_missing_not_dry():
    data = days("2019-01-15", 150)
    data.rain.loc["2019-02-10", "a"] = np.nan
    data = data.drop_sel(time=["2019-04-03"])
    result = kt.read(data, resample="month")
    assert result.time.dt.month.values.tolist() == [2, 3, 4, 5]
    assert result.rain.isnull().values.tolist() == [[True, False], [False, False], [True, True], [False, False]]
    lenient = kt.read(data, resample="month", completeness=0.9)
    np.testing.assert_allclose(lenient.rain[0], 28 * data.rain.sel(time="2019-02").mean("time"))


@pytest.mark.parametrize(
    ("name", "units", "summed"),
    [
        ("pr", "kg m-2 s-1", False),
        ("PRECTOTCORR", "mm/day", True),
        ("snow_depth", "cm", False),
        ("pressure", "hPa", False),
    ],
)
def test_rates_and_states_are_not_summed(name, units, summed):
    data = xr.ones_like(days(steps=31))[["rain"]].rename(rain=name)
    data[name].attrs["units"] = units
    result = kt.read(data, resample="month")[name]
    assert (result[0, 0], result.units) == ((31, "mm") if summed else (1, units))
    assert kt.read(data, resample="month", sums=[] if summed else name)[name][0, 0] == (1 if summed else 31)


def test_lazy_data_gives_the_same_and_stays_lazy():
    pytest.importorskip("dask")
    data = days().drop_isel(time=list(range(100, 190)))
    lazy = kt.read(data.chunk(time=45), resample="month")
    assert lazy.rain.chunks
    xr.testing.assert_identical(lazy.compute(), kt.read(data, resample="month"))


def test_uneven_times_need_resampling():
    times = [f"2020-{month:02}-{day:02}" for month in range(1, 13) for day in (1, 11, 21)]
    frame = pd.DataFrame({"time": times, "rain": 1.0})
    with pytest.raises(kt.DataError, match="--resample"):
        kt.read(frame)
    assert kt.read(frame, resample="month").rain.values.tolist() == [[3]] * 12


def test_steps_that_do_not_add_up_are_refused():
    for frequency, period in [("MS", "day"), ("7D", "month")]:
        with pytest.raises(kt.DataError, match="do not add up"):
            kt.read(days(steps=30, freq=frequency), resample=period)
