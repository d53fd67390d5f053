from collections.abc import Sequence

from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class LSTM(keras.layers.LSTM):
    """Keras' `LSTM`, which can also run over every window of a series, multiplying each step by its kernel only once.

    `layer(x)` maps `(B, T, F)` to `(B, units)`. `layer(x, window=L)` gives `(B, T - L + 1, units)`, the result for each
    `L` consecutive steps. Unrolled, it takes a fraction of the operations of Keras' own, and so traces sooner.

    Args:
        units: The width of the state. The other arguments are those of `keras.layers.LSTM`.

    Example:
        >>> tuple(LSTM(8, unroll=True)(keras.ops.ones((2, 12, 3)), window=5).shape)
        (2, 8, 8)
    """

    def call(
        self,
        sequences: tf.Tensor,
        initial_state: Sequence[tf.Tensor] | None = None,
        mask: tf.Tensor | None = None,
        training: bool = False,
        window: int | None = None,
    ) -> tf.Tensor:
        options = (self.dropout, self.recurrent_dropout, self.go_backwards, self.stateful, self.return_sequences)
        if self.unroll and initial_state is None and mask is None and not (any(options) or self.return_state):
            last = self._last_states(sequences, window or sequences.shape[1])
        elif window is None:
            return super().call(sequences, initial_state, mask, training)
        elif initial_state is not None or mask is not None or self.return_sequences or self.return_state:
            raise ValueError("With `window`, the layer takes no mask or first state, and gives only its last output.")
        else:
            last = super().call(windows_of(sequences, window), training=training)
        return last if window is None else tf.reshape(last, (-1, sequences.shape[1] - window + 1, self.units))

    def _last_states(self, sequences: tf.Tensor, window: int) -> tf.Tensor:
        """(i, f, g, o) = x W + h U + b;  c = sigmoid(f) c + sigmoid(i) tanh(g);  h = sigmoid(o) tanh(c)."""
        cell, (_, steps, width) = self.cell, sequences.shape
        gate, squash, count = cell.recurrent_activation, cell.activation, steps - window + 1
        inputs = tf.matmul(tf.reshape(sequences, (-1, width)), cell.kernel)
        inputs = tf.reshape(tf.nn.bias_add(inputs, cell.bias) if cell.use_bias else inputs, (-1, steps, 4 * self.units))
        if count > 1:
            inputs = windows_of(inputs, window)
        recurrent = tf.convert_to_tensor(cell.recurrent_kernel)
        state = memory = None
        for step in tf.unstack(inputs, axis=1):
            admit, keep, fresh, emit = tf.split(step if state is None else step + tf.matmul(state, recurrent), 4, 1)
            fresh = gate(admit) * squash(fresh)
            memory = fresh if memory is None else gate(keep) * memory + fresh
            state = gate(emit) * squash(memory)
        return state


def windows_of(series: tf.Tensor, window: int) -> tf.Tensor:
    """`(B, T, ...)` to `(B (T - window + 1), window, ...)`: every run of consecutive steps."""
    steps = [list(range(first, first + window)) for first in range(series.shape[1] - window + 1)]
    return tf.reshape(tf.gather(series, steps, axis=1), (-1, window, *series.shape[2:]))
