"""Scores of directions, for which 359 and 1 are two degrees apart."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from keras_tsconet.data.sphere import turn
from keras_tsconet.scores import pointwise


def crps(observed: np.ndarray, quantiles: Sequence[np.ndarray], period: float) -> np.ndarray:
    """`E a(X, y) - E a(X, X') / 2`, where `a` is the shorter arc and `X` is one of the equally likely `quantiles`.

    Within half a turn it equals `pointwise.crps` of the same quantiles.
    """
    miss = sum(abs(turn(quantile, observed, period)) for quantile in quantiles)
    apart = sum(abs(turn(one, other, period)) for one, other in combinations(quantiles, 2))
    return np.asarray(miss / len(quantiles) - apart / len(quantiles) ** 2)


def covered(observed: np.ndarray, lower: np.ndarray, upper: np.ndarray, period: float) -> np.ndarray:
    """1 on the arc that runs clockwise from `lower` to `upper`, and 0 off it."""
    width = np.where(upper < lower, upper - lower + period, upper - lower)
    return pointwise.covered(turn(observed, lower + width / 2, period), -width / 2, width / 2)
