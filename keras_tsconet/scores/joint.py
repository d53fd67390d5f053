"""Scores of vectors, which lie along the last axis. Samples have one more axis in front."""

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.distributions.dependence import pooled_correlation


def energy(observed: ArrayLike, samples: ArrayLike) -> np.ndarray:
    """`E|X - y| - E|X - X'| / 2`, over distinct pairs of samples, so that having few of them does not bias it.

    `y` is `observed`, `(..., K)`, and `X` is one of the `samples`, `(S, ..., K)`.

    Example:
        >>> float(energy([0, 0], [[3, 4], [3, 4]]))
        5.0
    """
    draws = np.asarray(samples, float)
    count = len(draws)
    if count < 2:
        raise ValueError(f"The energy score needs at least 2 samples on the first axis; got shape {draws.shape}.")
    apart = sum(np.linalg.norm(draws[i + 1 :] - draws[i], axis=-1).sum(0) for i in range(count - 1))
    return np.linalg.norm(draws - np.asarray(observed), axis=-1).mean(0) - apart / (count * (count - 1))


def variogram(observed: ArrayLike, samples: ArrayLike, power: float = 0.5) -> np.ndarray:
    """The sum over all ordered pairs of components of `(|y_i - y_j|^power - E|X_i - X_j|^power)^2`.

    `y` is `observed`, `(..., K)`, and `X` is one of the `samples`, `(S, ..., K)`.

    Example:
        >>> float(variogram([0, 4], [[0, 1]]))
        2.0
    """
    y, draws = np.asarray(observed, float), np.asarray(samples, float)

    def gaps(vectors: np.ndarray, i: int) -> np.ndarray:
        return np.abs(vectors[..., i + 1 :] - vectors[..., i, None]) ** power

    return 2 * np.asarray(sum(((gaps(y, i) - gaps(draws, i).mean(0)) ** 2).sum(-1) for i in range(y.shape[-1])))


def residual_correlation(observed: ArrayLike, mean: ArrayLike, std: ArrayLike) -> np.ndarray:
    """The `(K, K)` correlation of `(observed - mean) / std`, each `(..., K)`, over the vectors that are complete.

    Example:
        >>> residual_correlation([[1, -1], [2, -2], [3, -3]], 0, 1).round(2).tolist()
        [[1.0, -1.0], [-1.0, 1.0]]
    """
    residuals = np.subtract(observed, mean, dtype=float) / np.asarray(std)
    rows = residuals.reshape(-1, residuals.shape[-1])
    rows = rows[np.isfinite(rows).all(1)]
    if len(rows) < 2:
        return np.full((rows.shape[1],) * 2, np.nan)
    return pooled_correlation(rows - rows.mean(0))


def joint_gain(observed: ArrayLike, correlation: ArrayLike) -> float:
    """The nats per vector that the `correlation` R gains on independence, if residuals have the `observed` one, W.

    Both are `(K, K)`, and the gain is `(tr W - ln det R - tr(R^-1 W)) / 2`.

    Example:
        >>> round(joint_gain([[1, 0.6], [0.6, 1]], [[1, 0.6], [0.6, 1]]), 3)
        0.223
    """
    w, r = np.asarray(observed, float), np.asarray(correlation, float)
    return float(np.trace(w) - np.linalg.slogdet(r)[1] - np.trace(np.linalg.solve(r, w))) / 2
