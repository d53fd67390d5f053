"""Training under `tf.distribute`."""

import math

from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import Batch
from keras_tsconet.training.sources import Source


def check_strategy(weight: keras.Variable | None = None) -> None:
    """Refuse the current strategy if Keras 3 cannot serve it, or if `weight` was not made under it."""
    if not tf.distribute.has_strategy():
        return
    strategy = tf.distribute.get_strategy()
    if not isinstance(strategy, tf.distribute.MirroredStrategy | tf.distribute.OneDeviceStrategy):
        raise ValueError(
            f"Keras 3 cannot train this model under {type(strategy).__name__}. "
            "Use tf.distribute.MirroredStrategy, or no strategy."
        )
    mirrors = isinstance(strategy, tf.distribute.MirroredStrategy)
    if mirrors and weight is not None and not strategy.extended.variable_created_in_scope(weight.value):
        raise ValueError("The model's weights are not mirrored. Make or load the model inside the scope.")


def evenly_shared(source: Source, replicas: int) -> Source:
    """A dataset whose batches are filled up with examples that have no targets, as Keras needs equal shares."""
    if replicas == 1 or not isinstance(source, tf.data.Dataset):
        return source

    def filled(x: object, y: tf.Tensor, *weights: tf.Tensor) -> Batch:
        count = keras.ops.shape(y)[0]
        rows = tf.range(count + -count % replicas)
        y = y if y.dtype.is_floating else tf.cast(y, "float32")
        blank = tf.concat([y, math.nan * y[:1]], 0)
        x, weights = keras.tree.map_structure(lambda part: tf.gather(part, rows % count), (x, weights))
        return x, tf.gather(blank, tf.minimum(rows, count)), *weights

    return source.map(tf.autograph.experimental.do_not_convert(filled))
