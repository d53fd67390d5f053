from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.data.joining import overlay
from keras_tsconet.data.panel import Covariates, Panel

VALUES = np.random.default_rng(0).normal(size=(9, 3, 4)).astype(np.float32)
GRID = xr.Dataset(
    {"t": (("time", "lat", "lon"), VALUES), "index": ("time", np.arange(9.0))},
    {"time": xr.date_range("2000", periods=9, freq="MS"), "lat": [0, 1, 2], "lon": [0, 1, 2, 3]},
)


@pytest.mark.parametrize("chunks", [None, {"time": 4, "lon": 2}])
def test_any_block_is_read_with_nan_beyond_the_ends(chunks):
    panel, places = Panel.of(GRID.chunk(chunks) if chunks else GRID, Covariates(past=("index",))), np.array([1, 4, 11])
    whole = np.stack(np.broadcast_arrays(VALUES.reshape(9, 12), np.arange(9)[:, None]), -1)
    expected = np.pad(whole, [(2, 3), (0, 0), (0, 0)], constant_values=np.nan)[:, places]
    np.testing.assert_array_equal(panel.read(range(-2, 12), places), expected)
    np.testing.assert_array_equal(next(panel.run([(range(-2, 12), places, np.negative)])), -expected)
    assert np.isnan(panel.read(range(-5, -2))).all() and np.isnan(panel.read(range(20, 22))).all()
    np.testing.assert_array_equal(panel.targets(np.array([7]), np.array([1, 2]), places)[0], expected[10:12, :, :1])


def test_predictors_follow_the_steps():
    panel = Panel.of(GRID[["t"]], Covariates())
    assert panel.read_predictors().shape == (9, 0)
    part = replace(panel, predictors=np.float32(np.arange(9)[:, None])).between(6)
    np.testing.assert_array_equal(part.read_predictors(range(-1, 4))[:, 0], [np.nan, 6, 7, 8, np.nan])


@pytest.mark.parametrize("lazy", [False, True])
def test_an_overlay_keeps_the_times_of_both_and_prefers_the_new_values(lazy):
    old, new = GRID.isel(time=[0, 1, 4, 8]), GRID.isel(time=slice(3, 7)) + 1
    joined = overlay(old.chunk() if lazy else old, new, ["t"], Panel.of(GRID, Covariates()).step)
    assert (joined.t.chunks is not None) == lazy
    xr.testing.assert_equal(joined.t, new.t.combine_first(old.t))


def test_targets_far_apart_are_read_without_the_steps_between(monkeypatch):
    data = kt.synthetic_weather(stations=2, steps=900)
    panel, origins, read = Panel.of(data, Covariates()), np.array([3, 4, 500, 897]), []
    whole, expected = Panel.read, panel.read()[origins[:, None] + [1, 2]]
    monkeypatch.setattr("keras_tsconet.data.panel._VALUES_AT_ONCE", 60)
    monkeypatch.setattr(Panel, "read", lambda self, steps, places: read.extend(steps) or whole(self, steps, places))
    np.testing.assert_array_equal(panel.targets(origins, np.array([1, 2])), expected)
    assert read == [4, 5, 6, 501, 502, 898, 899]
