"""Scores of vectors, which lie along the last axis. Samples have one more axis in front."""

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.distributions.dependence import pooled_correlation


def energy(observed: ArrayLike, samples: ArrayLike) -> np.ndarray:
    """`E|X - y| - E|X - X'| / 2`, over distinct pairs of samples, so that having few of them does not bias it."""
    draws = np.asarray(samples, float)
    count = len(draws)
    if count < 2:
        raise ValueError(f"The energy score needs at least 2 samples on the first axis; got shape {draws.shape}.")
    apart = sum(np.linalg.norm(draws[i + 1 :] - draws[i], axis=-1).sum(0) for i in range(count - 1))
    return np.linalg.norm(draws - np.asarray(observed), axis=-1).mean(0) - apart / (count * (count - 1))


def variogram(observed: ArrayLike, samples: ArrayLike, power: float = 0.5) -> np.ndarray:
    """The sum over all ordered pairs of components of `(|y_i - y_j|^power - E|X_i - X_j|^power)^2`."""
    y, draws = np.asarray(observed, float), np.asarray(samples, float)

    def gaps(vectors: np.ndarray, i: int) -> np.ndarray:
        return np.abs(vectors[..., i + 1 :] - vectors[..., i, None]) ** power

    return 2 * np.asarray(sum(((gaps(y, i) - gaps(draws, i).mean(0)) ** 2).sum(-1) for i in range(y.shape[-1])))


def residual_correlation(observed: ArrayLike, mean: ArrayLike, std: ArrayLike) -> np.ndarray:
    """The `(K, K)` correlation of the standardised residuals, over the vectors that are complete."""
    residuals = np.subtract(observed, mean, dtype=float) / np.asarray(std)
    rows = residuals.reshape(-1, residuals.shape[-1])
    rows = rows[np.isfinite(rows).all(1)]
    if len(rows) < 2:
        return np.full((rows.shape[1],) * 2, np.nan)
    return pooled_correlation(rows - rows.mean(0))


def joint_gain(observed: ArrayLike, correlation: ArrayLike) -> float:
    """The nats per vector that the `correlation` R gains on independence, if residuals have the `observed` one, W."""
    w, r = np.asarray(observed, float), np.asarray(correlation, float)
    return float(np.trace(w) - np.linalg.slogdet(r)[1] - np.trace(np.linalg.solve(r, w))) / 2
