"""What the `auto` preset knows about a place at a forecast origin. One code path serves NumPy and the export."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from keras_tsconet.data.calendar import Cycle
from keras_tsconet.data.climatology import Climatology, frequencies, harmonic_basis
from keras_tsconet.data.neighbourhood import DIRECTIONS, Stencil
from keras_tsconet.distributions.families import family_named

_CARRY_SHIFTS = (1, 2, 4, 8)  # Together they carry a value up to 15 steps into a gap.
_CARRIED_WEIGHT = 0.05
_RECENT_STEPS = 3
_SPECK = 100  # Floors; a ten-thousandth of the variable's mean.


@dataclass(frozen=True)
class Recipe:
    """The choices that fix the features.

    The *series* of a place are its targets, its covariates, the cube root of each amount, and whether each amount is
    zero. All but the last kind are *channels*: inputs, as departures from the normal in units of the spread.
    """

    families: tuple[str, ...]
    past: int
    future: int
    cycles: tuple[Cycle, ...]
    lookback: int = 1
    windows: tuple[int, ...] = ()
    persistence: tuple[float, ...] = ()
    """Each channel's autocorrelation at one step."""
    limits: tuple[float, ...] = ()
    """Each channel is clipped here, so that one wild value cannot swamp its neighbours."""
    floors: tuple[float, ...] = ()
    """A channel whose spread is below its floor is constant at that place."""

    @property
    def targets(self) -> int:
        return len(self.families)

    @property
    def amounts(self) -> list[int]:
        return [k for k, name in enumerate(self.families) if family_named(name).is_amount]

    @property
    def channels(self) -> int:
        return self.targets + self.past + self.future + len(self.amounts)

    @property
    def recent(self) -> int:
        """The steps for which the neighbours are looked at one by one."""
        return min(self.lookback, _RECENT_STEPS)

    @property
    def memory(self) -> int:
        """The steps of history that can affect a forecast."""
        return max((self.lookback, *self.windows)) + 1 + sum(_CARRY_SHIFTS)

    def series(self, values: Any, xp: Any = np, dry: bool = True) -> Any:
        # Packing and model output leave specks, of either sign, where an amount is zero.
        least = np.full(values.shape[-1], -np.inf, np.float32)
        least[self.amounts] = [_SPECK * self.floors[k] if self.floors else 0 for k in self.amounts]
        values = xp.where(values < least, np.float32(0), values)
        amounts = xp.take(values, np.array(self.amounts, np.int32), axis=-1)
        zero = [1 - xp.sign(amounts)] if dry else []
        return xp.concatenate([values, amounts ** (1 / 3), *zero], axis=-1)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Recipe":
        fields: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in saved.items()}
        return cls(**{**fields, "cycles": tuple(Cycle(**cycle) for cycle in saved["cycles"])})


def varies(recipe: Recipe, climatology: Climatology) -> np.ndarray:
    """`(N, channels)`: whether a place has values of a channel, and they are not all the same."""
    return climatology.spread_weights[0, :, : recipe.channels] > np.asarray(recipe.floors, np.float32)


def anomalies(recipe: Recipe, climatology: Climatology, values: Any, clock: Any, xp: Any = np) -> Any:
    """`(T, n, channels)` departures of `(T, n, C)` values, NaN where missing."""
    channels = climatology.of_series(slice(recipe.channels))
    spread = xp.maximum(channels.spread(clock, xp), np.asarray(recipe.floors, np.float32))
    return (recipe.series(values, xp, dry=False) - channels.normal(clock, xp)) / spread


def describe_past(
    recipe: Recipe, departures: Any, usable: np.ndarray, origins: np.ndarray, stencil: Stencil, xp: Any = np
) -> dict[str, Any]:
    """Features `(n, O, ...)` from `(T, inputs, channels)` departures, which reach `memory` steps before each origin.

    `views` and `summary` feed the linear path and the network; `habits` and `freshness` feed the network alone.
    """
    limits = np.asarray(recipe.limits, np.float32)
    departures = xp.transpose(departures, (1, 0, 2))
    usable = usable[:, None].astype(np.float32)
    seen = xp.where(xp.isnan(departures), np.float32(0), usable)
    known = xp.where(seen > 0, xp.minimum(xp.maximum(departures, -limits), limits), np.float32(0))
    known, freshness = _carry(known, seen, np.asarray(recipe.persistence, np.float32), xp)

    def at(x: Any, steps: np.ndarray) -> Any:
        return xp.take(x, steps.astype(np.int32), axis=1)

    def own(x: Any) -> Any:
        return xp.take(x, stencil.own, axis=0)

    def flat(*parts: Any) -> Any:
        return xp.concatenate([xp.reshape(x, (len(stencil.own), len(origins), -1)) for x in parts], axis=-1)

    # Overlapping windows share frames, so each frame's views are worked out once.
    lags = origins[:, None] - np.arange(recipe.lookback)
    frames, where = np.unique(lags[:, recipe.recent - 1 :: -1], return_inverse=True)
    weight = xp.maximum(at(seen, frames), _CARRIED_WEIGHT * usable)
    if xp is np and (weight == usable).all():
        weight = usable
    views = at(stencil.views(at(known, frames), weight, xp), where.reshape(len(origins), -1))

    windows = np.array(recipe.windows)
    means = _window_means(known, origins, windows, xp)
    slow = stencil.views(xp.reshape(means, (len(usable), -1, recipe.channels)), usable, xp)
    rings = [xp.mean(slow[:, :, v : v + DIRECTIONS], axis=2) for v in range(1, slow.shape[2], DIRECTIONS)]

    targets = own(known)[..., : recipe.targets]
    before = _shift(targets, 1, xp)
    power, product, change = (
        _window_means(x, origins, windows[[0, -1]], xp)
        for x in (targets**2, targets * before, xp.abs(targets - before))
    )
    # How persistent this place has been, to let the shared weights lean on its recent values more or less.
    habit = (product / (power + 0.1))[:, :, 1:]
    leaning = habit * xp.concatenate([at(targets, lags[:, :1]), own(means)[:, :, :1, : recipe.targets]], axis=2)
    return {
        "views": xp.reshape(views, (len(stencil.own), len(origins), recipe.recent, -1)),
        "summary": flat(at(own(known), lags[:, recipe.recent :]), own(means), *rings, leaning),
        "habits": flat(habit, xp.log(change + 0.2)),
        "freshness": at(own(freshness), origins)[..., : recipe.targets],
    }


def describe_targets(recipe: Recipe, climatology: Climatology, departures: Any, clock: Any, xp: Any = np) -> dict:
    """What is known ahead, `(n, O, J, ...)`, from the `(O, J, n, channels)` departures at the `(O, J)` target times."""
    first = recipe.targets + recipe.past
    limits = np.asarray(recipe.limits[first : first + recipe.future], np.float32)
    future = departures[..., first : first + recipe.future]
    targets = climatology.of_series(slice(recipe.targets))
    season = harmonic_basis(clock, frequencies(recipe.cycles, 1), xp)[:, :, None]
    ahead = {
        "normal": targets.normal(clock, xp),
        "spread": xp.maximum(targets.spread(clock, xp), np.asarray(recipe.floors[: recipe.targets], np.float32)),
        "dry": climatology.of_series(slice(recipe.channels, None)).normal(clock, xp),
        "future": xp.where(xp.isnan(future), np.float32(0), xp.minimum(xp.maximum(future, -limits), limits)),
        "season": xp.repeat(season.astype(np.float32) if xp is np else xp.cast(season, "float32"), future.shape[2], 2),
    }
    return {name: xp.transpose(x, (2, 0, 1, 3)) for name, x in ahead.items()}


def _shift(x: Any, steps: int, xp: Any) -> Any:
    return xp.concatenate([xp.zeros_like(x[:, :steps]), x[:, :-steps]], axis=1)


def _carry(known: Any, seen: Any, persistence: np.ndarray, xp: Any) -> tuple[Any, Any]:
    """Fill gaps with the last value, fading to the normal; also the share of that value that is left."""
    freshness = seen
    for steps in _CARRY_SHIFTS:
        gap = freshness == 0
        if xp is np and not (gap[:, 1:] & ~gap[:, :-1]).any():
            break
        fade = np.maximum(persistence, 0.01) ** steps
        known, freshness = (xp.where(gap, _shift(x, steps, xp) * fade, x) for x in (known, freshness))
    return known, freshness


def _window_means(x: Any, origins: np.ndarray, windows: np.ndarray, xp: Any) -> Any:
    """`(n, O, W, C)` means of `(n, T, C)` over the last steps up to each origin."""
    age = origins[:, None, None] - np.arange(x.shape[1])
    weights = (((age >= 0) & (age < windows[:, None])) / windows[:, None]).astype(np.float32)
    means = xp.matmul(weights.reshape(-1, x.shape[1]), xp.reshape(xp.transpose(x, (1, 0, 2)), (x.shape[1], -1)))
    return xp.transpose(xp.reshape(means, (len(origins), len(windows), x.shape[0], -1)), (2, 0, 1, 3))


def feature_kinds(recipe: Recipe, n_views: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each column of `views` and `summary` side by side: its kind, the target that it comes from, and its lag."""
    origin = [*range(recipe.targets), *[-1] * (recipe.past + recipe.future), *recipe.amounts]
    rings = (n_views - 1) // DIRECTIONS
    blocks = [("near" if v else "own", lag) for lag in range(recipe.recent, 0, -1) for v in range(n_views)]
    blocks += [("older", 1)] * (recipe.lookback - recipe.recent)
    blocks += [("slow", 1)] * len(recipe.windows) + [("slow near", 1)] * (len(recipe.windows) * rings)
    columns = [(kind, source, lag) for kind, lag in blocks for source in origin]
    columns += [("leaning", k, 1) for _ in range(2) for k in range(recipe.targets)]
    kinds, sources, lags = zip(*columns, strict=True)
    return np.array(kinds), np.array(sources), np.array(lags)
