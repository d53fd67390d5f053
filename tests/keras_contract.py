"""What a Keras user expects of any model. A test class inherits `KerasContract` and gives it a fixture, `case`."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

from keras_tsconet.layers.nesting import layers_in
from keras_tsconet.runtime import keras, tf


@dataclass
class Case:
    make: Callable[..., keras.Model]
    """Gives a new model, and takes `dtype`."""
    x: object
    y: np.ndarray
    loss: object = None
    """For `compile`; None for a staged model."""
    tflite: bool = False

    def compiled(self, model=None, **options):
        model = model or self.make()
        model.compile("adam", self.loss, run_eagerly=True, **options)
        return model

    def fit(self, model, epochs=1, **options):
        first_stage = {"stage": model.stages[0].number} if self.loss is None else {}
        return model.fit(self.x, self.y, batch_size=len(self.y), epochs=epochs, verbose=0, **first_stage, **options)


def assert_close(ours, expected, atol=1e-5):
    for a, b in zip(keras.tree.flatten(ours), keras.tree.flatten(expected), strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-4, atol=atol)


def first_trained(model):
    """The innermost layer that holds the model's first trainable weight."""
    return [layer for layer in layers_in(model) if any(w is model.trainable_weights[0] for w in layer.weights)][-1]


class KerasContract:
    def test_it_exports_straight_after_fit(self, case, tmp_path, caplog):
        model = case.compiled()
        case.fit(model)
        model.export(str(tmp_path), verbose=False)
        caplog.clear()
        served = tf.saved_model.load(str(tmp_path))
        names = served.signatures["serving_default"].structured_input_signature[1]
        assert not [name for name in names if name.startswith("args_")]
        assert case.loss is not None or not caplog.records
        for count in (1, 3):
            batch = keras.tree.map_structure(lambda a, count=count: a[:count], case.x)
            assert_close(served.serve(batch), model(batch))
        if case.tflite:
            lite = tf.lite.Interpreter(model_content=tf.lite.TFLiteConverter.from_saved_model(str(tmp_path)).convert())
            named = batch if isinstance(batch, dict) else dict.fromkeys(names, batch)
            assert_close(lite.get_signature_runner()(**named), model(batch), 1e-4)

    def test_it_takes_metric_objects(self, case):
        first = keras.metrics.MeanMetricWrapper(lambda y, out: 0 * tf.reduce_sum(out) + 7, name="seven")
        model = case.compiled(metrics=[first, *([keras.metrics.MeanAbsoluteError()] if case.loss is None else [])])
        history = case.fit(model).history
        assert history["seven"] == [7] and np.isfinite(list(history.values())).all()

    def test_penalties_are_in_the_loss_and_the_gradient(self, case):
        model = case.compiled()
        model.set_weights([weight + 0.1 for weight in model.get_weights()])
        weight, plain = model.trainable_weights[0], model.evaluate(case.x, case.y, verbose=0, return_dict=True)["loss"]
        weight.regularizer, before = keras.regularizers.L1(1e3), weight.numpy()
        first_trained(model).activity_regularizer = lambda _: 0 * weight[(0,) * weight.ndim]  # Goes through add_loss.
        penalised = model.evaluate(case.x, case.y, verbose=0, return_dict=True)["loss"]
        assert penalised == pytest.approx(plain + 1e3 * abs(before).sum(), rel=1e-4)
        case.fit(model)
        assert (np.sign(weight.numpy() - before) == -np.sign(before)).all()

    def test_it_trains_and_is_saved_in_double_precision(self, case, tmp_path):
        model = case.compiled(case.make(dtype="float64"))
        assert np.isfinite(case.fit(model).history["loss"]).all()
        model.save(tmp_path / "model.keras")
        loaded = keras.saving.load_model(tmp_path / "model.keras", compile=False)
        assert {weight.dtype for weight in loaded.weights} == {"float64"}
        for output in keras.tree.flatten(loaded(case.x)):
            assert output.dtype == tf.float64 and (output.numpy() != output.numpy().astype("float32")).any()

    def test_a_frozen_layer_stays_frozen_when_saved_or_cloned(self, case, tmp_path):
        model = case.make()
        frozen = first_trained(model)
        frozen.trainable = False
        model.save(tmp_path / "model.keras")
        loaded = keras.saving.load_model(tmp_path / "model.keras")
        for copy in (loaded, keras.models.clone_model(model)):
            assert not layers_in(copy)[layers_in(model).index(frozen)].trainable
            assert [w.trainable for w in copy.weights] == [w.trainable for w in model.weights]
        assert_close(loaded(case.x), model(case.x))

    def test_its_config_has_nothing_that_the_oldest_keras_lacks(self, case):
        for layer in layers_in(case.make()):
            # The package's LSTM and TimeDistributed are rebuilt by what holds them, from no config of their own.
            if type(layer).__module__.startswith("keras_tsconet") and not hasattr(keras.layers, type(layer).__name__):
                assert "input_axes" not in json.dumps(keras.saving.serialize_keras_object(layer))

    def test_its_summary_has_every_shape(self, case):
        lines = []
        case.make().summary(print_fn=lambda line, **_: lines.append(line), expand_nested=True, line_length=120)
        assert "(None, " in "".join(lines) and "?" not in "".join(lines) and "unbuilt" not in "".join(lines)

    def test_an_interrupted_fit_resumes(self, case, tmp_path):
        def interrupt(epoch, logs):
            if epoch:
                raise KeyboardInterrupt

        backups = [keras.callbacks.BackupAndRestore(str(tmp_path / "backup")) for _ in range(2)]
        with pytest.raises(KeyboardInterrupt):
            case.fit(case.compiled(), 2, callbacks=[backups[0], keras.callbacks.LambdaCallback(interrupt)])
        assert case.fit(case.compiled(), 2, callbacks=backups[1:]).epoch == [1]
