from collections.abc import Sequence
from typing import Any

from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.layers.time_distributed import TimeDistributed
from keras_tsconet.runtime import keras, tf


class ConvLSTMBackbone(keras.layers.Layer):
    """The paper's encoder: Conv2D and MaxPool blocks inside `TimeDistributed`, flattened into an LSTM."""

    def __init__(self, lookback: int, filters: Sequence[int], units: int, seeds: Seeds, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.lookback = lookback
        blocks = []
        for count in filters:
            conv = keras.layers.Conv2D(count, 3, padding="same", activation="relu", kernel_initializer=seeds.glorot())
            # "same" pooling rounds up, so that odd lengths and an axis of length 1 survive.
            blocks += [conv, keras.layers.MaxPool2D(2, padding="same")]
        self.frames = TimeDistributed(keras.Sequential([*blocks, keras.layers.Flatten()]))
        self.lstm = seeds.lstm(units)

    def build(self, input_shape: Sequence[int | None]) -> None:
        self.frames.build(input_shape)
        self.lstm.build(self.frames.compute_output_shape(input_shape))

    def call(self, windows: tf.Tensor) -> tf.Tensor:
        """`(B, L, H, W, K)` to `(B, units)`."""
        return self.lstm(self.frames(windows))

    def slide(self, series: tf.Tensor) -> tf.Tensor:
        """`(B, T, H, W, K)` to `(B, T - L + 1, units)`: `call` on every window, with each frame encoded once."""
        steps, cell = series.shape[1], self.lstm.cell
        features = self.frames.layer(tf.reshape(series, (-1, *series.shape[2:])))
        projected = tf.matmul(tf.cast(features, "float32"), cell.kernel) + cell.bias
        windows = steps - self.lookback + 1
        return run_lstm(cell, tf.reshape(projected, (-1, steps, 4 * cell.units)), windows)


def run_lstm(cell: keras.layers.LSTMCell, projected: tf.Tensor, windows: int) -> tf.Tensor:
    """The last states `(B, windows, units)` over each window of `(B, T, 4 units)` inputs, already projected."""
    kernel = tf.convert_to_tensor(cell.recurrent_kernel)
    state = memory = None
    for lag in range(projected.shape[1] - windows + 1):
        gates = tf.reshape(projected[:, lag : lag + windows], (-1, 4 * cell.units))
        admit, keep, candidate, emit = tf.split(gates if state is None else gates + tf.matmul(state, kernel), 4, axis=1)
        fresh = tf.sigmoid(admit) * tf.tanh(candidate)
        memory = fresh if memory is None else tf.sigmoid(keep) * memory + fresh
        state = tf.sigmoid(emit) * tf.tanh(memory)
    return tf.reshape(state, (-1, windows, cell.units))
