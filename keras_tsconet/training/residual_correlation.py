"""The correlation that the copula starts at."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from keras_tsconet.distributions.dependence import pooled_correlation
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import ArrayBatches
from keras_tsconet.training.sources import Source

_ENOUGH_ROWS = 200_000


def residual_correlation(
    residuals: Callable[[Any, tf.Tensor], tf.Tensor], data: Source, steps: int | None
) -> np.ndarray:
    """The `(K, K)` correlation of `residuals(x, y)` over the data, from complete vectors if there are enough."""
    parts = []
    for x, y, *weights in _batches(data, steps):
        errors = np.asarray(residuals(x, tf.cast(y, "float32")))
        if weights:
            errors = (errors.T * np.sqrt(weights[0]).T).T
        parts.append(errors.reshape(-1, errors.shape[-1]))
    rows = np.concatenate(parts)
    complete = np.isfinite(rows).all(1)
    rows = rows[complete] if complete.sum() > 10 * rows.shape[1] else rows
    return pooled_correlation(np.where(np.isfinite(rows), rows, 0))


def _batches(data: Source, steps: int | None) -> Iterable[tuple[Any, ...]]:
    if isinstance(data, ArrayBatches):
        stride = 1 + data.y[..., 0].size // _ENOUGH_ROWS
        return replace(data.part(slice(None, None, stride)), batch_size=32 * data.batch_size).batches()
    if isinstance(data, keras.utils.PyDataset):
        return (data[index] for index in range(steps or data.num_batches))
    return islice(data, steps)
