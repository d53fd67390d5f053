"""A family on a link's scale, censored at the variable's bounds: the marginal that `auto` predicts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps
from keras_tsconet.distributions.families import Family, Parametric
from keras_tsconet.distributions.families.quadrature import REACH, moments
from keras_tsconet.distributions.links import Link

SPECK = 1e-4
"""A value this near a bound, as a share of the series' size or range, is at it: packed files leave such specks."""
_FAR = 1e6


@dataclass(frozen=True)
class Placement:
    """Takes a standardised value t to the variable's units: y = link⁻¹(origin + unit · t), held at the bounds.

    All that lies beyond a bound is an atom there, so dry days and saturated air have a probability of their own.
    """

    link: Link
    origin: Array
    unit: Array
    anchor: Array
    xp: ArrayOps = NUMPY

    def values(self, t: Array) -> Array:
        """y for each t."""
        xp, link, x = self.xp, self.link, self.origin + self.unit * t
        if math.isinf(link.low) and math.isinf(link.high):
            return link.inverse(x, self.anchor, xp)
        low, high = self._ends
        y = xp.clip(link.inverse(xp.minimum(xp.maximum(x, low), high), self.anchor, xp), link.low, link.high)
        return xp.where(x <= low, link.low, xp.where(x >= high, link.high, y))

    def standardised(self, y: Array) -> Array:
        """t for each y. One beyond a bound, or a speck short of it, counts as at it."""
        return (self.link.forward(snapped(y, self.link, self.anchor, self.xp), self.anchor, self.xp) - self.origin) / (
            self.unit
        )

    def edges(self) -> tuple[Array, Array]:
        """t at the two bounds, kept finite."""
        low, high = (self.xp.clip((end - self.origin) / self.unit, -_FAR, _FAR) for end in self._ends)
        return low, high

    def moments(self, from_latent: Callable[[Array], Array], latent: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The mean and standard deviation of y, given the maps between t and its normal score."""
        xp, link = self.xp, self.link
        first, last = (
            xp.clip(latent(edge), -REACH, REACH) if math.isfinite(end) else side * REACH * xp.ones_like(edge)
            for edge, end, side in zip(self.edges(), (link.low, link.high), (-1, 1), strict=True)
        )
        if link.period is None:
            mean, std = moments(lambda z: self.values(from_latent(z)), first, last, xp)
            return xp.clip(mean, link.low, link.high), std

        def turn(z: Array) -> Array:
            return 2 * xp.arctan(self.origin + self.unit * from_latent(z))

        cos, sin = (moments(lambda z, wave=wave: wave(turn(z)), first, last, xp)[0] for wave in (xp.cos, xp.sin))  # type: ignore[misc]
        shift, std = moments(turn, first, last, xp)
        mean = xp.arctan2(sin, cos)
        degrees = 180 / math.pi
        return (self.anchor + mean * degrees) % 360 % 360, xp.sqrt(std**2 + (shift - mean) ** 2) * degrees

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        return self.link.ends(self.anchor, self.xp)


def snapped(y: Array, link: Link, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
    """`y` with what lies beyond a bound, or a speck short of it, moved onto it."""
    speck = SPECK * (link.high - link.low if math.isfinite(link.high - link.low) and not link.is_sized else anchor)
    if math.isfinite(link.low):
        y = xp.where(y < link.low + speck, link.low, y)
    return xp.where(y > link.high - speck, link.high, y) if math.isfinite(link.high) else y


class Linked(Parametric):
    """The distribution of `placement.values(T)`, where `T` follows `base`. All arrays have the shape of `base`'s."""

    def __init__(self, base: Family, placement: Placement) -> None:
        self.base, self.placement, self.period = base, placement, placement.link.period

    @property
    def support(self) -> tuple[float, float]:
        link = self.placement.link
        return (0.0, self.period) if self.period else (link.low, link.high)

    def map(self, select: Callable[[np.ndarray], np.ndarray]) -> Self:
        old = self.placement
        new = replace(old, origin=select(old.origin), unit=select(old.unit), anchor=select(old.anchor))
        return type(self)(self.base.map(select), new)

    def widened(self, factor: ArrayLike) -> Self:
        return type(self)(self.base.widened(factor), self.placement)

    def mean(self) -> np.ndarray:
        return self._moments[0]

    def std(self) -> np.ndarray:
        return self._moments[1]

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self.placement.values(self.base.quantile(level))

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        return self.placement.values(self.base.from_latent(z))

    def cdf(self, y: np.ndarray) -> np.ndarray:
        link = self.placement.link
        inner = self.base.cdf(self.placement.standardised(y))
        return np.where(y < link.low, 0 * inner, np.where(self._at_bounds(y)[1], 1 + 0 * inner, inner))

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        inner = self.base.cdf(self.placement.standardised(y))
        return np.where(self._at_bounds(y)[0], 0 * inner, np.where(y > self.placement.link.high, 1 + 0 * inner, inner))

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        place, (low, high) = self.placement, self._at_bounds(y)
        t, slope = place.standardised(y), place.link.slope(snapped(y, place.link, place.anchor), place.anchor)
        density = self.base.log_prob(t) + np.log(slope / place.unit)
        if not (low | high).any():
            return density
        below = self.base.cdf(t)
        return np.where(low | high, np.log(np.maximum(np.where(low, below, 1 - below), 1e-12)), density)

    def latent(self, y: np.ndarray) -> np.ndarray:
        z, side, hazard = self._scores(y)
        return np.where(side == 0, z, side * hazard)

    def spread_score(self, y: np.ndarray) -> np.ndarray:
        # At an atom, the root of E[Z² | Z beyond z] = 1 + side · z · hazard.
        z, side, hazard = self._scores(y)
        z = np.where(side == 0, z, side * np.sqrt(np.maximum(1 + side * z * hazard, 0)))
        return np.where(self._is_certain, np.nan, z)

    def _scores(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The normal score of `y`; -1 or 1 at a bound, else 0; and there the mean distance of the scores beyond."""
        z = np.clip(self._base_score(self.placement.standardised(y)), -8, 8)
        low, high = self._at_bounds(y)
        side = high.astype(int) - low
        return z, side, np.sqrt(2 / np.pi) / special.erfcx(side * z / np.sqrt(2)) if side.any() else 0 * z

    def _base_score(self, t: np.ndarray) -> np.ndarray:
        return special.ndtri(self.base.cdf(t)) if self.base.is_amount else self.base.latent(t)

    def _at_bounds(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        link = self.placement.link
        y = np.broadcast_arrays(snapped(y, link, self.placement.anchor), self.base.centre)[0]
        return y <= link.low, y >= link.high

    @property
    def _is_certain(self) -> np.ndarray | bool:
        """Where nothing but the lowest value can happen."""
        return math.isfinite(self.placement.link.low) and self._base_score(self.placement.edges()[0]) > REACH - 1

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.placement.moments(self.base.from_latent, self._base_score)
