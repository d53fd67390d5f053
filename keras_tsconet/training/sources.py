"""The data that `fit` takes, checked: arrays become a `ArrayBatches`, and datasets stay as they are."""

from typing import Any, TypeAlias

import numpy as np

from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import ArrayBatches

Source: TypeAlias = ArrayBatches | tf.data.Dataset | keras.utils.PyDataset

_BATCH_SIZE = 32


def source_of(x: Any, y: Any, weights: Any, batch_size: int | None) -> Source:
    if isinstance(x, tf.data.Dataset) and not (isinstance(x.element_spec, tuple) and len(x.element_spec) in (2, 3)):
        raise ValueError(f"Expected a dataset of (x, y) or (x, y, weight) batches; got {x.element_spec}.")
    if isinstance(x, Source):
        if y is not None or weights is not None:
            raise ValueError("A dataset holds its own targets and weights; leave `y` and `sample_weight` out.")
        return x
    if hasattr(x, "__next__"):
        raise ValueError("Each stage reads the data afresh, which a generator cannot do. Give a `tf.data.Dataset`.")
    if batch_size is not None and batch_size < 1:
        raise ValueError(f"batch_size must be at least 1; got {batch_size}.")
    feed = ArrayBatches.of(x, y, weights, batch_size or _BATCH_SIZE)
    if feed.weights is not None and feed.weights.shape[:1] != feed.y.shape[:1]:
        raise ValueError(f"Expected a sample_weight for each of {len(feed.y)} examples; got {feed.weights.shape}.")
    if np.isnan(feed.y).all():
        raise ValueError("Every target is NaN, so there is nothing to learn from or to validate on.")
    return feed


def split(source: Source, share: float) -> tuple[ArrayBatches, ArrayBatches]:
    """The first examples, and the last `share` of them."""
    if not isinstance(source, ArrayBatches):
        raise ValueError("`validation_split` needs arrays; with a dataset, give `validation_data`.")
    cut = int(len(source.y) * (1 - share))
    if not 0 < cut < len(source.y):
        raise ValueError(f"A validation_split of {share} must leave some of the {len(source.y)} examples on each side.")
    return source.part(slice(cut)), source.part(slice(cut, None))


def steps_in(source: Source, given: int | None, argument: str) -> int | None:
    """The batches in an epoch, if that is known; `given` is the value of `fit`'s `argument`."""
    if given or isinstance(source, ArrayBatches):
        return given or source.steps
    if isinstance(source, tf.data.Dataset):
        count = int(source.cardinality())
        if count != tf.data.INFINITE_CARDINALITY:
            return None if count == tf.data.UNKNOWN_CARDINALITY else count
    elif source.num_batches is not None:
        return source.num_batches
    raise ValueError(f"The dataset is endless; give `{argument}`.")
