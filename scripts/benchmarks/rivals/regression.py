"""What outlook centres use: a regression for each place and season, on the predictors, the last season and time."""

from itertools import product

import numpy as np
from scipy import stats

from benchmarks.seasonal import MONTHS, Task

_PENALTIES = np.array([0.1, 0.3, 1, 3, 30])
_FEWEST_YEARS = 15
_MOST_INDICES, _MODES = 5, 3


def seasonal(task: Task) -> np.ndarray:
    """Leave-one-out errors choose one penalty for all places, and give the spread. Rain is on its cube root."""
    indices = _indices(task)
    chances = np.stack([np.full(task.edges.shape[1:], third / 3) for third in (1, 2)])
    for month, (k, name) in product(range(12), enumerate(task.case.variables)):
        link = np.cbrt if name == "ppt" else np.positive
        seasons, years, asked = link(task.seasons[..., k]), task.fitted_origins(month)[1:], task.origins % 12 == month
        places = np.flatnonzero(np.isfinite(seasons[years]).sum(axis=0) >= _FEWEST_YEARS)
        fits = []
        for series in seasons.T[places]:
            known = years[np.isfinite(series[years])]
            steps = np.r_[known, task.origins[asked]]
            x = _standard(np.column_stack([indices[steps], series[steps - MONTHS], steps]), len(known))
            fits.append(_ridge(x[: len(known)], series[known], x[len(known) :]))
        centre, spread, unexplained = (np.stack(parts, axis=-1) for parts in zip(*fits, strict=True))
        best = unexplained.mean(axis=-1).argmin()
        cells = np.ix_(range(2), asked, places)
        chances[..., k][cells] = stats.t.cdf(
            link(task.edges[..., k][cells]), len(years) - 2, centre[best], spread[best]
        )
    return np.where(np.isnan(chances), np.array([1, 2]).reshape(2, 1, 1, 1) / 3, chances)


def _ridge(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each penalty: the predictions, the deviation of `e / (1 - leverage)`, and that over the deviation of `y`."""
    inverse = np.linalg.inv(x.T @ x + len(y) * _PENALTIES[:, None, None] * np.eye(x.shape[1]))
    weights = inverse @ (x.T @ (y - y.mean()))
    leverage = 1 / len(y) + np.einsum("ni,pij,nj->pn", x, inverse, x)
    spread = np.std((y - y.mean() - weights @ x.T) / (1 - leverage), axis=1) + 1e-9
    return y.mean() + weights @ new.T, spread, spread / (y.std() + 1e-9)


def _indices(task: Task) -> np.ndarray:
    """A few predictors as they are, or the leading modes of many."""
    assert task.predictors is not None
    series = task.predictors.to_dataarray().transpose("time", ...).values
    series = _standard(series.reshape(len(series), -1).astype(float), task.fitted)
    if series.shape[1] <= _MOST_INDICES:
        return series
    return series @ np.linalg.svd(series[: task.fitted], full_matrices=False).Vh[:_MODES].T


def _standard(columns: np.ndarray, stop: int) -> np.ndarray:
    return np.nan_to_num((columns - np.nanmean(columns[:stop], axis=0)) / (np.nanstd(columns[:stop], axis=0) + 1e-9))
