"""Every public layer goes through build, call, config and save-load, in a functional and in a subclassed model."""

import json
import subprocess
import sys

import numpy as np
import pytest

import keras_tsconet as kt
from keras_tsconet.runtime import keras, tf

# Each case: the arguments, the shapes of the inputs and the shape of the output, all without the batch.
CASES = {
    "CopulaHead": ({"n_variables": 2, "marginals": ["student-t", "normal"], "max_condition": 9}, [(4, 3)], (4, 6)),
    "GaussianCopula": ({"shrinkage": 0.2}, [(4, 3)] * 3, (4,)),
    "MarginalCopula": (
        {"marginals": ["zero-inflated-gamma", "normal"], "shrinkage": 0.1, "margins_first": True},
        [(4, 2)] * 4,
        (4,),
    ),
    "GraphConv": (
        {"filters": 5, "lat": [50, 51, np.nan, 49], "lon": [8, 7, np.nan, 9], "scales": [1, 1.2], "activation": "tanh"},
        [(2, 4, 3)],
        (2, 4, 5),
    ),
    "SphereConv": (
        {"filters": 5, "lat": np.array([60, 20, -20, -60]), "lon": range(0, 360, 60), "activation": "relu"},
        [(4, 6, 2)],
        (4, 6, 5),
    ),
}
every_layer = pytest.mark.parametrize("name", CASES)


@keras.saving.register_keras_serializable("tests")
class Subclassed(keras.Model):
    def __init__(self, case, **kwargs):
        super().__init__(**kwargs)
        self.case, self.inner = case, make(case)

    def call(self, inputs):
        return self.inner(*inputs)

    def get_config(self):
        return {**super().get_config(), "case": self.case}


def make(name, /, **kwargs):
    return getattr(kt.layers, name)(**CASES[name][0], **kwargs)


def inputs_of(name, batch=3):
    rng = np.random.default_rng(0)
    inputs = [rng.uniform(0.3, 0.8, (batch, *shape)).astype("float32") for shape in CASES[name][1]]
    inputs[0].flat[[0, 5]] = 0, 1 if name == "CopulaHead" else np.nan
    return inputs


def functional(name):
    inputs = [keras.Input(shape) for shape in CASES[name][1]]
    return keras.Model(inputs, make(name)(*inputs))


def saved(model, name, path):
    """Save the model with weights that no initialiser would give, and return its outputs."""
    model(inputs_of(name))
    rng = np.random.default_rng(1)
    model.set_weights([rng.normal(0, 0.5, weight.shape) for weight in model.get_weights()])
    model.save(path)
    return model(inputs_of(name)).numpy()


def test_the_cases_cover_every_public_layer():
    assert set(CASES) == set(kt.layers.__all__)


@every_layer
def test_build_and_call(name):
    layer, inputs = make(name), inputs_of(name)
    assert layer(*(keras.Input(shape) for shape in CASES[name][1])).shape == (None, *CASES[name][2])
    with tf.GradientTape() as tape:
        outputs = layer(*inputs)
    assert outputs.shape == (3, *CASES[name][2]) and np.isfinite(outputs).all()
    for gradient in tape.gradient(outputs, layer.trainable_weights):
        assert np.isfinite(gradient).all() and np.any(gradient)


@every_layer
def test_config_is_plain_json_and_rebuilds_the_layer(name):
    layer = make(name, name="mine", trainable=False)
    config = json.dumps(layer.get_config(), allow_nan=False)
    assert json.dumps(type(layer).from_config(json.loads(config)).get_config()) == config


@every_layer
@pytest.mark.parametrize("kind", [functional, Subclassed])
def test_save_and_load(name, kind, tmp_path):
    expected = saved(kind(name), name, tmp_path / "model.keras")
    loaded = keras.saving.load_model(tmp_path / "model.keras")
    np.testing.assert_allclose(loaded(inputs_of(name)), expected, atol=1e-6)


@every_layer
def test_mixed_precision_stays_close(name):
    full, half, inputs = make(name), make(name, dtype="mixed_float16"), inputs_of(name)
    expected, _ = full(*inputs), half(*inputs)
    half.set_weights(full.get_weights())
    np.testing.assert_allclose(half(*inputs), expected, atol=0.01)


@every_layer
def test_a_graph_of_unknown_batch_size_gives_the_same(name):
    layer, inputs = make(name), inputs_of(name)
    expected = layer(*inputs)
    signature = [tf.TensorSpec((None, *shape)) for shape in CASES[name][1]]
    np.testing.assert_allclose(tf.function(lambda *x: layer(*x), signature)(*inputs), expected, atol=1e-5)


def test_a_new_process_loads_them_after_importing_the_layers(tmp_path):
    for name in CASES:
        expected = saved(functional(name), name, tmp_path / f"{name}.keras")
        np.savez(tmp_path / f"{name}.npz", *inputs_of(name), expected=expected)
    script = """
import sys
import keras_tsconet.layers
import keras, numpy as np
for name in sys.argv[1:]:
    arrays = dict(np.load(name + ".npz"))
    expected = arrays.pop("expected")
    model = keras.saving.load_model(name + ".keras")
    assert name not in ("CopulaHead", "GaussianCopula") or "tensorflow_probability" not in sys.modules
    np.testing.assert_allclose(model(list(arrays.values())), expected, atol=1e-5)
assert keras.saving.get_registered_object("keras_tsconet>CopulaNLL")
"""
    done = subprocess.run([sys.executable, "-c", script, *CASES], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
