"""The schedule, and what a fitted model can do."""

import io
from contextlib import redirect_stdout
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.stages import METHODS

PARTS = ("backbone", "mean_head", "variance_head", "copula")


def snapshot(model):
    return {name: np.concatenate([w.ravel() for w in getattr(model, name).get_weights()]) for name in PARTS}


def changed(before, after):
    return {name for name in PARTS if not np.array_equal(before[name], after[name])}


class Watcher(keras.callbacks.Callback):
    """Records, for each stage, its rate, its first correlation and the parts that move within its epochs."""

    def __init__(self):
        super().__init__()
        self.moved, self.rates, self.correlations = {}, {}, {}

    def on_epoch_begin(self, epoch, logs=None):
        self.before = snapshot(self.model)
        self.correlations.setdefault(self.model.active_stage.number, self.model.copula.correlation.numpy())

    def on_epoch_end(self, epoch, logs):
        self.moved.setdefault(logs["stage"], set()).update(changed(self.before, snapshot(self.model)))
        self.rates[logs["stage"]] = float(self.model.optimizer.learning_rate)


@pytest.fixture(scope="module")
def fitted(tiny, data):
    """One traced fit with no `compile` and the default verbosity."""
    model, watcher = tiny(seed=None), Watcher()
    with redirect_stdout(io.StringIO()) as printed:
        history = model.fit(*data.train, validation_data=data.held_out, epochs=[3, 2, 2], callbacks=[watcher])
    return SimpleNamespace(model=model, history=history, watcher=watcher, printed=printed.getvalue())


def test_one_history_covers_all_stages(fitted):
    history = fitted.history
    assert isinstance(history, keras.callbacks.History) and fitted.model.history is history
    assert history.history["stage"] == [1, 1, 1, 1.5, 1.5, 2, 2] and history.epoch == list(range(7))
    lengths = {name: len(values) for name, values in history.history.items()}
    assert lengths == dict.fromkeys(["stage", "loss", "mse", "val_loss", "val_mse"], 7)


def test_each_stage_changes_only_its_own_weights_at_its_own_rate(fitted):
    assert fitted.watcher.moved == {
        1: {"backbone", "mean_head"},
        1.5: {"variance_head", "copula"},
        2: {"backbone", "variance_head", "copula"},
    }
    assert fitted.watcher.rates == pytest.approx({1: 1e-3, 1.5: 1e-3, 2: 1e-5})
    assert len(fitted.model.trainable_weights) == len(fitted.model.weights)


def test_default_output_shows_each_epoch_and_its_stage(fitted):
    assert "Epoch 7/7" in fitted.printed and "stage: 1.5" in fitted.printed and "val_mse" in fitted.printed


def test_evaluate_gives_the_joint_nll_and_mse_of_predict(fitted, data):
    x, y = data.x[10:50], data.y[10:50]
    outputs, correlation = fitted.model.predict(x, verbose=0), fitted.model.copula.correlation.numpy()
    z = (y - outputs["mean"]) / outputs["stddev"]
    nll = np.log(outputs["stddev"]).sum(-1) - stats.multivariate_normal(cov=correlation).logpdf(z)
    expected = {"loss": nll.mean(), "mse": np.mean((y - outputs["mean"]) ** 2)}
    assert fitted.model.evaluate(x, y, verbose=0, return_dict=True) == pytest.approx(expected, rel=1e-4)
    assert fitted.model.evaluate(x, y, verbose=0) == pytest.approx(list(expected.values()), rel=1e-4)


def test_a_saved_model_predicts_the_same_and_trains_on(fitted, data, tmp_path):
    fitted.model.save(tmp_path / "model.keras")
    loaded = keras.saving.load_model(tmp_path / "model.keras")
    assert not changed(snapshot(fitted.model), snapshot(loaded))
    np.testing.assert_array_equal(loaded(data.x)["stddev"], fitted.model(data.x)["stddev"])
    loaded.compile(run_eagerly=True)
    loaded.fit(*data.held_out, stage=1, epochs=1, verbose=0)
    assert changed(snapshot(fitted.model), snapshot(loaded)) == {"backbone", "mean_head"}


def test_an_export_runs_at_any_batch_size(fitted, data, tmp_path):
    fitted.model.export(str(tmp_path / "export"), verbose=False)
    served = tf.saved_model.load(str(tmp_path / "export"))
    for batch in (data.x[:1], data.x[:9]):
        for name, value in served.serve(batch).items():
            np.testing.assert_allclose(value, fitted.model(batch)[name], atol=1e-5)


def test_the_correlation_starts_at_that_of_the_residuals(tiny, data):
    model, watcher = tiny(eager=True), Watcher()
    residuals = (data.train[1] - model(data.train[0])["mean"].numpy()).reshape(-1, 2)
    model.fit(*data.train, stage=1.5, epochs=1, callbacks=[watcher], verbose=0)
    expected = np.corrcoef(residuals[np.isfinite(residuals).all(1)].T)
    np.testing.assert_allclose(watcher.correlations[1.5], expected, atol=0.01)


def test_a_stage_stops_after_ten_epochs_with_no_gain(tiny, data):
    model = tiny(eager=True)
    model.compile(keras.optimizers.SGD(0.0), run_eagerly=True)
    assert len(model.fit(*data.held_out, stage=1, shuffle=False, verbose=0).epoch) == 1 + 10


def test_stage_2_never_raises_the_validation_mse(tiny, data):
    model = tiny(eager=True, refine_rate=3.0)
    # The targets are the model's own means, give or take, so every epoch at this rate is worse than the start.
    y = model(data.x)["mean"].numpy() + 0.01 * data.y
    before = snapshot(model)
    history = model.fit(data.x[:30], y[:30], validation_data=(data.x[30:], y[30:]), stage=2, epochs=3, verbose=0)
    start = model.evaluate(data.x[30:], y[30:], verbose=0, return_dict=True)["mse"]
    assert min(history.history["val_mse"]) > 2 * start and history.history["stage"] == [2] * 3
    assert not changed(before, snapshot(model))


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"tsconet"}))
def test_what_each_baseline_trains(tiny, data, method):
    watcher, mean, everything = Watcher(), {"backbone", "mean_head"}, set(PARTS)
    tiny(eager=True, method=method).fit(*data.held_out, epochs=1, callbacks=[watcher], verbose=0)
    expected = {"deterministic": {1: mean}, "beta-nll-warm": {1: mean, 2: everything}}
    assert watcher.moved == expected.get(method, {1: everything})


def test_layers_that_the_user_froze_stay_frozen(tiny, data):
    model, watcher = tiny(eager=True), Watcher()
    model.backbone.frames.trainable = model.mean_head.trainable = model.copula.trainable = False
    convolution = model.backbone.frames.get_weights()[0]
    model.fit(*data.held_out, epochs=1, callbacks=[watcher], verbose=0)
    assert watcher.moved == {1: {"backbone"}, 1.5: {"variance_head"}, 2: {"backbone", "variance_head"}}
    np.testing.assert_array_equal(model.backbone.frames.get_weights()[0], convolution)
    np.testing.assert_allclose(model.copula.correlation, np.eye(2), atol=1e-7)
    assert not model.backbone.frames.trainable and model.backbone.lstm.trainable


def test_a_stage_with_nothing_to_train_is_skipped(tiny, data):
    model = tiny(eager=True)
    model.backbone.trainable = model.mean_head.trainable = False
    assert model.fit(*data.held_out, epochs=1, verbose=0).history["stage"] == [1.5, 2]


def test_the_seed_fixes_the_trained_weights(tiny, data):
    ends = []
    for seed in (3, 3):
        model = tiny(eager=True, seed=seed)
        model.fit(*data.train, epochs=1, stage=[1, 1.5], verbose=0)
        ends.append(snapshot(model))
    assert not changed(ends[0], ends[1])
    assert "backbone" in changed(snapshot(tiny(seed=3)), snapshot(tiny(seed=4)))


def test_a_loss_that_is_not_finite_stops_with_the_cause_and_spares_the_weights(tiny, data):
    model, y = tiny(eager=True), data.train[1].copy()
    before, y[3, 1, 1, 0] = snapshot(model), np.inf
    with pytest.raises(FloatingPointError, match=r"not finite.*epoch 1, stage 1\b.*infinite"):
        model.fit(data.train[0], y, validation_data=data.held_out, verbose=0)
    assert not changed(before, snapshot(model)) and len(model.trainable_weights) == len(model.weights)
