"""Scores of one value at a time. Nothing is averaged, and a missing input gives NaN."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

CRPS_LEVELS = (np.arange(20) + 0.5) / 20
CRPS_LEVELS.flags.writeable = False
_ROUNDING = 1e-9


def squared_error(observed: ArrayLike, mean: ArrayLike) -> np.ndarray:
    return np.subtract(observed, mean, dtype=float) ** 2


def pinball(observed: ArrayLike, quantile: ArrayLike, level: ArrayLike) -> np.ndarray:
    miss = np.subtract(observed, quantile, dtype=float)
    return miss * (np.asarray(level) - (miss < 0))


def crps(observed: ArrayLike, quantiles: Iterable[ArrayLike], levels: ArrayLike = CRPS_LEVELS) -> np.ndarray:
    """Twice the mean pinball loss, by default at the 20 levels 0.025, 0.075, ... 0.975.

    `quantiles` has the levels on its first axis, or yields one array for each, which saves holding them all.
    """
    wanted = np.atleast_1d(levels)
    total = sum(pinball(observed, quantile, level) for quantile, level in zip(quantiles, wanted, strict=True))
    return 2 * np.asarray(total) / len(wanted)


def covered(observed: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> np.ndarray:
    """1 inside the interval and 0 outside. The ends count, so an interval that starts at zero covers a dry day."""
    margin = np.minimum(np.subtract(observed, lower, dtype=float), np.subtract(upper, observed, dtype=float))
    return np.where(np.isnan(margin), np.nan, margin >= -_ROUNDING * np.subtract(upper, lower, dtype=float))


def normal_nll(observed: ArrayLike, mean: ArrayLike, std: ArrayLike) -> np.ndarray:
    """The negative log density of a normal distribution, with its constant."""
    return squared_error(observed, mean) / (2 * np.square(std, dtype=float)) + np.log(std) + np.log(2 * np.pi) / 2


def brier(observed: ArrayLike, probability: ArrayLike) -> np.ndarray:
    """`observed` is 1 where the event happened and 0 where it did not."""
    return squared_error(observed, probability)
