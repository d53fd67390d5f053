"""`TSCoNet` with other parts than the paper's, and the layers that its own backbone is made of."""

import numpy as np
import pytest

import keras_tsconet as kt
from keras_tsconet.layers.lstm import LSTM
from keras_tsconet.layers.nesting import layers_in
from keras_tsconet.layers.time_distributed import TimeDistributed
from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("tests")
class LatestFrame(keras.Layer):
    """A toy backbone, written as the recipe in the manual says."""

    def __init__(self, units=5, penalty=0.0, **kwargs):
        super().__init__(**kwargs)
        self.penalty, self.dense = penalty, keras.layers.Dense(units, "tanh")

    def build(self, input_shape):
        self.dense.build((None, int(np.prod(input_shape[2:]))))

    def call(self, windows):
        self.add_loss(tf.constant(self.penalty))
        return self.dense(tf.reshape(windows[:, -1], (-1, self.dense.kernel.shape[0])))


def test_a_new_backbone_trains_saves_and_exports(tiny, data, tmp_path):
    model, path = (
        tiny(backbone=LatestFrame(penalty=100.0), dropout=0.1, patience=3, max_condition=4),
        tmp_path / "m.keras",
    )
    before = model.backbone.get_weights()[0]
    history = model.fit_series(data.series, 15, epochs=1, verbose=0).history
    assert history["stage"] == [1, 1.5, 2] and (model.backbone.get_weights()[0] != before).any()
    assert (
        history["loss"][0] == pytest.approx(history["mse"][0] + 100) and history["loss"][1] < 100 < history["loss"][2]
    )
    assert np.linalg.cond(model.copula.correlation) <= 4
    model.save(path)
    loaded = keras.saving.load_model(path)
    assert (loaded.dropout, loaded.patience, loaded.copula.max_condition, loaded.units) == (0.1, 3, 4, 5)
    assert {stage.patience for stage in loaded.stages} == {3} and isinstance(loaded.backbone, LatestFrame)
    loaded.export(str(tmp_path / "served"), verbose=False)
    served = tf.saved_model.load(str(tmp_path / "served")).signatures["serving_default"]
    np.testing.assert_allclose(served(windows=data.x)["mean"], model(data.x)["mean"], atol=1e-5)
    np.testing.assert_allclose(model({"series": data.series[None, :-1]})["mean"][0], model(data.x)["mean"], atol=1e-5)


def test_a_checkpoint_does_not_keep_the_stages_freezing(tiny, data, tmp_path):
    inputs = keras.Input((2, 3, 2, 2))
    hidden = keras.layers.BatchNormalization()(keras.layers.Flatten()(inputs))
    model = tiny(eager=True, backbone=keras.Model(inputs, keras.layers.Dense(3, trainable=False)(hidden)))
    flags = [weight.trainable for weight in model.weights]
    model.fit(
        *data.held_out, stage=1.5, epochs=1, callbacks=keras.callbacks.ModelCheckpoint(tmp_path / "m.keras"), verbose=0
    )
    for copy in (model, keras.saving.load_model(tmp_path / "m.keras")):
        assert [weight.trainable for weight in copy.weights] == flags


def test_dropout_acts_only_in_training(tiny, data):
    model, plain = tiny(dropout=0.5), tiny()(data.x)["mean"]
    np.testing.assert_array_equal(model(data.x)["mean"], plain)
    assert not np.allclose(model(data.x, training=True)["mean"], plain)


def test_a_loss_that_a_subclass_adds_counts(data):
    class Penalised(kt.TSCoNet):
        def call(self, inputs, training=False):
            self.add_loss(tf.constant(50.0))
            return super().call(inputs, training)

    history = Penalised((3, 2), 2, 2, filters=(), units=2).fit(*data.held_out, stage=1, epochs=1, verbose=0).history
    assert history["loss"][0] == pytest.approx(history["mse"][0] + 50)


def test_mixed_precision_trains(tiny, data):
    model = tiny(eager=True, dtype="mixed_float16")
    assert model.backbone.lstm.compute_dtype == "float16" and model(data.x)["mean"].dtype == tf.float32
    assert np.isfinite(model.fit(*data.held_out, epochs=1, verbose=0).history["loss"]).all()


def test_a_series_goes_through_every_layer_once(tiny, data):
    model, calls = tiny(eager=True), []
    watched = [
        x for x in layers_in(model) if isinstance(x, keras.layers.Conv2D | keras.layers.LSTM | keras.layers.Dense)
    ]
    for layer in watched:
        layer.activity_regularizer = lambda outputs: calls.append(len(outputs)) or tf.constant(0.0)
    model({"series": data.series[None]})
    assert len(watched) == 4 and calls == [62, 1, 61, 61]


def test_the_summary_shows_the_papers_layers(tiny):
    lines = []
    tiny().summary(print_fn=lambda line, **_: lines.append(line), line_length=120)
    for word in ("TimeDistributed", "Conv2D", "LSTM", "Dense", "GaussianCopula", "(None, 3, 2, 3)", "(None, 6)"):
        assert word in "".join(lines)


@pytest.mark.parametrize("options", [{}, {"use_bias": False, "activation": "relu"}, {"go_backwards": True}])
def test_the_lstm_is_keras_own_on_every_window(options):
    series = np.random.default_rng(0).normal(size=(2, 6, 3)).astype("float32")
    ours, stock = LSTM(4, unroll=True, **options), keras.layers.LSTM(4, **options)
    expected = np.stack([stock(series[:, first : first + 4]) for first in range(3)], 1)
    ours.build(series.shape)
    ours.set_weights(stock.get_weights())
    np.testing.assert_allclose(ours(series, window=4), expected, atol=1e-6)
    np.testing.assert_allclose(ours(series), stock(series), atol=1e-6)


def test_the_lstm_refuses_what_windows_cannot_give():
    with pytest.raises(ValueError, match="only its last output"):
        LSTM(4, return_sequences=True)(np.ones((2, 6, 3)), window=4)


def test_time_distributed_is_keras_own_in_one_call():
    frames, conv = np.random.default_rng(0).normal(size=(2, 5, 4, 4, 1)).astype("float32"), keras.layers.Conv2D(2, 3)
    expected, folded = keras.layers.TimeDistributed(conv)(frames), TimeDistributed(conv)
    graph = tf.function(lambda x: folded(x)).get_concrete_function(tf.TensorSpec((None, None, 4, 4, 1)))
    np.testing.assert_allclose(graph(frames), expected, atol=1e-6)
    assert [op.type for op in graph.graph.get_operations()].count("Conv2D") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backbone": keras.layers.Dense(3)}, r"to \(batch, units\)"),
        ({"backbone": "gru"}, "layer or model"),
        ({"dropout": 1}, "dropout"),
        ({"patience": -1}, "patience"),
        ({"max_condition": 0.5}, "max_condition"),
    ],
)
def test_bad_parts_are_explained(tiny, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tiny(**options)
