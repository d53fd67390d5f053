"""Links: increasing maps from a variable's own units to a scale on which it varies by sums.

An *anchor* fixes the link at each place and time: the series' usual size above its lowest value, or for a direction
the direction that is expected. With u = (y - low) / anchor, the links are

| link | x | suits |
|---|---|---|
| `identity` | y | temperature, pressure |
| `ratio` | u | monthly rain in a wet place |
| `square root` | 2 √(u + a) | rain, wind speed |
| `cube root` | 3 ∛(u + a) | daily rain |
| `log` | log(exp((u + a) / c) - 1), a logarithm that turns straight beyond c | flow, pollution |
| `logit` | logit of (y - low) / (high - low), kept just off 0 and 1 | humidity |
| `half angle` | tan((y - anchor) / 2) | a direction in degrees |
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, softplus

# a. Smaller sets a trace further from zero; larger treats small values more as sums. It is exact in single precision,
# so that the zero of an amount's family is the variable's.
_OFFSET = 3 / 64
_STRAIGHT_BEYOND = 12.0  # c. Larger is more like a logarithm, and lets a far quantile grow further.
_LOGIT_MARGIN = 0.02
_HALF_DEGREE = math.pi / 360


@dataclass(frozen=True)
class Link:
    """The identity, and the base of the others. `low` and `high` are the variable's bounds."""

    low: float = -math.inf
    high: float = math.inf

    name: ClassVar[str] = "identity"
    is_sized: ClassVar[bool] = False
    """Whether the anchor is the series' size."""
    period: ClassVar[float | None] = None

    @classmethod
    def suits(cls, low: float, high: float) -> bool:
        """Whether the link is worth trying on a variable with these bounds."""
        return math.isinf(low) or math.isfinite(high)

    def forward(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        """x for a `y` within the bounds."""
        return y

    def inverse(self, x: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        """y for an `x` within `ends`."""
        return x

    def slope(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        """dx / dy."""
        return xp.ones_like(y)

    def ends(self, anchor: Array, xp: ArrayOps = NUMPY) -> tuple[Array, Array]:
        """x at the two bounds, infinite where there is none."""
        ones = xp.ones_like(anchor)
        low, high = (
            self.forward(end * ones, anchor, xp) if math.isfinite(end) else end * ones for end in (self.low, self.high)
        )
        return low, high


class Ratio(Link):
    name = "ratio"
    is_sized = True
    power: ClassVar[float] = 1.0

    @classmethod
    def suits(cls, low: float, high: float) -> bool:
        return math.isfinite(low) and (cls.power < 1 or math.isinf(high))

    def forward(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return ((y - self.low) / anchor + _OFFSET) ** self.power / self.power

    def inverse(self, x: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return self.low + anchor * ((self.power * x) ** (1 / self.power) - _OFFSET)

    def slope(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return ((y - self.low) / anchor + _OFFSET) ** (self.power - 1) / anchor


class SquareRoot(Ratio):
    name = "square root"
    power = 1 / 2


class CubeRoot(Ratio):
    name = "cube root"
    power = 1 / 3


class Log(Link):
    name = "log"
    is_sized = True

    @classmethod
    def suits(cls, low: float, high: float) -> bool:
        return math.isfinite(low)

    def forward(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        v = ((y - self.low) / anchor + _OFFSET) / _STRAIGHT_BEYOND
        return v + xp.log(-xp.expm1(-v))

    def inverse(self, x: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return self.low + anchor * (_STRAIGHT_BEYOND * softplus(x, xp) - _OFFSET)

    def slope(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        v = ((y - self.low) / anchor + _OFFSET) / _STRAIGHT_BEYOND
        return -1 / (xp.expm1(-v) * _STRAIGHT_BEYOND * anchor)


class Logit(Link):
    name = "logit"

    @classmethod
    def suits(cls, low: float, high: float) -> bool:
        return math.isfinite(high - low)

    def forward(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return xp.log((y - self.low + self._margin) / (self.high - y + self._margin))

    def inverse(self, x: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return self.low - self._margin + (self.high - self.low + 2 * self._margin) / (1 + xp.exp(-x))

    def slope(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return 1 / (y - self.low + self._margin) + 1 / (self.high - y + self._margin)

    @property
    def _margin(self) -> float:
        return _LOGIT_MARGIN * (self.high - self.low)


class HalfAngle(Link):
    name = "half angle"
    period = 360.0

    @classmethod
    def suits(cls, low: float, high: float) -> bool:
        return False  # It goes with a variable's kind, not with its scores.

    def forward(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return xp.tan((y - anchor) * _HALF_DEGREE)

    def inverse(self, x: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return (anchor + xp.arctan(x) / _HALF_DEGREE) % 360 % 360  # A hair below zero rounds to 360 the first time.

    def slope(self, y: Array, anchor: Array, xp: ArrayOps = NUMPY) -> Array:
        return (1 + self.forward(y, anchor, xp) ** 2) * _HALF_DEGREE


LINKS = {link.name: link for link in (Link, Ratio, SquareRoot, CubeRoot, Log, Logit, HalfAngle)}
