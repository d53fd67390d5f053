import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.data.timeaxis import Step, infer_step, position, position_after

STEPS = {
    "h": "1 hour",
    "6h": "6 hours",
    "D": "1 day",
    "7D": "1 week",
    "30D": "30 days",
    "MS": "1 month",
    "YS": "1 year",
}


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize("frequency", STEPS)
def test_the_step_survives_gaps_and_continues_the_series(frequency, calendar):
    times = xr.date_range("1999-01-01", periods=60, freq=frequency, calendar=calendar).values
    step = infer_step(np.random.default_rng(0).permutation(times)[:40])
    assert str(step) == ("1 month" if (frequency, calendar) == ("30D", "360_day") else STEPS[frequency])
    np.testing.assert_array_equal(step.after(times[9], 50), times[10:])


def test_stamps_run_on_past_the_range_of_nanoseconds():
    assert str(Step("month", 12).after(np.datetime64("2262-01-01", "ns"), 1)[0]) == "2263-01-01T00:00:00"


@pytest.mark.parametrize(
    ("when", "first", "after"),
    [
        ("2015", 12, 24),
        (2015, 12, 24),
        ("2015-03", 14, 15),
        ("20150320", 14, 15),
        (datetime.date(2015, 3, 20), 14, 15),
        (np.datetime64("2015-03-01T00", "ns"), 14, 15),
        (pd.Timestamp("2015-03-01", tz="UTC"), 14, 15),
        ("1990", 0, 0),
        ("2030", 36, 36),
    ],
)
def test_positions_in_months(when, first, after):
    times, step = pd.date_range("2014", periods=36, freq="MS").values, Step("month", 1)
    assert (position(times, when, step), position_after(times, when, step)) == (first, after)


def test_a_day_stamped_at_noon_and_a_year_stamped_in_june_belong_to_their_own_date():
    noons = pd.date_range("2014-12-30 12:00", periods=5).values
    assert position(noons, "2015", infer_step(noons)) == position_after(noons, "2014", infer_step(noons)) == 2
    junes = xr.date_range("2013-06-01", periods=5, freq="12MS", calendar="360_day").values
    assert position(junes, "2015", infer_step(junes)) == 2


def test_numbered_steps():
    assert position(np.arange(10, 20, 2), "13", Step("index", 2)) == 1
    with pytest.raises(kt.DataError, match="whole number"):
        position(np.arange(5), "2015-03", Step("index", 1))
    with pytest.raises(kt.DataError, match="fewer than two"):
        infer_step([3])
