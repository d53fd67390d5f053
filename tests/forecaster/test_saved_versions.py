"""What any release saved must still open, and forecast the same."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import keras_tsconet as kt

SAVED = Path(__file__).resolve().parents[1] / "saved"
MODELS = sorted(SAVED.glob("v*/*.keras"))


def later_inputs(path, forecast):
    """The history that was kept beside a model, and its predictors if it has any."""
    if path.with_suffix(".nc").exists():
        predictors = path.with_suffix(".predictors.nc")
        return path.with_suffix(".nc"), predictors if predictors.exists() else None
    kept = np.load(path.with_suffix(".npz"))
    labels = forecast.mean().drop_vars("lead").to_dataarray().reindex(time=kept["time"])
    return labels.copy(data=kept["history"]).to_dataset("variable"), None


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_saved_model_gives_the_forecast_that_it_gave_and_again_after_saving(path, tmp_path):
    forecaster, expected = kt.load(path), np.load(path.with_suffix(".npz"))
    forecast = forecaster.forecast()
    np.testing.assert_allclose(forecast.quantile().to_dataarray(), expected["at_end"], rtol=2e-3, atol=2e-3)
    history, predictors = later_inputs(path, forecast)
    later = forecaster.forecast(history, predictors=predictors).quantile()
    np.testing.assert_allclose(later.to_dataarray(), expected["later"], rtol=2e-3, atol=2e-3)

    forecaster.save(tmp_path / "again.keras")
    again = kt.load(tmp_path / "again.keras")
    xr.testing.assert_identical(again.forecast(history, predictors=predictors).quantile(), later)
    xr.testing.assert_identical(again.forecast().sample(3, seed=0), forecast.sample(3, seed=0))
    assert again.summary() == forecaster.summary()


def test_format_1_exports_at_a_shorter_horizon_and_feeds_its_network(tmp_path, caplog):
    from keras_tsconet.runtime import tf

    forecaster, data = kt.load(SAVED / "v1/auto-covariates.keras"), xr.load_dataset(SAVED / "v1/auto-covariates.nc")
    forecaster.calibration = "variance"
    forecaster.with_horizon(1).export(tmp_path / "served")
    values = np.float32(
        data[["ppt", "tmin", "tmax", "ocean", "plan"]].to_dataarray().transpose("time", "location", ...)
    )
    served = tf.saved_model.load(str(tmp_path / "served"))
    quantiles = served.serve(values[None, :-2], [10], values[None, -2:-1, :, -1:])["quantiles"][0, :, 0]
    expected = forecaster.forecast(data).quantile().isel(time=0).to_dataarray().transpose("quantile", "location", ...)
    np.testing.assert_allclose(quantiles, expected, rtol=1e-3, atol=1e-2)
    assert "custom gradients" not in caplog.text
    x, y = forecaster.training_data(data)
    assert forecaster.model.predict(x, verbose=0)["mean"].shape == y.shape


def test_format_1_takes_an_update():
    path = SAVED / "v1/auto-360-day.keras"
    updated = kt.load(path).update(path.with_suffix(".nc")).forecast().quantile().to_dataarray()
    np.testing.assert_allclose(updated, np.load(path.with_suffix(".npz"))["later"], rtol=2e-3, atol=2e-3)


def test_values_known_ahead_bound_a_hindcast_and_survive_an_update():
    path = SAVED / "v1/auto-covariates.keras"
    forecaster, data = kt.load(path), xr.load_dataset(path.with_suffix(".nc"))
    expected = forecaster.forecast(data).mean().tmax
    hindcast = forecaster.hindcast(data, data.time.values[-8]).mean().tmax
    np.testing.assert_array_equal(hindcast.init, data.time[-8:-2])
    np.testing.assert_allclose(hindcast[-1], expected, rtol=1e-4)
    np.testing.assert_allclose(
        forecaster.update(data.isel(time=slice(-12, None))).forecast().mean().tmax, expected, rtol=1e-4
    )
