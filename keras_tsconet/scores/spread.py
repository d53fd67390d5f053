"""Whether a predicted standard deviation has collapsed, and whether it tells places and times apart."""

import numpy as np
from numpy.typing import ArrayLike


def at_floor(std: ArrayLike, floor: ArrayLike = 0.05, tolerance: float = 0.01) -> np.ndarray:
    """1 where `std` is within the share `tolerance` of its floor, which a smooth floor never quite reaches; else 0.

    Example:
        >>> at_floor([0.05, 0.2]).tolist()
        [1.0, 0.0]
    """
    ratio = np.divide(std, floor, dtype=float)
    return np.where(np.isnan(ratio), np.nan, ratio <= 1 + tolerance)


def variation(std: ArrayLike, axis: int | tuple[int, ...]) -> np.ndarray:
    """The coefficient of variation of `std` along the `axis` of places, or that of time, skipping missing values.

    Example:
        >>> variation([[1, 3], [2, 2]], axis=1).tolist()
        [0.5, 0.0]
    """
    values = np.ma.masked_invalid(np.asarray(std, float))
    return np.ma.filled(values.std(axis) / values.mean(axis), np.nan)
