from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class TimeDistributed(keras.layers.TimeDistributed):
    """Keras' `TimeDistributed` with time folded into the batch: one call of the layer, not one for each step.

    It maps `(B, T, ...)` to `(B, T, ...)`, for any `T`. A mask is not passed on to the layer.

    Args:
        layer: The layer to apply to every step.

    Example:
        >>> tuple(TimeDistributed(keras.layers.Conv2D(8, 3))(keras.ops.ones((2, 12, 5, 5, 1))).shape)
        (2, 12, 3, 3, 8)
    """

    @property
    def layers(self) -> list[keras.Layer]:
        """For `summary` to look inside."""
        return [self.layer]

    def call(self, inputs: tf.Tensor, training: bool | None = None) -> tf.Tensor:
        batch, steps, *frame = keras.ops.shape(inputs)
        outputs = self.layer(tf.reshape(inputs, (-1, *frame)), training=training)
        return tf.reshape(outputs, (batch, steps, *keras.ops.shape(outputs)[1:]))
