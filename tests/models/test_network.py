"""The network and its objectives, with no training."""

import numpy as np
import pytest

from keras_tsconet.models import TSCoNet
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.fused_adam import FusedAdam
from keras_tsconet.training.objectives import OBJECTIVES


def test_the_default_is_the_papers_network():
    model = TSCoNet((40, 40), 3, 5)
    convolutions = (9 * 3 + 1) * 16 + (9 * 16 + 1) * 32
    lstm, heads = 4 * 128 * (10 * 10 * 32 + 128 + 1), 2 * (128 + 1) * 40 * 40 * 3
    assert model.count_params() == convolutions + lstm + heads + 6
    schedule = [(stage.number, stage.rate, stage.epochs, stage.patience) for stage in model.stages]
    assert schedule == [(1, 1e-3, 100, 10), (1.5, 1e-3, 30, 10), (2, 1e-5, 50, 10)]


@pytest.mark.parametrize(("grid", "variables", "lookback"), [((5, 7), 2, 3), ((9, 1), 3, 2), ((1, 1), 1, 1)])
def test_any_size_works_and_the_last_cell_is_seen(grid, variables, lookback):
    model = TSCoNet(grid, variables, lookback, units=4, seed=0)
    x = np.zeros((2, lookback, *grid, variables))
    x[1, :, -1, -1] = 5
    outputs = model(x)
    assert {name: value.shape for name, value in outputs.items()} == dict.fromkeys(["mean", "stddev"], x[:, 0].shape)
    assert not np.allclose(*outputs["mean"])


def test_a_gap_in_the_input_counts_as_zero(tiny, data):
    model = tiny()
    np.testing.assert_array_equal(model(data.x)["mean"], model(np.nan_to_num(data.x))["mean"])


def test_the_floor_holds_and_lets_a_unit_climb_back(tiny, data):
    model = tiny()
    model.variance_head.bias.assign(np.full(12, -30))
    with tf.GradientTape() as tape:
        outputs = model(data.x)
        nll = model.copula(data.y, outputs["mean"], outputs["stddev"])
    np.testing.assert_allclose(outputs["stddev"], 0.05)
    assert (tape.gradient(nll, model.variance_head.bias).numpy() < 0).all()


def test_a_series_gives_the_outputs_and_gradients_of_its_windows():
    model = TSCoNet((5, 3), 2, 4, units=8, seed=0)
    rng = np.random.default_rng(0)
    model.set_weights([weight + rng.normal(0, 0.1, weight.shape) for weight in model.get_weights()])
    series, y = np.float32(rng.normal(size=(2, 9, 5, 3, 2))), rng.normal(size=(12, 5, 3, 2))
    series[0, 3, 1] = np.nan
    windows = np.stack([run[first : first + 4] for run in series for first in range(6)])
    results = []
    for inputs in ({"series": series}, windows):
        with tf.GradientTape() as tape:
            outputs = [tf.reshape(value, y.shape) for value in model(inputs).values()]
            nll = tf.reduce_mean(model.copula(y, *outputs))
        results.append([*outputs, *tape.gradient(nll, model.trainable_weights)])
    for shared, windowed in zip(*results, strict=True):
        np.testing.assert_allclose(shared, windowed, atol=1e-5)


def gradients(model, data, objective, weights=1.0):
    """One flat gradient for each of the backbone, the mean head, the variance head and the copula."""
    layers = (model.backbone, model.mean_head, model.variance_head, model.copula)
    with tf.GradientTape() as tape:
        encoded = model.encode({"windows": tf.constant(data.x)})
        loss = weights * OBJECTIVES[objective](model, encoded, model.predict_mean(encoded), tf.constant(data.y))
    nested = tape.gradient(loss, [[w.value for w in x.weights] for x in layers], unconnected_gradients="zero")
    return [np.concatenate([np.ravel(gradient) for gradient in part]) for part in nested]


@pytest.mark.parametrize(("objective", "reached"), [("mse", [True, True, False, False]), ("nll", [True] * 4)])
def test_where_gradients_flow(tiny, data, objective, reached):
    parts = gradients(tiny(), data, objective)
    assert [part.any() for part in parts] == reached and np.isfinite(np.concatenate(parts)).all()


def test_stop_gradient_teaches_the_mean_by_mse_and_the_spread_by_nll(tiny, data):
    both, mse, nll = (gradients(tiny(), data, name) for name in ("stop-gradient", "mse", "nll"))
    np.testing.assert_allclose(np.concatenate(both), np.concatenate([*mse[:2], *nll[2:]]), atol=1e-4)


def test_beta_nll_is_nll_under_a_detached_weight(tiny, data):
    model = tiny()
    model.variance_head.bias.assign(np.linspace(-2, 2, 12))
    sigma = np.exp(np.nanmean(np.log(model(data.x)["stddev"]) + 0 * data.y, -1))
    weighted, beta = gradients(model, data, "nll", sigma), gradients(model, data, "beta-nll")
    np.testing.assert_allclose(np.concatenate(beta), np.concatenate(weighted), atol=1e-3)


@pytest.mark.parametrize("options", [{}, {"weight_decay": 0.1, "clipnorm": 1.0}, {"amsgrad": True}])
def test_fused_adam_takes_the_steps_of_adam(options):
    ends = []
    for kind in (FusedAdam, keras.optimizers.Adam):
        weight, optimizer = keras.Variable(np.ones(5, "float32")), kind(0.1, **options)
        for gradient in np.random.default_rng(0).normal(size=(10, 5)) * np.logspace(-8, 1, 5):
            optimizer.apply([tf.constant(gradient, "float32")], [weight])
        ends.append(weight.numpy())
    np.testing.assert_allclose(*ends, atol=2e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid_shape": 5}, r"\(N, 1\) for stations"),
        ({"lookback": 0}, "from 1 up"),
        ({"method": "best"}, "choose from tsconet"),
        ({"min_stddev": -1}, "min_stddev"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        TSCoNet(**{"grid_shape": (2, 2), "n_variables": 1, "lookback": 2, **options})
