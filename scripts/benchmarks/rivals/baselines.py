"""One-step baselines. Each gives the test period's mean `(time, place, variable)` and its quantiles."""

import numpy as np
import xarray as xr
from scipy import spatial, stats

from benchmarks.datasets import Case
from benchmarks.rivals import seasons
from benchmarks.scoring import LEVELS

Prediction = tuple[np.ndarray, np.ndarray]
_HARMONICS, _LAGS, _SLOW_SPAN = 6, 3, 24
_REACHES = (1.5, 4, 12)  # in typical distances to the nearest place
_PENALTIES = np.array([1e-3, 1e-2, 0.1, 1, 10])


def persistence(case: Case) -> Prediction:
    """The last known value, with normal errors."""
    last = seasons.by_series(case.values).ffill().bfill().to_numpy().reshape(case.values.shape)[:-1]
    deviation = np.nanstd((case.values[1:] - last)[: case.test - 1], axis=0)
    mean = last[case.test - 1 :]
    return mean, mean + np.multiply.outer(stats.norm.ppf(LEVELS), deviation)[:, None]


def climatology(case: Case) -> Prediction:
    """The seasonal normal and spread of each series, with the shape of the pooled residuals."""
    return _prediction(case, *_seasons(case))


def ridge(case: Case) -> Prediction:
    """Climatology, plus one linear model for all places on their own and nearby past anomalies."""
    normal, spread = _seasons(case)
    z = (case.values - normal) / spread
    filled = np.nan_to_num(z)
    around = np.dstack([filled, *(weights @ filled for weights in _neighbourhoods(case))])
    slow = seasons.by_series(filled).ewm(span=_SLOW_SPAN).mean().to_numpy().reshape(z.shape)
    x = np.dstack([*(around[_LAGS - lag : -lag] for lag in range(1, _LAGS + 1)), slow[_LAGS - 1 : -1]])
    x = np.pad(x, [(_LAGS, 0), (0, 0), (0, 0)])

    def fit(y: np.ndarray, stop: int) -> np.ndarray:
        """`(feature, penalty)`."""
        seen = np.isfinite(y[:stop])
        rows = x[:stop][seen]
        systems = rows.T @ rows + len(rows) * _PENALTIES[:, None, None] * np.eye(x.shape[-1])
        return np.linalg.solve(systems, rows.T @ y[:stop][seen]).T

    shifts, held_out = [], slice(case.train, case.test)
    for y in np.moveaxis(z, -1, 0):
        errors = np.nanmean((y[held_out, :, None] - x[held_out] @ fit(y, case.train)) ** 2, axis=(0, 1))
        shifts.append(x @ fit(y, case.test)[:, errors.argmin()])
    return _prediction(case, normal + spread * np.dstack(shifts), spread)


def _neighbourhoods(case: Case) -> list[np.ndarray]:
    """Gaussian weights `(place, place)` at each reach: on all sides, to the west and to the south."""
    lat, lon = (np.radians(axis.values).ravel() for axis in xr.broadcast(case.data.lat, case.data.lon))
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    chords = spatial.distance.cdist(points, points)
    chords /= np.median(np.partition(chords, 1)[:, 1]) + 1e-9
    sides = True, np.sin(lon - lon[:, None]) < 0, lat < lat[:, None]
    observed = np.isfinite(case.values).any(axis=(0, 2))
    kernels = [np.exp(-np.square(chords / reach)) * (side & observed) for reach in _REACHES for side in sides]
    return [kernel / (kernel.sum(axis=1, keepdims=True) + 1e-9) for kernel in kernels]


def _seasons(case: Case) -> tuple[np.ndarray, np.ndarray]:
    clock = seasons.yearly(case.times, _HARMONICS)
    normal = seasons.normal(clock, case.values, case.test)
    return normal, seasons.spread(clock, case.values - normal, case.test)


def _prediction(case: Case, mean: np.ndarray, spread: np.ndarray) -> Prediction:
    residuals = ((case.values - mean) / spread)[: case.test].reshape(-1, len(case.variables))
    quantiles = mean[case.test :] + np.nanquantile(residuals, LEVELS, axis=0)[:, None, None] * spread[case.test :]
    return mean[case.test :], np.where(case.never_negative, quantiles.clip(0), quantiles)
