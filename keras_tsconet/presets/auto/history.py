"""A block of the past as anomalies: what every feature is computed from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, taken, zero_if_nan
from keras_tsconet.data.climatology import harmonic_basis
from keras_tsconet.data.neighbourhood import Stencil
from keras_tsconet.presets.auto.normals import Normals
from keras_tsconet.presets.auto.spec import CARRY_SHIFTS, FeatureSpec

_VALUES_AT_ONCE = 200_000  # The work takes some twenty copies, which should stay in the cache.
_CARRIED_WEIGHT = 0.05  # In a neighbour's view, against 1 for an observed value.
_SHIFT_SCORES = (3.5, 5.0)  # A shift is believed from the first to the second: lower is quicker, and fooled more often.
_SHIFT_CLIP = 3.0  # In spreads, so that one wild value is no evidence of a shift.


@dataclass(frozen=True)
class Anomalies:
    """Series as `(n, T, C)`, in units of their spread: a = (x - normal - shift) / spread."""

    filled: Array
    """Clipped, and with gaps filled by the last value fading to the normal."""
    seen: Array
    recency: Array
    """The share of the last observed value that is left in `filled`."""
    normal: Array
    spread: Array
    shift: Array
    """`(n, T, M)`, in the link's units: how far the series has suddenly moved, as known at each step."""
    raw: Array
    """With NaN in the gaps, and no shift taken out."""

    @classmethod
    def of(cls, spec: FeatureSpec, normals: Normals, values: Array, clock: Array, xp: ArrayOps = NUMPY) -> Self:
        """From the panel's `(T, n, ·)` values at the places of `normals`."""
        places, size = values.shape[1], max(1, _VALUES_AT_ONCE // (values.shape[0] * spec.channels))
        if xp is not NUMPY or places <= size:
            return cls(*cls._parts(spec, normals, values, clock, xp))
        whole: list[np.ndarray] = []
        for some in (np.arange(first, min(first + size, places)) for first in range(0, places, size)):
            parts = cls._parts(spec, normals.at(some), values[:, some[0] : some[-1] + 1], clock, xp)
            whole = whole or [np.empty((places, *x.shape[1:]), x.dtype) for x in parts]
            for target, x in zip(whole, parts, strict=True):
                target[some[0] : some[-1] + 1] = x
        return cls(*whole)

    @staticmethod
    def _parts(spec: FeatureSpec, normals: Normals, values: Array, clock: Array, xp: ArrayOps) -> tuple[Array, ...]:
        normal, spread = normals.evaluate(spec, clock, xp)
        raw = (spec.to_channels(values, normals.size, xp) - normal) / spread
        raw, normal, spread = (xp.transpose(x, (1, 0, 2)) for x in (raw, normal, spread))
        seen = xp.where(xp.isnan(raw), 0.0, normals.varies(spec)[:, None].astype(np.float32))
        known, outputs = zero_if_nan(raw, xp) * seen, slice(spec.outputs)
        scale = zero_if_nan(spread[..., outputs], xp) + 1e-30
        shift = _sudden_shift(spec, known[..., outputs], seen[..., outputs], scale, normals.drift, xp)
        moved = known[..., outputs] - seen[..., outputs] * shift / scale
        limits = np.asarray(spec.limits, np.float32)
        known = xp.clip(xp.concatenate([moved, known[..., spec.outputs :]], axis=-1), -limits, limits)
        filled, recency = _carry(known, seen, np.asarray(spec.persistence, np.float32), xp)
        return filled, seen, recency, normal, spread, shift, raw


def delayed(x: Array, steps: int, xp: ArrayOps = NUMPY) -> Array:
    """`(n, T, ·)` values `steps` later, with zeros before."""
    return xp.concatenate([xp.zeros_like(x[:, :steps]), x[:, :-steps]], axis=1) if steps else x


def _sudden_shift(
    spec: FeatureSpec, known: Array, seen: Array, spread: Array, drift: np.ndarray, xp: ArrayOps
) -> Array:
    """The mean over whichever recent window is least like the series' usual drift, if it is far beyond it.

    With z_w the mean anomaly of the last w steps over its usual size, the windows are blended in proportion to
    exp(z_w² / 2), and the blend counts for 0 to 1 as the largest |z_w| passes through `_SHIFT_SCORES`.
    """
    if not spec.shift_windows:
        return xp.zeros_like(known)
    total, (doubt, sure) = xp.cumsum(xp.clip(known, -_SHIFT_CLIP, _SHIFT_CLIP), axis=1), _SHIFT_SCORES
    scores = [
        xp.abs(total - delayed(total, w, xp)) / (w * drift[:, None, :, i]) for i, w in enumerate(spec.shift_windows)
    ]
    top = scores[0]
    for score in scores[1:]:
        top = xp.maximum(top, score)

    def blend(top: Array, known: Array, seen: Array, spread: Array, *scores: Array) -> Array:
        sums, counts = xp.cumsum(known * spread, axis=1), xp.cumsum(seen, axis=1)
        level, weight = 0.0, 0.0
        for w, score in zip(spec.shift_windows, scores, strict=True):
            odds = xp.exp(0.5 * (score**2 - top**2))
            mean = (sums - delayed(sums, w, xp)) / xp.maximum(counts - delayed(counts, w, xp), 1.0)
            level, weight = level + odds * mean, weight + odds
        return xp.clip((top - doubt) / (sure - doubt), 0.0, 1.0) * level / weight

    parts = (top, known, seen, spread, *scores)
    if xp is not NUMPY:
        return blend(*parts)
    shift, (place, output) = np.zeros_like(known), np.nonzero(top.max(1) > doubt)  # Few series have one.
    shift[place, :, output] = blend(*(x[place, :, output] for x in parts))
    return shift


def _carry(known: Array, seen: Array, persistence: np.ndarray, xp: ArrayOps) -> tuple[Array, Array]:
    recency = seen
    for steps in CARRY_SHIFTS:
        gap = recency == 0
        if xp is NUMPY and not (gap[:, 1:] & ~gap[:, :-1]).any():
            break
        fade = np.maximum(persistence, 0.01) ** steps
        known, recency = (xp.where(gap, delayed(x, steps, xp) * fade, x) for x in (known, recency))
    return known, recency


@dataclass(frozen=True)
class History:
    """The `n` places of a stencil at `O` origins. Steps run from `memory` before the first to `H` after the last."""

    spec: FeatureSpec
    normals: Normals
    """Of the stencil's inputs, as `anomalies` is."""
    anomalies: Anomalies
    stencil: Stencil
    clock: Array
    origins: np.ndarray
    xp: ArrayOps = NUMPY

    @property
    def shape(self) -> tuple[int, int]:
        """`(n, O)`."""
        return len(self.stencil.own), len(self.origins)

    @property
    def targets(self) -> np.ndarray:
        """`(O, H)` steps that are forecast."""
        return self.origins[:, None] + np.arange(1, self.spec.horizon + 1)

    @cached_property
    def own_normals(self) -> Normals:
        return self.normals.at(self.stencil.own)

    @cached_property
    def series(self) -> Array:
        """`(n, T, C)` filled anomalies of the places themselves."""
        return self.own(self.anomalies.filled)

    @cached_property
    def usable(self) -> np.ndarray:
        """`(inputs, 1, C)`: 1 for a series that varies."""
        return self.normals.varies(self.spec)[:, None].astype(np.float32)

    @cached_property
    def frames(self) -> tuple[Array, np.ndarray]:
        """The `(n, frames, V, C)` views of each step in a lookback, and the `(O, L)` frames of each, oldest first."""
        steps, index = np.unique(self.origins[:, None] + np.arange(1 - self.spec.lookback, 1), return_inverse=True)
        weight = self.xp.maximum(self.at(self.anomalies.seen, steps), _CARRIED_WEIGHT * self.usable)
        if self.xp is NUMPY and (weight == self.usable).all():
            weight = self.usable
        views = self.stencil.views(self.at(self.anomalies.filled, steps), weight, self.xp)
        return views, index.reshape(len(self.origins), -1)

    @cached_property
    def slow(self) -> Array:
        """`(inputs, O, W, C)` slow averages."""
        slow = self.means(self.anomalies.filled, self.spec.windows)
        return np.ascontiguousarray(slow) if self.xp is NUMPY else slow  # Four blocks read it place by place.

    def own(self, x: Array) -> Array:
        """From the stencil's inputs to its own places."""
        return taken(x, self.stencil.own, 0, self.xp)

    def at(self, x: Array, steps: np.ndarray) -> Array:
        """`(n, T, ...)` to `(n, *steps.shape, ...)`."""
        return taken(x, steps, 1, self.xp)

    def means(self, x: Array, windows: tuple[int, ...]) -> Array:
        """`(n, O, W, ·)` means of `(n, T, ·)` over the last steps up to each origin."""
        xp, (places, steps, width), lengths = self.xp, x.shape, np.array(windows)[:, None]
        age = self.origins[:, None, None] - np.arange(steps)
        weights = (((age >= 0) & (age < lengths)) / lengths).astype(np.float32).reshape(-1, steps)
        means = xp.matmul(weights, xp.reshape(xp.transpose(x, (1, 0, 2)), (steps, -1)))
        return xp.transpose(xp.reshape(means, (len(self.origins), len(windows), places, width)), (2, 0, 1, 3))

    def waves(self, steps: np.ndarray) -> Array:
        """`(*steps.shape, 2 cycles)`: the cosine and sine of the time of year and of day."""
        omega = 2 * np.pi / np.array(self.spec.main_periods, float)
        clock = self.xp.take(self.clock, steps.astype(np.int32), axis=0)
        return harmonic_basis(clock, omega, self.xp, "float32")[..., 1:]
