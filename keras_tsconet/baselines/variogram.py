"""A space-time variogram in which time is one more axis, and its fit to data."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

_DISTANCE_BINS = 8
_LEAST_NUGGET = 1e-5  # as a share of the typical semivariance; keeps shared coordinates from making a singular system
_MOST_VALUES = 500_000


@dataclass(frozen=True)
class Variogram:
    """`nugget + sill * (1 - exp(-(d / reach) ** power))` at the distance `d = hypot(chord, anisotropy * lag)`.

    Chords and lags together are Euclidean, where this family is valid for every `power` up to 2.
    """

    nugget: float
    sill: float
    reach: float
    anisotropy: float
    power: float

    def __call__(self, chord: np.ndarray, lag: np.ndarray) -> np.ndarray:
        """The semivariance of two different observations, even if they share a place and a time."""
        distance = np.hypot(chord, self.anisotropy * lag)
        return self.nugget - self.sill * np.expm1(-((distance / self.reach) ** self.power))


@dataclass(frozen=True)
class Semivariances:
    """Half the mean squared difference of `count` pairs, for each class of chord and lag."""

    chord: np.ndarray
    lag: np.ndarray
    value: np.ndarray
    count: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, pairs: np.ndarray, chords: np.ndarray, lags: int) -> "Semivariances":
        """From `(T, N)` values and `(P, 2)` pairs of places, `chords` apart, at lags from 0 to `lags`."""
        if len(pairs) * len(values) > _MOST_VALUES:
            kept = np.random.default_rng(0).permutation(len(pairs))[: max(_MOST_VALUES // len(values), 300)]
            pairs, chords = pairs[kept], chords[kept]
        own = pairs[:, 0] == pairs[:, 1]
        edges = np.quantile(chords[~own], np.arange(1, _DISTANCE_BINS) / _DISTANCE_BINS) if (~own).any() else []
        bins = np.where(own, 0, 1 + np.searchsorted(edges, chords))
        here, there = values[:, pairs[:, 0]], values[:, pairs[:, 1]]
        rows = []
        for lag in range(min(lags + 1, len(values))):
            squares = (here[lag:] - there[: len(values) - lag]) ** 2
            counts = np.isfinite(squares).sum(0) * (~own if lag == 0 else 1)
            count, chord, total = (np.bincount(bins, w) for w in (counts, counts * chords, np.nansum(squares, 0)))
            rows += [(chord[b] / count[b], lag, total[b] / count[b] / 2, count[b]) for b in np.flatnonzero(count)]
        return cls(*np.array(rows, float).reshape(-1, 4).T)

    def fit(self, power: float) -> Variogram | None:
        """Least squares on relative errors, which favours the short distances; `None` if nothing varies."""
        if not self.value.any():
            return None
        size, span = float(self.value.mean()), float(self.chord.max()) or 1.0
        units = np.array([size, size, span, span])
        # The nearest lags carry nearly all of the kriging weight.
        weight = np.sqrt(self.count / self.count.sum() / np.maximum(self.lag, 1) ** 2)

        def variogram(logs: np.ndarray) -> Variogram:
            nugget, sill, reach, anisotropy = np.exp(logs) * units
            return Variogram(nugget, sill, reach, anisotropy, power)

        def misfit(logs: np.ndarray) -> np.ndarray:
            return weight * np.log(variogram(logs)(self.chord, self.lag) / (self.value + _LEAST_NUGGET * size))

        bounds = np.log([[_LEAST_NUGGET, 1e-4, 1e-3, 1e-5], [1e2, 1e3, 1e2, 1e2]])
        starts = np.log([[0.1, 1, 1, anisotropy] for anisotropy in (0.02, 0.5)])
        fits = [optimize.least_squares(misfit, start, bounds=bounds, ftol=1e-4, max_nfev=40) for start in starts]
        return variogram(min(fits, key=lambda fit: fit.cost).x)
