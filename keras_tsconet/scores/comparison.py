"""Comparing two methods by a score for which lower is better."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def skill(score: ArrayLike, reference: ArrayLike) -> np.ndarray:
    """`1 - score / reference`, of mean scores: 0 is no better, 1 is perfect. NaN where the reference is perfect.

    Example:
        >>> float(skill(1, 4))
        0.75
    """
    base = np.asarray(reference, float)
    return 1 - np.asarray(score, float) / np.where(base > 0, base, np.nan)


def win_rate(score: ArrayLike, other: ArrayLike) -> float:
    """The share of the complete pairs in which `score` is lower than the `other`; a tie counts as half.

    Example:
        >>> win_rate([1, 2], [3, 2])
        0.75
    """
    gaps = _gaps(score, other)
    return float(np.mean((1 - np.sign(gaps)) / 2)) if gaps.size else np.nan


def paired_test(score: ArrayLike, other: ArrayLike) -> tuple[float, float]:
    """Student's paired t, negative if `score` is under the `other`, and its two-sided p; NaN for under two pairs.

    Example:
        >>> [round(x, 2) for x in paired_test([1, 2, 3], [2, 4, 6])]
        [-3.46, 0.07]
    """
    gaps = _gaps(score, other)
    if gaps.size < 2:
        return np.nan, np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        t = gaps.mean() / gaps.std(ddof=1) * np.sqrt(gaps.size)
    return float(t), float(2 * special.stdtr(gaps.size - 1, -abs(t)))


def _gaps(score: ArrayLike, other: ArrayLike) -> np.ndarray:
    gaps = np.subtract(score, other, dtype=float).ravel()
    return gaps[~np.isnan(gaps)]
