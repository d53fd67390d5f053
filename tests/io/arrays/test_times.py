import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keras_tsconet import DataError, DataNotice
from keras_tsconet.io.arrays import normalise
from keras_tsconet.io.options import ReadOptions

MONTHS = pd.date_range("2000", periods=36, freq="MS")


@pytest.mark.parametrize(
    ("values", "attrs"),
    [
        (np.arange(36) + 480.5, {"units": "months since 1960-01-01"}),
        (np.arange(36) / 12, {"units": "years since 2000-1-1 00:00:00"}),
        ((MONTHS - pd.Timestamp("1900")).days * 24, {"units": "hours since 1900-01-01 00:00:0.0"}),
        (MONTHS.strftime("%Y%m%d").astype(float), {"units": "day as %Y%m%d.%f"}),
        (MONTHS.strftime("%Y%m").astype(int), {}),
        ((2000 + (np.arange(36) + 0.5) / 12).round(3), {}),
        ((2000 + np.arange(36) / 12).round(3), {}),
        (MONTHS.strftime("%Y-%m").to_numpy(str), {}),
        (MONTHS.strftime("%Y-%m-%d_%H:%M:%S").to_numpy(str).astype(bytes), {}),
    ],
)
def test_ways_of_writing_months(grid, values, attrs, silent):
    result = normalise(grid.assign_coords(time=("time", np.asarray(values), attrs)), ReadOptions())
    np.testing.assert_array_equal(result.time, MONTHS)


@pytest.mark.parametrize("index", [MONTHS.to_period("M"), MONTHS.tz_localize("Asia/Tokyo")])
def test_pandas_indexes(grid, index):
    np.testing.assert_array_equal(normalise(grid.assign_coords(time=index), ReadOptions()).time, MONTHS)


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "julian"])
def test_calendars_are_kept(grid, reopen, calendar):
    data = grid.assign_coords(time=xr.date_range("2000-02-20", periods=36, calendar=calendar))
    xr.testing.assert_equal(reopen(data), data)


def test_dates_beyond_nanoseconds_stay_datetime64(grid, reopen):
    result = reopen(grid.assign_coords(time=("time", np.arange(36), {"units": "days since 2290-01-01"})))
    np.testing.assert_array_equal(result.time, np.datetime64("2290-01-01") + np.arange(36))


def test_stamps_at_the_end_of_their_bounds_move_to_the_start(grid, reopen):
    days = (pd.date_range("2000", periods=37, freq="MS") - MONTHS[0]).days.to_numpy()
    late = grid.assign_coords(time=("time", days[1:], {"units": "days since 2000-01-01", "bounds": "time_bnds"}))
    with pytest.warns(DataNotice, match="end of its period"):
        result = reopen(late.assign(time_bnds=(("time", "nv"), np.stack([days[:-1], days[1:]], 1))))
    xr.testing.assert_equal(result, grid)


def test_valid_time_outranks_the_time_of_issue(grid):
    issued = grid.assign_coords(time=MONTHS - pd.Timedelta("6h"), valid_time=("time", MONTHS))
    xr.testing.assert_equal(normalise(issued, ReadOptions()), grid)


def test_numbered_steps(grid):
    numbered = grid.assign_coords(time=np.arange(36))
    xr.testing.assert_identical(normalise(numbered, ReadOptions()), numbered)
    with pytest.warns(DataNotice, match="numbered from 0"):
        xr.testing.assert_equal(normalise(grid.drop_vars("time"), ReadOptions()), numbered)


def test_text_that_is_not_iso_needs_its_format(grid):
    text = grid.assign_coords(time=MONTHS.strftime("%d/%m/%Y").to_numpy(str))
    with pytest.raises(DataError, match="--date-format"):
        normalise(text, ReadOptions())
    xr.testing.assert_equal(normalise(text, ReadOptions(date_format="%d/%m/%Y")), grid)


@pytest.mark.parametrize(
    ("values", "attrs", "message"),
    [
        (np.arange(36), {"units": "days since the flood"}, "the flood"),
        (np.arange(36) / 7, {}, "cannot read 'time'"),
        (np.arange(36), {"units": "days since 2000-01-01", "climatology": "c"}, "not a time series"),
    ],
)
def test_refusals(grid, values, attrs, message):
    with pytest.raises(DataError, match=message):
        normalise(grid.assign_coords(time=("time", values, attrs)), ReadOptions())
