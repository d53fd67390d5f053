"""What a format 1 model chose, and each series' seasonal normal and spread."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, as_type
from keras_tsconet.presets.preset import Json

CARRY_SHIFTS = (1, 2, 4, 8)  # Together they carry a value up to 15 steps into a gap.
_SPREAD_HARMONICS, _SPREAD_FLOOR = 2, 0.3
_KEYS = ("families", "past", "future", "cycles", "lookback", "windows", "persistence", "limits", "floors")


@dataclass(frozen=True)
class FeatureSpec:
    """The choices that fix the features.

    The *series* of a place are its variables, its covariates, the cube root of each amount, and whether each amount is
    zero. All but the last kind are *channels*: inputs, as anomalies in units of the spread.

    Attributes:
        cycles: The `period` and the number of `harmonics` of each, with its `name`.
        persistence: Each channel's autocorrelation at one step.
        limits: Where each channel is clipped.
        floors: A channel whose spread is below its floor is constant at that place.
    """

    families: list[str]
    past: int
    future: int
    cycles: list[Json]
    lookback: int
    windows: list[int]
    persistence: list[float]
    limits: list[float]
    floors: list[float]

    @classmethod
    def from_json(cls, saved: Json) -> Self:
        return cls(*(saved[key] for key in _KEYS))

    def to_json(self) -> Json:
        return {key: getattr(self, key) for key in _KEYS}

    @property
    def variables(self) -> int:
        return len(self.families)

    @property
    def amounts(self) -> np.ndarray:
        return np.flatnonzero(np.array(self.families) == "zero-inflated-gamma").astype(np.int32)

    @property
    def channels(self) -> int:
        return self.variables + self.past + self.future + len(self.amounts)

    @property
    def memory(self) -> int:
        return max(self.lookback, *self.windows) + 1 + sum(CARRY_SHIFTS)

    def harmonics(self, clock: Array, xp: ArrayOps, most: int = 99) -> Array:
        """`(..., P)`: 1, then `cos(2πnt / period)` for up to `most` harmonics of each cycle, then the sines."""
        omega = [2 * np.pi * n / c["period"] for c in self.cycles for n in range(1, min(c["harmonics"], most) + 1)]
        angle = clock[..., None] * np.array(omega)
        basis = xp.concatenate([xp.ones_like(clock[..., None]), xp.cos(angle), xp.sin(angle)], axis=-1)
        return as_type(basis, "float32", xp)


@dataclass(frozen=True)
class Normals:
    """Harmonic weights `(P, N, series)`; NaN for a series with no values."""

    spec: FeatureSpec
    normal_weights: np.ndarray
    spread_weights: np.ndarray

    @property
    def varies(self) -> np.ndarray:
        """`(N, channels)`: whether a place has values of a channel, and they are not all the same."""
        return self.spread_weights[0, :, : self.spec.channels] > np.array(self.spec.floors, np.float32)

    def at(self, places: np.ndarray) -> "Normals":
        return Normals(self.spec, self.normal_weights[:, places], self.spread_weights[:, places])

    def normal(self, series: slice, clock: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(..., N, ·)` for times of shape `(...)`."""
        return xp.tensordot(self.spec.harmonics(clock, xp), self.normal_weights[..., series], 1)

    def spread(self, series: slice, clock: Array, xp: ArrayOps = NUMPY) -> Array:
        """The same for the spread, which stays above a share of its mean, and above the floor."""
        weights = self.spread_weights[..., series]
        seasonal = xp.tensordot(self.spec.harmonics(clock, xp, _SPREAD_HARMONICS), weights, 1)
        return xp.maximum(
            seasonal, np.maximum(_SPREAD_FLOOR * weights[0], np.array(self.spec.floors[series], np.float32))
        )
