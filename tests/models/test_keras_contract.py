"""Every public layer and model does what a Keras user expects, and still reads what the last release saved."""

from pathlib import Path

import numpy as np
import pytest
from keras_contract import Case, KerasContract, assert_close

import keras_tsconet as kt
from keras_tsconet.models import ConvLSTMBackbone
from keras_tsconet.runtime import keras

SAVED = sorted(Path(__file__).parent.glob("saved/*/*.keras"))
MIXED = ["zero-inflated-gamma", "student-t"]


def draw(*shape):
    values = np.random.default_rng(len(shape)).uniform(0.3, 0.8, (4, *shape)).astype("float32")
    values.flat[[0, 3]] = 0, np.nan
    return values


def around(make_layer, x, y, loss="mse", **options):
    def make(dtype="float32"):
        inputs = keras.tree.map_structure(lambda a: keras.Input(a.shape[1:], dtype=dtype), x)
        return keras.Model(inputs, make_layer(dtype=dtype)(*keras.tree.flatten(inputs)))

    return Case(make, x, y, loss, **options)


def network(backbone=lambda dtype: None, **options):
    def make(dtype="float32"):
        return kt.TSCoNet((3, 2), 2, 2, filters=(2,), units=4, seed=0, backbone=backbone(dtype), dtype=dtype, **options)

    return Case(make, draw(2, 3, 2, 2), draw(3, 2, 2), tflite=True)


def perceptron(dtype):
    return keras.Sequential([keras.layers.Flatten(dtype=dtype), keras.layers.Dense(5, "tanh", dtype=dtype)])


def backbone(dtype="float32"):
    model = ConvLSTMBackbone((2,), 4, dtype=dtype)
    model(np.zeros((1, 2, 3, 2, 2)))
    return model


def layer(name, *args, **options):
    return lambda dtype: getattr(kt.layers, name)(*args, **options, dtype=dtype)


positive, zeros = np.full((4, 2), 0.6, "float32"), np.zeros
CASES = {
    "TSCoNet": network(),
    "TSCoNet with options": network(perceptron, dropout=0.2, max_condition=5),
    "backbone": Case(backbone, np.nan_to_num(draw(2, 3, 2, 2)), zeros((4, 4)), "mse", tflite=True),
    "CopulaHead": around(
        layer("CopulaHead", 2, MIXED, max_condition=5), positive, draw(2), kt.losses.CopulaNLL(MIXED), tflite=True
    ),
    "GaussianCopula": around(layer("GaussianCopula"), [draw(2), positive, positive], zeros(4)),
    "MarginalCopula": around(layer("MarginalCopula", [MIXED[0], "normal"]), [draw(2), *[positive] * 3], zeros(4)),
    "GraphConv": around(layer("GraphConv", 2, [50, 51, 49], [8, 7, 9]), draw(3, 2), zeros((4, 3, 2))),
    "SphereConv": around(layer("SphereConv", 2, [-30, 30], [0, 120, 240]), draw(2, 3, 2), zeros((4, 2, 3, 2))),
}


class TestEveryModel(KerasContract):
    @pytest.fixture(params=CASES)
    def case(self, request):
        return CASES[request.param]


class TestTheDefaultForecastersModel(KerasContract):
    @pytest.fixture(scope="class")
    def case(self):
        data = kt.synthetic_weather(3, 60)
        forecaster = kt.Forecaster(horizon=2, seed=0, epochs=1).fit(data, verbose=0)
        network, (x, y) = forecaster.model, forecaster.training_data(data)

        def make(dtype="float32"):
            return type(network).from_config({**network.get_config(), "dtype": dtype})

        return Case(make, {name: x[name][-4:] for name in network.input_signature()}, y[-4:], tflite=True)


def test_the_cases_cover_every_public_layer():
    assert set(kt.layers.__all__) <= set(CASES)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_what_a_release_saved_gives_the_same_outputs(path):
    arrays, model = np.load(path.with_suffix(".npz")), keras.saving.load_model(path)
    inputs = arrays["inputs"][0] if path.stem == "TSCoNet" else list(arrays["inputs"])
    assert_close(model(inputs), list(arrays["outputs"]))
    fresh = keras.models.clone_model(model)
    if path.stem == "TSCoNet":  # The only one with a seed.
        np.testing.assert_allclose(
            np.concatenate([w.ravel() for w in fresh.get_weights()]), arrays["first_weights"], atol=1e-6
        )
    fresh.load_weights(path.with_suffix(".weights.h5"))
    assert_close(fresh(inputs), list(arrays["outputs"]))
