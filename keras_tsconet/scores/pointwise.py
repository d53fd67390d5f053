"""Scores of one value at a time. Nothing is averaged, and a missing input gives NaN. Arguments broadcast."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

CRPS_LEVELS = (np.arange(20) + 0.5) / 20
CRPS_LEVELS.flags.writeable = False
_ROUNDING = 1e-9


def squared_error(observed: ArrayLike, mean: ArrayLike) -> np.ndarray:
    """`(observed - mean)^2`.

    Example:
        >>> squared_error([1, 4], 2).tolist()
        [1.0, 4.0]
    """
    return np.subtract(observed, mean, dtype=float) ** 2


def pinball(observed: ArrayLike, quantile: ArrayLike, level: ArrayLike) -> np.ndarray:
    """`(y - q) (level - 1[y < q])`, for the observed `y` and the `quantile` `q` at that level.

    Example:
        >>> pinball([0, 4], 2, 0.25).tolist()
        [1.5, 0.5]
    """
    miss = np.subtract(observed, quantile, dtype=float)
    return miss * (np.asarray(level) - (miss < 0))


def crps(observed: ArrayLike, quantiles: Iterable[ArrayLike], levels: ArrayLike = CRPS_LEVELS) -> np.ndarray:
    """Twice the mean pinball loss of `observed`, by default at the 20 levels 0.025, 0.075, ... 0.975.

    `quantiles` has the levels on its first axis, or yields one array for each, which saves holding them all.

    Example:
        >>> float(crps(1, [0, 2], [0.25, 0.75]))
        0.5
    """
    wanted = np.atleast_1d(levels)
    total = sum(pinball(observed, quantile, level) for quantile, level in zip(quantiles, wanted, strict=True))
    return 2 * np.asarray(total) / len(wanted)


def covered(observed: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> np.ndarray:
    """1 where `observed` lies from `lower` to `upper`, else 0. The ends count, so an interval can cover a dry day.

    Example:
        >>> covered([0, 5], 0, 3).tolist()
        [1.0, 0.0]
    """
    margin = np.minimum(np.subtract(observed, lower, dtype=float), np.subtract(upper, observed, dtype=float))
    return np.where(np.isnan(margin), np.nan, margin >= -_ROUNDING * np.subtract(upper, lower, dtype=float))


def normal_nll(observed: ArrayLike, mean: ArrayLike, std: ArrayLike) -> np.ndarray:
    """The negative log density of a normal: `(observed - mean)^2 / (2 std^2) + ln(std sqrt(2 pi))`.

    Example:
        >>> round(float(normal_nll(0, 0, 1)), 3)
        0.919
    """
    return squared_error(observed, mean) / (2 * np.square(std, dtype=float)) + np.log(std) + np.log(2 * np.pi) / 2


def brier(observed: ArrayLike, probability: ArrayLike) -> np.ndarray:
    """`(observed - probability)^2`; `observed` is 1 where the event happened and 0 where it did not.

    Example:
        >>> brier([1, 0], 0.75).tolist()
        [0.0625, 0.5625]
    """
    return squared_error(observed, probability)
