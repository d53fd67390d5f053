import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keras_tsconet.data.calendar import Cycle, cycles_in, times_from_json, times_to_json
from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.timeaxis import infer_step

YEAR = (Cycle("year", 12, 6),)


@pytest.mark.parametrize("missing", [0, 0.3])
def test_recovers_a_seasonal_normal_and_spread(missing):
    rng, clock = np.random.default_rng(0), np.arange(2400.0)
    normal, spread = 20 + 8 * np.cos(clock * np.pi / 6) + 2 * np.sin(clock * np.pi / 2), 2 + np.sin(clock * np.pi / 6)
    values = normal[:, None, None] + spread[:, None, None] * rng.normal(size=(2400, 30, 1))
    values[rng.random(values.shape) < missing] = np.nan
    fitted = Climatology.fit(values, clock, YEAR)
    np.testing.assert_allclose(fitted.normal(clock[:12]).mean(1)[:, 0], normal[:12], atol=0.1)
    np.testing.assert_allclose(fitted.spread(clock[:12]).mean(1)[:, 0], spread[:12], rtol=0.05)


def test_noise_is_not_taken_for_seasons():
    values = np.random.default_rng(1).normal(size=(120, 500, 1))
    by_month = values.reshape(10, 12, 500).mean(0)
    fitted = Climatology.fit(values, np.arange(120.0), YEAR).normal(np.arange(12.0))
    assert (fitted**2).mean() < 0.4 * (by_month**2).mean()


def test_a_drifting_series_is_not_taken_for_a_noisy_one():
    rng = np.random.default_rng(2)
    values = 0.1 * rng.normal(size=(2000, 20, 1)).cumsum(0) + rng.normal(size=(2000, 20, 1))
    np.testing.assert_allclose(Climatology.fit(values, np.arange(2000.0), ()).spread_weights, 1.06, atol=0.1)


@pytest.mark.parametrize(
    ("frequency", "steps", "expected"),
    [
        ("MS", 36, {"year": 6}),
        ("QS", 40, {"year": 2}),
        ("YS", 50, {}),
        ("D", 200, {}),
        ("D", 400, {"year": 2}),
        ("7D", 300, {"year": 6}),
        ("6h", 100, {"day": 2}),
        ("h", 20_000, {"year": 6, "day": 6}),
    ],
)
def test_cycles_are_those_that_the_record_can_show(frequency, steps, expected):
    times = pd.date_range("2000", periods=steps, freq=frequency).values
    assert {cycle.name: cycle.harmonics for cycle in cycles_in(times, infer_step(times))} == expected


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("1950-06-01 12:00", periods=3).values,
        xr.date_range("2500", periods=3, calendar="noleap", use_cftime=True).values,
        np.arange(5, 8),
    ],
)
def test_times_survive_json(times):
    restored = times_from_json(times_to_json(times))
    assert restored.dtype == times.dtype and (restored == times).all()


def test_a_series_seen_in_part_of_each_year_keeps_a_sound_spread():
    clock = np.arange(240.0)
    values = np.random.default_rng(3).normal(size=(240, 200, 1))
    values[clock % 12 > 3] = np.nan
    fitted = Climatology.fit(values, clock, YEAR)
    assert fitted.spread_weights[0].min() > 0.4
    assert abs(fitted.normal(clock[:12])).max() < 3
