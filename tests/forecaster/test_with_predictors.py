"""The default model with predictors and limits, from the fit to the export."""

import copy
import json

import numpy as np
import pytest
import xarray as xr
from contract import cube

import keras_tsconet as kt

FITTED = 150


@pytest.fixture(scope="module")
def inputs():
    """Weather whose tmax follows last month's sea, and whose tmin lies close beneath it."""
    rng, data = np.random.default_rng(0), kt.synthetic_weather(stations=4, steps=180, seed=0)
    signal = rng.normal(size=181)
    sea = signal[1:, None, None] + 0.3 * rng.normal(size=(180, 2, 3))
    sea[:, 0, 0] = np.nan
    tmax = data.tmax.values + 4 * signal[:-1, None]
    data = data.assign(tmax=data.tmax.copy(data=tmax), tmin=data.tmin.copy(data=tmax - rng.gamma(1, 1, tmax.shape)))
    return data, xr.Dataset(
        {"sst": (("time", "lat", "lon"), sea)}, {"time": data.time, "lat": [0, 5], "lon": [0, 5, 9]}
    )


@pytest.fixture(scope="module")
def fitted(inputs):
    data, sea = inputs
    forecaster = kt.Forecaster(horizon=2, seed=0, epochs=1, bounds={"ppt": (0, 900)})
    return forecaster.fit(data.isel(time=slice(FITTED)), verbose=0, predictors=sea)


def test_the_summary_names_the_predictors_and_the_limits(fitted):
    entries = dict(fitted.summary().items())
    assert entries["predictors"] == "sst at 6 places"
    assert "ppt from 0 to 900" in entries["limits"] and "tmin <= tmax" in entries["limits"]


def test_predictors_inform_a_forecast_only_up_to_its_origin(fitted, inputs):
    data, sea = inputs
    changed = sea.where(sea.time < sea.time[170], 3 - sea)
    before, after = (fitted.hindcast(data, data.time.values[FITTED], predictors=p).mean() for p in (sea, changed))
    xr.testing.assert_equal(before.isel(init=slice(20)), after.isel(init=slice(20)))
    assert (abs(before.tmax - after.tmax)[20:, 0].mean() > 1).item()


def test_a_saved_model_keeps_its_predictors_and_limits_through_an_update(fitted, inputs, tmp_path):
    data, sea = inputs
    fitted.save(tmp_path / "m.keras")
    loaded = kt.load(tmp_path / "m.keras")
    assert loaded.summary() == fitted.summary()
    xr.testing.assert_identical(loaded.forecast().sample(9, 0), fitted.forecast().sample(9, 0))
    loaded.update(data.isel(time=slice(FITTED, None)), predictors=sea.isel(time=slice(FITTED, None)))
    expected = copy.copy(fitted).update(data, predictors=sea).forecast().quantile()
    xr.testing.assert_allclose(loaded.forecast().quantile(), expected, rtol=1e-3, atol=1e-3)


def test_the_export_takes_predictors_and_keeps_the_limits(fitted, inputs, tmp_path, caplog):
    from keras_tsconet.runtime import tf

    fitted.export(tmp_path / "served")
    about = json.loads((tmp_path / "served/assets.extra/tsconet.json").read_text("utf-8"))
    assert about["predictors"] == [{"name": "sst", "places": {"lat": [0, 5], "lon": [0, 5, 9]}}]
    data, sea = (part.isel(time=slice(FITTED)) for part in inputs)
    served = tf.saved_model.load(str(tmp_path / "served"))
    outputs = served.signatures["serving_default"](
        history=np.float32(cube(data))[None],
        elapsed_steps=np.int64([0]),
        predictors=np.float32(sea.sst).reshape(1, FITTED, 6),
    )
    forecast, quantiles = fitted.forecast(), outputs["quantiles"][0].numpy()
    np.testing.assert_allclose(outputs["mean"][0], cube(forecast.mean()), rtol=1e-3, atol=1e-2)
    np.testing.assert_allclose(outputs["stddev"][0], cube(forecast.std()), rtol=1e-2)
    np.testing.assert_allclose(quantiles, cube(forecast.quantile(), "quantile"), rtol=1e-3, atol=1e-2)
    assert (quantiles[..., 1] <= quantiles[..., 2]).all() and quantiles[..., 0].min() >= 0
    assert "custom gradients" not in caplog.text


def test_an_index_counts_beside_a_field_of_many_cells(inputs):
    data, sea = inputs
    rng, index = np.random.default_rng(1), sea.sst.mean(["lat", "lon"]).to_dataset(name="nino")
    noise = rng.normal(size=(180, 12)) @ rng.normal(size=(12, 200))
    field = xr.Dataset({"sst": (("time", "lat", "lon"), noise.reshape(180, 10, 20))}, {"time": data.time})
    predictors = [field.assign_coords(lat=np.arange(10), lon=np.arange(20)), index]
    forecaster = kt.Forecaster(seed=0, epochs=1).fit(data.isel(time=slice(FITTED)), verbose=0, predictors=predictors)
    mean = forecaster.backtest(data, data.time.values[FITTED], predictors=predictors).mean()
    assert float(np.sqrt(((mean.tmax - data.tmax) ** 2).mean())) < 3
