"""The choices that fix `auto`'s features."""

from dataclasses import dataclass

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps
from keras_tsconet.data.calendar import Cycle
from keras_tsconet.distributions.linked import snapped
from keras_tsconet.distributions.links import Link

CARRY_SHIFTS = (1, 2, 4, 8)
"""Together they carry a value up to 15 steps into a gap."""


@dataclass(frozen=True)
class FeatureSpec:
    """What the model sees. A place has `C` *channels*, of which the first `M` are the *outputs* that are forecast.

    The outputs are the `K` variables on their links' scales, with a cosine in the place of each direction, and then
    the directions' sines. Past and future covariates follow.
    """

    links: tuple[Link, ...]
    families: tuple[str, ...]
    past: int
    future: int
    horizon: int
    n_views: int
    step: float
    """In the unit of the clock."""
    cycles: tuple[Cycle, ...]
    middle: float
    span: float
    """The clock at the middle of the fitted period, and its length: a trend is linear in (clock - middle) / span."""
    blocks: tuple[str, ...] = ()
    """The names of the feature blocks, in order."""
    has_trend: bool = False
    n_facts: int = 0
    lookback: int = 1
    windows: tuple[int, ...] = ()
    """The lengths of the slow averages."""
    shift_windows: tuple[int, ...] = ()
    """The lengths over which a sudden shift is looked for."""
    persistence: tuple[float, ...] = ()
    """Each channel's autocorrelation at one step."""
    limits: tuple[float, ...] = ()
    """Each channel's anomalies are clipped here, so that one wild value cannot swamp its neighbours."""
    floors: tuple[float, ...] = ()
    """A channel whose spread is below its floor is constant at that place."""

    @property
    def variables(self) -> int:
        return len(self.links)

    @property
    def directions(self) -> list[int]:
        return [k for k, link in enumerate(self.links) if link.period]

    @property
    def outputs(self) -> int:
        return self.variables + len(self.directions)

    @property
    def channels(self) -> int:
        return self.outputs + self.past + self.future

    @property
    def typical_persistence(self) -> np.ndarray:
        """`persistence` of the outputs."""
        return np.asarray(self.persistence[: self.outputs], np.float32)

    @property
    def reach(self) -> int:
        """The steps of history that a forecast uses."""
        return max((self.lookback, *self.windows))

    @property
    def memory(self) -> int:
        """The steps of history that can affect it."""
        return self.reach + max((0, *self.shift_windows)) + 1 + sum(CARRY_SHIFTS)

    @property
    def season_steps(self) -> int:
        """The shortest cycle that is a whole number of steps and fits in the reach; 0 if there is none."""
        lengths = [cycle.period / self.step for cycle in self.cycles]
        return min((round(n) for n in lengths if abs(n - round(n)) < 1e-9 and n <= self.reach / 2), default=0)

    @property
    def has_days(self) -> bool:
        """Whether the steps are short enough to show the cycle of the day."""
        return any(cycle.name == "day" for cycle in self.cycles)

    @property
    def main_periods(self) -> list[float]:
        """The lengths of the year and the day, where the data shows them."""
        return [cycle.period for cycle in self.cycles if cycle.name in ("year", "day")]

    def to_channels(self, values: Array, size: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(..., n, C)` channels from the panel's columns, and each variable's `(n, K)` size."""
        firsts, sines = [], []
        for k, link in enumerate(self.links):
            y = values[..., k]
            if link.period:
                firsts.append(xp.cos(y * (2 * np.pi / link.period)))
                sines.append(xp.sin(y * (2 * np.pi / link.period)))
            else:
                firsts.append(link.forward(snapped(y, link, size[:, k], xp), size[:, k], xp))
        return xp.concatenate([xp.stack([*firsts, *sines], axis=-1), values[..., self.variables :]], axis=-1)
