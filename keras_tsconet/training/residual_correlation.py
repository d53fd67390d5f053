"""The correlation that the copula starts at."""

from collections.abc import Iterable

import numpy as np

from keras_tsconet.distributions.dependence import pooled_correlation
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import Batch

_VECTORS_PER_VARIABLE = 10  # With fewer complete ones, those with gaps are used too, which biases towards zero.


def residual_correlation(model: keras.Model, batches: Iterable[Batch]) -> np.ndarray:
    """The `(K, K)` correlation of a `StagedModel`'s residuals, from complete vectors if there are enough."""
    parts = []
    for x, y, *weights in batches:
        errors = np.asarray(model.residuals(model.encoded(x), tf.cast(y, model.variable_dtype)))
        if weights:
            errors = (errors.T * np.sqrt(weights[0]).T).T
        parts.append(errors.reshape(-1, errors.shape[-1]))
    rows = np.concatenate(parts)
    complete = np.isfinite(rows).all(1)
    rows = rows[complete] if complete.sum() > _VECTORS_PER_VARIABLE * rows.shape[1] else rows
    return pooled_correlation(np.where(np.isfinite(rows), rows, 0))
