"""Scores of quantile forecasts, written apart from the package's own. The level is the first axis."""

import numpy as np

LEVELS = np.arange(1, 40, 2) / 40
_ROUNDING = 1e-9  # A dry day is inside an interval that starts at zero.


def crps(observed: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Twice the mean pinball loss, `2 mean_a (1[y < q_a] - a) (q_a - y)`. NaN where nothing was observed."""
    if np.isnan(quantiles[:, np.isfinite(observed)]).any():
        raise ValueError("An observed value has no forecast.")
    levels = LEVELS.reshape(-1, *[1] * observed.ndim)
    return 2 * (((observed < quantiles) - levels) * (quantiles - observed)).mean(axis=0)


def covered(observed: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """1 inside the 95% interval, 0 outside it, and NaN where nothing was observed."""
    inside = (quantiles[0] - _ROUNDING <= observed) & (observed <= quantiles[-1] + _ROUNDING)
    return np.where(np.isnan(observed), np.nan, inside)
