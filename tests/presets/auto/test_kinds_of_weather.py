"""Directions, nights and named families, from the fit to the export."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from contract import cube

import keras_tsconet as kt
from keras_tsconet.runtime import tf

STEPS, FITTED = 960, 840


@pytest.fixture(scope="module")
def data():
    rng, shape = np.random.default_rng(0), (STEPS, 3)
    daylight = np.maximum(-np.cos(np.arange(STEPS) * np.pi / 12) - 0.05, 0)[:, None]
    values = {
        "wind_direction": (rng.normal(0, 25, shape) % 360, "degrees"),
        "sunshine": (daylight * rng.uniform(5, 60, shape), "minutes"),
        "ppt": (rng.gamma(0.8, 2, shape) * (rng.random(shape) < 0.4), "mm"),
        "temp": (rng.standard_t(4, shape), "degC"),
    }
    return xr.Dataset(
        {name: (("time", "location"), x, {"units": units}) for name, (x, units) in values.items()},
        {"time": pd.date_range("2020-05", periods=STEPS, freq="h"), "location": list("abc")},
    )


@pytest.fixture(scope="module")
def fitted(data):
    marginals = {"ppt": "zero-inflated-gamma", "temp": "student-t"}
    return kt.Forecaster(horizon=14, seed=0, epochs=3, marginals=marginals).fit(
        data.isel(time=slice(FITTED)), verbose=0
    )


def test_wind_from_the_north_is_forecast_and_scored_on_the_circle(fitted, data):
    forecast = fitted.forecast()
    mean, samples = forecast.mean().wind_direction, forecast.sample(300, seed=0).wind_direction
    assert np.minimum(mean, 360 - mean).max() < 15
    assert samples.min() >= 0 and samples.max() < 360 and 0.35 < (samples > 180).mean() < 0.65
    scores = fitted.backtest(data, data.time.values[FITTED]).score(data)
    assert scores.crps["wind_direction"] == pytest.approx(25 / np.sqrt(np.pi), rel=0.15)


def test_there_is_no_sunshine_at_night(fitted):
    forecast = fitted.forecast()
    for sunshine in (
        forecast.mean().sunshine,
        forecast.sample(500, seed=0).sunshine,
        forecast.quantile(0.9999).sunshine,
    ):
        assert sunshine.isel(time=slice(6)).max() == 0 and sunshine.isel(time=12).mean() > 20


def test_a_named_amount_keeps_its_chance_of_zero(fitted):
    assert fitted.forecast().probability(lambda d: d.ppt == 0).mean() == pytest.approx(0.6, abs=0.1)


def test_the_export_agrees(fitted, data, tmp_path):
    fitted.export(tmp_path / "served")
    history = np.float32(cube(data.isel(time=slice(FITTED)))[None])
    model = tf.saved_model.load(str(tmp_path / "served"))
    served, forecast = model.serve(history, [0]), fitted.forecast()
    np.testing.assert_allclose(served["quantiles"][0], cube(forecast.quantile(), "quantile"), rtol=5e-3, atol=0.02)
    np.testing.assert_allclose(served["mean"][0], cube(forecast.mean()), rtol=5e-3, atol=0.02)
