"""Each series' seasonal normal and seasonal spread."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, as_type
from keras_tsconet.data.calendar import Cycle

_SPREAD_HARMONICS = 2
_SPREAD_FLOOR = 0.3
_LEVEL_WINDOW = 12
_CAUTIOUS_COUNT = 100
_LONG_RECORD = 8192
_SD_PER_MEAN_DEVIATION = np.sqrt(np.pi / 2)


def frequencies(cycles: Sequence[Cycle], most: int | None = None) -> np.ndarray:
    """The angular frequency of each harmonic, with at most `most` of each cycle."""
    return np.array([2 * np.pi * n / c.period for c in cycles for n in range(1, min(c.harmonics, most or 99) + 1)])


def harmonic_basis(clock: Array, omega: np.ndarray, xp: ArrayOps = NUMPY, dtype: str = "float64") -> Array:
    """`(..., 1 + 2 len(omega))`: a constant, the cosines, then the sines."""
    if xp is NUMPY and np.ndim(clock) == 1 and len(clock) > _LONG_RECORD:
        return _long_basis(*(np.asarray(x, float).tobytes() for x in (clock, omega)), dtype)
    return _basis(clock, omega, xp, dtype)


@lru_cache(maxsize=4)
def _long_basis(clock: bytes, omega: bytes, dtype: str) -> np.ndarray:
    """A long record is fitted a few series at a time, and the waves would take longer than the rest."""
    basis = _basis(np.frombuffer(clock), np.frombuffer(omega), NUMPY, dtype)
    basis.flags.writeable = False
    return basis


def _basis(clock: Array, omega: np.ndarray, xp: ArrayOps, dtype: str) -> Array:
    angle = clock[..., None] * omega
    return as_type(xp.concatenate([xp.ones_like(clock[..., None]), xp.cos(angle), xp.sin(angle)], axis=-1), dtype, xp)


@dataclass
class Climatology:
    """Harmonic weights `(P, N, C)` of `C` series at `N` places; NaN for a series with no values.

    The spread is that of the anomalies from the recent level, so that a drifting series is not taken for a noisy one.
    """

    cycles: tuple[Cycle, ...]
    normal_weights: np.ndarray
    spread_weights: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, clock: np.ndarray, cycles: tuple[Cycle, ...]) -> "Climatology":
        """Fit to `(T, N, C)` values at the times `clock`, from `calendar.elapsed`."""
        series = values.reshape(len(values), -1).astype(float)
        normal, anomalies = _shrunk_harmonics(series, clock, frequencies(cycles))
        size = np.abs(_off_recent_level(anomalies)) * _SD_PER_MEAN_DEVIATION
        count = np.isfinite(series).sum(0)
        # A season wrongly taken for calm makes a forecast far too sure, so a short record must show it more clearly.
        caution = 1 + _CAUTIOUS_COUNT / np.maximum(count, 1)
        spread, _ = _shrunk_harmonics(size, clock, frequencies(cycles, _SPREAD_HARMONICS), caution)
        typical = np.nansum(size, 0) / np.maximum(count, 1)
        unsound = spread[0] < 0.5 * typical  # A curve through part of the year can put its mean anywhere.
        spread[0, unsound], spread[1:, unsound] = typical[unsound], 0
        # Shrinking leaves a ripple through the whole cycle, which would swamp a season that is nearly still: a dry one.
        calmest = (harmonic_basis(clock, frequencies(cycles, _SPREAD_HARMONICS)) @ spread).min(0)
        if (still := np.flatnonzero(calmest < _SPREAD_FLOOR * spread[0])).size:
            share = np.maximum(calmest[still], 0) / (_SPREAD_FLOOR * spread[0, still])
            normal[:, still] = _shrunk_harmonics(series[:, still], clock, frequencies(cycles), share**2)[0]
        # Residuals are smaller than errors by the share of the values that the normal has used up.
        used = 1 + (normal[1:] != 0).sum(0)
        spread *= np.sqrt((count + used) / np.maximum(count - used, 1))
        return cls(cycles, *(w.reshape(-1, *values.shape[1:]).astype(np.float32) for w in (normal, spread)))

    def at(self, places: np.ndarray) -> "Climatology":
        return Climatology(self.cycles, self.normal_weights[:, places], self.spread_weights[:, places])

    def normal(self, clock: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(..., N, C)` for times of shape `(...)`."""
        return _evaluate(clock, frequencies(self.cycles), self.normal_weights, xp)

    def spread(self, clock: Array, xp: ArrayOps = NUMPY) -> Array:
        seasonal = _evaluate(clock, frequencies(self.cycles, _SPREAD_HARMONICS), self.spread_weights, xp)
        return xp.maximum(seasonal, _SPREAD_FLOOR * self.spread_weights[0])


def _evaluate(clock: Array, omega: np.ndarray, weights: np.ndarray, xp: ArrayOps) -> Array:
    return xp.tensordot(harmonic_basis(clock, omega, xp, "float32"), weights, 1)


def _shrunk_harmonics(
    series: np.ndarray, clock: np.ndarray, omega: np.ndarray, caution: np.ndarray | float = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Least-squares weights `(P, S)`, each harmonic shrunk by the share of it that noise explains, and residuals."""
    basis, seen = harmonic_basis(clock, omega), np.isfinite(series)
    count = seen.sum(0)
    known = np.where(seen, series, 0)
    level = known.sum(0) / np.maximum(count, 1)
    centred = np.where(seen, known - level, 0)
    weights = _least_squares(basis, centred, seen)
    if len(omega):
        residuals = np.where(seen, centred - basis @ weights, 0)
        squares = (residuals**2).sum(0)
        variance = np.where(count > len(weights), squares, (centred**2).sum(0)) / np.maximum(count - len(weights), 1)
        # Persistent noise puts more power at low frequencies: the spectrum of a first-order autoregression.
        rho = np.clip((residuals[1:] * residuals[:-1]).sum(0) / (squares + 1e-30), 0, 0.99)
        turn = np.cos(omega * (clock[1] - clock[0]))[:, None]
        noise = 2 * caution * variance * (1 - rho**2) / (1 + rho**2 - 2 * rho * turn)
        cos, sin = np.split(weights[1:], 2)
        x, y = np.split(basis[:, 1:], 2, axis=1)
        power = cos**2 * ((x * x).T @ seen) + sin**2 * ((y * y).T @ seen) + 2 * cos * sin * ((x * y).T @ seen)
        weights[1:] *= np.tile(np.maximum(0, 1 - noise / (power + 1e-30)), (2, 1))
    residuals = np.where(seen, centred - basis[:, 1:] @ weights[1:], 0)
    weights[0] = residuals.sum(0) / np.maximum(count, 1)
    residuals = np.where(seen, residuals - weights[0], np.nan)
    weights[0] += level
    return np.where(count > 0, weights, np.nan), residuals


def _least_squares(basis: np.ndarray, centred: np.ndarray, seen: np.ndarray) -> np.ndarray:
    width = basis.shape[1]
    # A slight penalty that grows with the harmonic bridges a season that was never observed with a smooth curve.
    order = np.tile(np.arange(1, width // 2 + 1), 2)
    penalty = np.diag(np.r_[1e-9, 3e-3 * order**2])
    moments = basis.T @ centred
    weights = np.linalg.solve(basis.T @ basis + penalty, moments)
    if (gappy := np.flatnonzero(seen.any(0) & ~seen.all(0))).size:
        products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        grams = (seen[:, gappy].T @ products).reshape(-1, width, width)
        # The more is missing, the firmer the penalty, or a season that is never observed could swing far.
        grams += penalty * (1 + grams[:, :1, :1] * (1 - grams[:, :1, :1] / len(basis)))
        weights[:, gappy] = np.linalg.solve(grams, moments.T[gappy, :, None])[..., 0].T
    return weights


def _off_recent_level(anomalies: np.ndarray) -> np.ndarray:
    known = np.nan_to_num(anomalies)
    before = np.cumsum(known, 0) - known
    before[_LEVEL_WINDOW:] -= before[:-_LEVEL_WINDOW].copy()
    level = before / np.clip(np.arange(len(known)), 1, _LEVEL_WINDOW)[:, None]
    share = np.clip((known * level).sum(0) / ((np.isfinite(anomalies) * level**2).sum(0) + 1e-30), 0, 1)
    return anomalies - share * level
