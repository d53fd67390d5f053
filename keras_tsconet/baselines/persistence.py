"""The last known value."""

import numpy as np

from keras_tsconet.baselines.baseline import Baseline
from keras_tsconet.distributions.dependence import Dependence, pooled_correlation
from keras_tsconet.distributions.families import Normal

_FEWEST_ERRORS = 5
_LEAST_SHARE = 1e-3


class Persistence(Baseline):
    """Each series' last known value, with normal errors as large as that rule's past errors at the same lead.

    It takes the arguments of `Baseline`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=3, steps=48)
        >>> dict(Persistence(data.isel(time=slice(36))).backtest(data, "2003", lead=2).mean().sizes)
        {'time': 12, 'location': 3}
    """

    def _predict(self, values: np.ndarray, times: np.ndarray, first: int, lead: int) -> tuple[list[Normal], Dependence]:
        mean, spread = persist(self._fitted, values, first, lead)
        correlation = pooled_correlation((_errors(self._fitted, lead) / spread).reshape(-1, values.shape[-1]))
        marginals = [Normal(mean[..., k], spread[:, k]) for k in range(values.shape[-1])]
        return marginals, Dependence.between_variables(correlation)


def persist(fitted: np.ndarray, values: np.ndarray, first: int, lead: int) -> tuple[np.ndarray, np.ndarray]:
    """The `(T - first, N, K)` means and the `(N, K)` deviations; NaN for a series that `fitted` lacks."""
    level = _mean(fitted, 0)
    last = _last_known(values)[first - lead : -lead]
    mean = np.where(np.isfinite(last) & np.isfinite(level), last, level)
    squares = _errors(fitted, lead) ** 2
    pooled = np.nan_to_num(_mean(squares, (0, 1)))
    # A series too short to tell takes the spread of the others, and a constant one keeps a sliver of it.
    variance = np.where(np.isfinite(squares).sum(0) >= _FEWEST_ERRORS, _mean(squares, 0), pooled)
    least = _LEAST_SHARE * np.sqrt(np.where(pooled > 0, pooled, 1))
    return mean, np.where(np.isfinite(level), np.maximum(np.sqrt(variance), least), np.nan)


def _errors(values: np.ndarray, lead: int) -> np.ndarray:
    return values[lead:] - _last_known(values)[:-lead]


def _last_known(values: np.ndarray) -> np.ndarray:
    steps = np.where(np.isfinite(values), np.arange(len(values))[:, None, None], 0)
    return np.take_along_axis(values, np.maximum.accumulate(steps, 0), 0)


def _mean(values: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """`np.nanmean` without its warning for an empty series."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis) / np.isfinite(values).sum(axis)
