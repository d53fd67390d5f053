"""`fit` takes what Keras' own takes."""

import numpy as np
import pandas as pd
import pytest

from keras_tsconet.runtime import keras, tf


def train(model, *args, **kwargs):
    # Stage 1 runs the backbone and stage 1.5 does not; stage 2 reads its data as stage 1 does.
    return model.fit(*args, **{"epochs": 1, "verbose": 0, "shuffle": False, "stage": [1, 1.5], **kwargs}).history


def assert_same(history, expected):
    pd.testing.assert_frame_equal(pd.DataFrame(history), pd.DataFrame(expected), check_like=True, rtol=1e-4)


@pytest.fixture(scope="module")
def on_arrays(tiny, data):
    return train(tiny(eager=True), *data.train, validation_data=data.held_out)


class Batches(keras.utils.PyDataset):
    def __init__(self, x, y):
        super().__init__()
        self.x, self.y = x, y

    def __len__(self):
        return -(-len(self.y) // 32)

    def __getitem__(self, index):
        return self.x[32 * index : 32 * index + 32], self.y[32 * index : 32 * index + 32]


def batched(x, y):
    return tf.data.Dataset.from_tensor_slices((x, y)).batch(32)


def of_unknown_length(x, y):
    return batched(x, y).filter(lambda x, y: True)


@pytest.mark.filterwarnings("ignore:Your input ran out of data")
@pytest.mark.parametrize("source", [batched, of_unknown_length, Batches])
def test_a_dataset_trains_as_arrays_do(tiny, data, on_arrays, source):
    model = tiny(eager=True)
    assert_same(train(model, source(*data.train), validation_data=source(*data.held_out), verbose=2), on_arrays)


def test_an_endless_dataset_takes_steps(tiny, data, on_arrays):
    endless, held_out = batched(*data.train).repeat(), batched(*data.held_out).repeat()
    assert_same(
        train(tiny(eager=True), endless, validation_data=held_out, steps_per_epoch=2, validation_steps=1), on_arrays
    )


def test_validation_split_holds_out_the_end(tiny, data, on_arrays):
    assert_same(train(tiny(eager=True), data.x, data.y, validation_split=0.25), on_arrays)


def test_fit_series_trains_on_every_window_once(tiny, data):
    # 45 targets fill three runs but for some padding; in one batch, their order cannot matter.
    options = {"batch_size": 48, "epochs": 1, "stage": [1, 1.5], "verbose": 0}
    windowed = train(tiny(eager=True), *data.train, validation_data=data.held_out, **options)
    assert_same(tiny(eager=True).fit_series(data.series, 15, **options).history, windowed)


def test_an_example_of_no_weight_counts_for_nothing(tiny, data, on_arrays):
    y, weight = np.r_[data.train[1], 9 + data.held_out[1]], np.r_[np.full(45, 2), np.zeros(15)]
    validation = (data.x, np.r_[9 + data.train[1], data.held_out[1]], 2 - weight)
    assert_same(train(tiny(eager=True), data.x, y, sample_weight=weight, validation_data=validation), on_arrays)


def test_one_stage_after_another_equals_one_fit(tiny, data, on_arrays):
    model = tiny(eager=True)
    parts = [train(model, *data.train, validation_data=data.held_out, stage=stage) for stage in (1, 1.5)]
    assert_same({name: [part[name][0] for part in parts] for name in on_arrays}, on_arrays)


def test_a_second_fit_goes_on_from_the_first(tiny, data):
    model = tiny(eager=True)
    first, second = (train(model, *data.held_out, epochs={1: 2, 1.5: 0}) for _ in range(2))
    assert first["stage"] == second["stage"] == [1, 1] and second["mse"][0] < first["mse"][1]


def test_compile_sets_the_optimizer_and_adds_metrics(tiny, data):
    model, seen = tiny(), []
    model.compile(keras.optimizers.SGD(0.02), metrics=["mae"], run_eagerly=True)
    note = keras.callbacks.LambdaCallback(on_epoch_end=lambda *_: seen.append(model.optimizer))
    history = train(model, *data.train, validation_data=data.held_out, callbacks=[note], stage=[2, 1])
    assert [type(optimizer) for optimizer in seen] == [keras.optimizers.SGD] * 2
    assert [float(optimizer.learning_rate) for optimizer in seen] == pytest.approx([0.0002, 0.02])
    x, y = data.held_out
    assert history["val_mae"][1] == pytest.approx(np.nanmean(abs(y - model(x)["mean"].numpy())), rel=1e-4)
    assert np.isfinite(history["mae"]).all()


def test_several_steps_per_execution_change_nothing(tiny, data, on_arrays):
    model = tiny()
    model.compile(steps_per_execution=3)
    history = train(model, *data.train, validation_data=data.held_out, stage=1, epochs=2)
    assert_same({name: v[:1] for name, v in history.items()}, {name: v[:1] for name, v in on_arrays.items()})
    assert 0 < history["loss"][1] < history["loss"][0]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m, d: m.compile(loss="mse"), "own loss"),
        (lambda m, d: train(m, *d.train, stage=3), "stages 1, 1.5, 2; got 3"),
        (lambda m, d: train(m, *d.train, epochs=[1, 2, 3]), "each of 2 stages"),
        (lambda m, d: train(m, *d.train, epochs=-1), "negative"),
        (lambda m, d: train(m, d.x, d.y[:5]), "same number of examples"),
        (lambda m, d: train(m, d.x, d.y, sample_weight=[1, 2]), "sample_weight"),
        (lambda m, d: train(m, d.x, d.y, class_weight={0: 1}), "sample_weight"),
        (lambda m, d: train(m, d.x, d.y, batch_size=0), "batch_size"),
        (lambda m, d: train(m, d.x[:, :1], d.y), "batch, lookback, H, W, K"),
        (lambda m, d: train(m, d.x, d.y[..., :1]), "Expected targets of shape"),
        (lambda m, d: train(m, d.x, np.nan * d.y), "Every target is NaN"),
        (lambda m, d: train(m, d.x, d.y, validation_split=0.999), "validation_split"),
        (lambda m, d: train(m, batched(d.x, d.y), validation_split=0.2), "needs arrays"),
        (lambda m, d: train(m, batched(d.x, d.y), d.y), "own targets"),
        (lambda m, d: train(m, batched(d.x, d.y).repeat(), stage=1.5), "steps_per_epoch"),
        (lambda m, d: train(m, tf.data.Dataset.from_tensor_slices(d.x).batch(4)), r"\(x, y\)"),
        (lambda m, d: train(m, iter([d.train])), "generator"),
        (lambda m, d: m.fit_series(d.series, 60), "longer than the lookback"),
        (lambda m, d: m.fit_series(d.series, 5, inputs=d.series[1:]), "shape of the series"),
    ],
)
def test_misuse_is_explained(tiny, data, misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse(tiny(eager=True), data)
