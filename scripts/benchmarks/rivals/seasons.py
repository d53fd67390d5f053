"""The seasonal normal and spread that the simple rivals start from."""

import numpy as np
import pandas as pd

_PENALTY = 0.01
_LEAST_SPREAD = 0.3  # of the series' mean, so that a dry season keeps some


def waves(cycles: np.ndarray) -> np.ndarray:
    """`(time, 2 n)`: the cosine and sine of each of `n` columns, which count whole turns."""
    return np.exp(2j * np.pi * np.ascontiguousarray(cycles)).view(float)


def yearly(times: pd.DatetimeIndex, harmonics: int) -> np.ndarray:
    return waves(np.outer(times.dayofyear / 365.25, np.arange(1, harmonics + 1)))


def normal(clock: np.ndarray, values: np.ndarray, stop: int) -> np.ndarray:
    """A constant and the waves in `clock`, fitted to each series before `stop`, and given for all times.

    Each wave is shrunk by `max(0, 1 - 2 s² / P)`: `P` is its sum of squares, and `2 s²` what noise alone would give.
    """
    design = np.insert(clock, 0, 1, axis=1)
    past, known = values[:stop].reshape(stop, -1).T, design[:stop]
    seen = np.isfinite(past)
    gram = np.tensordot(seen.astype(float), known[:, :, None] * known[:, None], axes=1)
    penalty = np.diag(np.r_[1e-9, np.full(clock.shape[1], _PENALTY)])
    weights = np.linalg.solve(gram + penalty, (np.nan_to_num(past) @ known)[..., None])[..., 0]
    noise = np.nan_to_num(np.nanvar(past - weights @ known.T, axis=1))
    for pair in (slice(first, first + 2) for first in range(1, design.shape[1], 2)):
        power = np.einsum("si,sij,sj->s", weights[:, pair], gram[:, pair, pair], weights[:, pair])
        weights[:, pair] *= (1 - 2 * noise / (power + 1e-12)).clip(0)[:, None]
    return (design @ weights.T).reshape(values.shape)


def spread(clock: np.ndarray, anomalies: np.ndarray, stop: int) -> np.ndarray:
    """The deviation through the year: two waves fitted to the mean absolute anomaly, times `sqrt(pi / 2)`."""
    size = abs(anomalies)
    least = _LEAST_SPREAD * np.nan_to_num(np.nanmean(size[:stop], axis=0)) + 1e-6
    return np.sqrt(np.pi / 2) * np.maximum(normal(clock[:, :4], size, stop), least)


def by_series(values: np.ndarray) -> pd.DataFrame:
    """A column for each series, for pandas' shifts and moving means."""
    return pd.DataFrame(values.reshape(len(values), -1))
