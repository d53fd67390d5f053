"""How much of the first forecast holds at each time of year: little of El Niño lasts through a spring."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, single
from keras_tsconet.data.climatology import harmonic_basis
from keras_tsconet.presets.auto.spec import FeatureSpec

_HARMONICS = 2
_LEAST_YEARS = 8  # The scatter between years says how well a wave is known.
_CAUTION = 1.0  # More ignores a faint season, and follows chance less.


@dataclass(frozen=True)
class SeasonalGain:
    """gain(t) = max(0, 1 + waves(t) · weights), a factor on the anomaly that is forecast for time t."""

    weights: np.ndarray
    """`(2 harmonics, M)`: the cosines, then the sines."""

    @classmethod
    def none(cls, spec: FeatureSpec) -> Self:
        return cls(np.zeros((2 * _HARMONICS, spec.outputs), np.float32))

    @classmethod
    def fit(cls, spec: FeatureSpec, clock: np.ndarray, mean: np.ndarray, y: np.ndarray) -> Self:
        """From `(n, O, H, M)` forecasts and anomalies at the `(O, H)` times `clock`.

        Each harmonic is fitted by least squares, and shrunk by the share of it that noise explains.
        """
        seen = np.isfinite(y)
        power, cross = (np.where(seen, mean * x, 0).sum(0, dtype=float) for x in (mean, y - mean))
        year = np.floor(clock[:, 0] / _year(spec))
        years = year == np.unique(year[seen.any((0, 2, 3))])[:, None]
        if len(years) < _LEAST_YEARS:
            return cls.none(spec)
        waves = _waves(spec, clock)
        powers, crosses = np.tensordot(years, waves.mT**2 @ power, 1), np.tensordot(years, waves.mT @ cross, 1)
        weights = crosses.sum(0) / (powers.sum(0) + 1e-9)
        noise = ((crosses - weights * powers) ** 2).sum(0) / (powers.sum(0) + 1e-9) ** 2
        noise, size = (x[:_HARMONICS] + x[_HARMONICS:] for x in (noise, weights**2))
        return cls(single(weights * np.tile(np.maximum(0, 1 - _CAUTION * noise / (size + 1e-12)), (2, 1))))

    def at(self, spec: FeatureSpec, clock: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(..., M)` factors."""
        return xp.maximum(1 + xp.tensordot(_waves(spec, clock, xp), self.weights, 1), 0.0)


def _year(spec: FeatureSpec) -> float:
    return next((cycle.period for cycle in spec.cycles if cycle.name == "year"), np.inf)


def _waves(spec: FeatureSpec, clock: Array, xp: ArrayOps = NUMPY) -> Array:
    return harmonic_basis(clock, 2 * np.pi * np.arange(1, _HARMONICS + 1) / _year(spec), xp, "float32")[..., 1:]
