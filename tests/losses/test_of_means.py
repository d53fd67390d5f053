import numpy as np
import pytest

import keras_tsconet as kt
from keras_tsconet.runtime import keras


def test_metrics_compare_the_means_with_the_observed_targets_and_are_saved(tmp_path):
    rng = np.random.default_rng(0)
    x, y, weight = rng.normal(size=(6, 2, 4)), rng.normal(size=(6, 2, 3)), rng.random((6, 2))
    y[0, 0], y[1, 1, 2] = np.nan, np.nan
    model = keras.Sequential([keras.Input((2, 4)), kt.layers.CopulaHead(3)])
    metrics = [kt.losses.OfMeans(keras.metrics.RootMeanSquaredError(name="rmse"))]
    model.compile("sgd", kt.losses.CopulaNLL(), metrics=metrics, weighted_metrics=[kt.losses.OfMeans("mae")])
    model.fit(x, y, sample_weight=weight, verbose=0)
    model.save(tmp_path / "model.keras")
    errors = np.ma.masked_invalid(y - model(x).numpy()[..., :3])
    for each in (model, keras.saving.load_model(tmp_path / "model.keras")):
        found = each.evaluate(x, y, sample_weight=weight, batch_size=3, verbose=0, return_dict=True)
        assert found["rmse"] == pytest.approx(np.sqrt((errors**2).mean()), rel=1e-5)
        assert found["mae"] == pytest.approx(np.ma.average(abs(errors), weights=weight[..., None] + 0 * errors), 1e-5)


def test_one_variable_needs_no_last_axis():
    assert float(kt.losses.OfMeans("mae")(np.array([1, 4]), np.array([[0, 9.0], [2, 9]]))) == 1.5
