"""What `auto` keeps of each series: its normal, trend and spread, and how it behaves about them."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, as_type
from keras_tsconet.data.climatology import Climatology
from keras_tsconet.presets.auto.spec import FeatureSpec

_BINS = {"year": 12, "day": 24}


@dataclass(frozen=True)
class Normals:
    """Arrays with the places first, so that any group of places can be taken. NaN for a series with no values."""

    size: np.ndarray
    """`(N, K)`: the mean above the lowest value, for a link that needs it; else the deviation."""
    harmonics: np.ndarray
    """`(N, C, ·)` weights of the seasonal normal."""
    spreads: np.ndarray
    """`(N, C, ·)` weights of the seasonal spread."""
    trend: np.ndarray
    """`(N, C)` change of the normal over the length of the fitted period."""
    count: np.ndarray
    """`(N, C)` values that the normal rests on."""
    persistence: np.ndarray
    """`(N, M)` autocorrelation at one step, less that of the typical place."""
    drift: np.ndarray
    """`(N, M, W)` usual size of the mean anomaly over each of the shift windows."""
    loadings: np.ndarray
    """`(N, M, modes)` part that the series takes in each of its field's modes."""
    still: np.ndarray
    """`(N, K, bins)` months and hours in which the variable has always been at its lowest value."""
    facts: np.ndarray
    """`(N, ·)` standardised facts about the place, which the network reads as its embedding."""

    def at(self, places: np.ndarray) -> Self:
        """The same for some of the places."""
        return replace(self, **{field.name: getattr(self, field.name)[places] for field in fields(self)})

    def climatology(self, spec: FeatureSpec) -> Climatology:
        return Climatology(spec.cycles, np.moveaxis(self.harmonics, -1, 0), np.moveaxis(self.spreads, -1, 0))

    def varies(self, spec: FeatureSpec) -> np.ndarray:
        """`(N, C)`: whether a series has values, and they are not all the same."""
        return self.spreads[..., 0] > np.asarray(spec.floors, np.float32)

    def optimism(self, spec: FeatureSpec) -> np.ndarray:
        """`(N, M)` size of new errors over that of residuals: √((n + p) / (n - p)), for p weights from n values."""
        count, used = self.count[:, : spec.outputs], np.count_nonzero(self.harmonics[:, : spec.outputs], -1)
        return np.sqrt((count + used) / np.maximum(count - used, (count + used) / 3))

    def evaluate(self, spec: FeatureSpec, clock: Array, xp: ArrayOps = NUMPY) -> tuple[Array, Array]:
        """The normal and the spread, each `(T, n, C)`."""
        climatology, age = self.climatology(spec), as_type((clock - spec.middle) / spec.span, "float32", xp)
        normal = climatology.normal(clock, xp) + age[:, None, None] * self.trend
        return normal, xp.maximum(climatology.spread(clock, xp), np.asarray(spec.floors, np.float32))


def bin_count(spec: FeatureSpec) -> int:
    """How many months and hours `season_bins` tells apart; 0 if no variable has a lowest value to stay at."""
    floored = any(np.isfinite(link.low) for link in spec.links)
    return floored * int(np.prod([_BINS.get(cycle.name, 1) for cycle in spec.cycles]))


def season_bins(spec: FeatureSpec, clock: Array, xp: ArrayOps = NUMPY) -> Array:
    """The month and hour of each time, as one number."""
    index = 0 * clock
    for cycle in spec.cycles:
        if bins := _BINS.get(cycle.name):
            index = index * bins + xp.floor(clock * (bins / cycle.period) + 1e-6) % bins
    return as_type(index, "int32", xp)
