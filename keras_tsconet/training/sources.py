"""The data that `fit` takes, checked: arrays become `ArrayBatches`, and datasets stay as they are."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import ArrayBatches, Batch

Source: TypeAlias = ArrayBatches | tf.data.Dataset | keras.utils.PyDataset
Inputs: TypeAlias = Source | ArrayLike | Mapping[str, ArrayLike]

_BATCH_SIZE = 32
_ENOUGH_VECTORS = 200_000  # For a correlation: more would only take longer.


def source_of(x: Inputs, y: ArrayLike | None, weights: ArrayLike | None, batch_size: int | None, dtype: str) -> Source:
    """`fit`'s arguments as one source of batches, with arrays of numbers in `dtype`."""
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
    batches = ArrayBatches.of(x, y, weights, batch_size or _BATCH_SIZE, dtype)
    if batches.weights is not None and batches.weights.shape[:1] != batches.y.shape[:1]:
        raise ValueError(
            f"Expected a sample_weight for each of {len(batches.y)} examples; got {batches.weights.shape}."
        )
    if np.isnan(batches.y).all():
        raise ValueError("Every target is NaN, so there is nothing to learn from or to validate on.")
    return batches


def split(source: Source, share: float) -> tuple[ArrayBatches, ArrayBatches]:
    """The first examples, and the last `share` of them."""
    if not isinstance(source, ArrayBatches):
        raise ValueError("`validation_split` needs arrays; with a dataset, give `validation_data`.")
    cut = int(len(source) * (1 - share))
    if not 0 < cut < len(source):
        raise ValueError(f"A validation_split of {share} must leave some of the {len(source)} examples on each side.")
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


def sample_of(source: Source, steps: int | None) -> Iterable[Batch]:
    """An epoch's batches; of arrays, an even sample in a few large ones."""
    if isinstance(source, ArrayBatches):
        vectors = len(source) * source.take(np.arange(1))[1][..., 0].size
        return source.large_batches(stride=1 + vectors // _ENOUGH_VECTORS)
    if isinstance(source, keras.utils.PyDataset):
        return (source[index] for index in range(steps or source.num_batches))
    return islice(source, steps)
