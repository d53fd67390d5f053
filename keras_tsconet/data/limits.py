"""What values are possible: the bounds of each variable, and the orders between variables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, permutations
from numbers import Real
from typing import Any

import numpy as np

from keras_tsconet.data.evidence import bounds_in, share_beyond, share_crossed, shows_order
from keras_tsconet.data.hints import Hints
from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError
from keras_tsconet.wording import listing

Bounds = Mapping[str, Sequence[float | None]]
"""What users give: `(lowest, highest)` by variable, with None or infinity for an open end."""
Ordered = Sequence[Sequence[str]]
"""What users give: chains of variables, each from the lowest to the highest."""

UNBOUNDED = (-np.inf, np.inf)
_PLAINLY_BROKEN = (
    0.05  # The share of values that may break a given rule: more lets a wrong rule in, less a faulty file.
)
_BLOCKS, _BLOCK_STEPS, _BLOCK_PLACES = (
    8,
    750,
    128,
)  # The sample of a large panel: more finds rarer walls, and reads more.


@dataclass(frozen=True)
class Limits:
    """The bounds and orders that every mean, quantile and sample keeps.

    Args:
        bounds: `(lowest, highest)` by variable, infinite at an open end.
        ordered: Chains of variables, each from the lowest to the highest.

    Example:
        >>> Limits({"rh": (0, 100)}, (("tmin", "tmax"),)).describe()
        ['rh from 0 to 100', 'tmin <= tmax']
    """

    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    ordered: tuple[tuple[str, ...], ...] = ()

    def pairs(self, variables: Sequence[str]) -> tuple[tuple[int, int], ...]:
        """The `(lower, upper)` positions in `variables` of the neighbours in each chain."""
        chains = ([variables.index(name) for name in chain if name in variables] for chain in self.ordered)
        return tuple(pair for chain in chains for pair in pairwise(chain))

    def describe(self) -> list[str]:
        """A phrase for each rule."""
        phrases = []
        for name, (low, high) in self.bounds.items():
            if np.isfinite(low):
                phrases.append(f"{name} from {low:g} " + (f"to {high:g}" if np.isfinite(high) else "up"))
            elif np.isfinite(high):
                phrases.append(f"{name} up to {high:g}")
        return phrases + [" <= ".join(chain) for chain in self.ordered]

    def to_json(self) -> dict[str, Any]:
        """The saved form, with null at an open end."""
        bounds = {name: [end if np.isfinite(end) else None for end in ends] for name, ends in self.bounds.items()}
        return {"bounds": bounds, "ordered": [list(chain) for chain in self.ordered]}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Limits":
        """The inverse of `to_json`."""
        return cls.given(saved["bounds"], saved["ordered"])

    @classmethod
    def given(cls, bounds: Bounds | None, ordered: Ordered | None) -> "Limits":
        """The rules as a user wrote them, checked for their form alone. It needs no data."""
        if not isinstance(bounds, Mapping | None):
            raise ValueError(f'bounds maps each variable to its ends, as in {{"rh": (0, 100)}}; got {bounds!r}.')
        chains = () if ordered is None else ordered
        if not _is_list(chains) or not all(
            _is_list(c) and len(c) > 1 and all(isinstance(n, str) for n in c) for c in chains
        ):
            raise ValueError(f'ordered lists chains of two names or more, as in [("tmin", "tmax")]; got {ordered!r}.')
        pairs = [pair for chain in chains for pair in pairwise(chain)]
        return cls({name: _ends(name, ends) for name, ends in (bounds or {}).items()}, _chains(pairs))


def find_limits(panel: Panel, bounds: Bounds | None = None, ordered: Ordered | None = None) -> Limits:
    """Find the limits of a panel's variables, and check those that are given.

    Args:
        panel: The fitted data. A large one is judged by a sample.
        bounds: The ends of some variables; those of the others are found. `{}` means that none has any.
        ordered: All the orders; None finds them.

    Returns:
        Limits with bounds for every variable, consistent along each order.

    Example:
        >>> from keras_tsconet.simulation import synthetic_weather
        >>> from keras_tsconet.data.panel import Covariates
        >>> find_limits(Panel.of(synthetic_weather(), Covariates())).ordered
        (('tmin', 'tmax'),)
    """
    given, names = Limits.given(bounds, ordered), panel.layout.variables
    if unknown := sorted({*given.bounds, *(name for chain in given.ordered for name in chain)} - set(names)):
        raise DataError(f"bounds or ordered names {listing(unknown)}, but the variables forecast are {listing(names)}.")
    values = dict(zip(names, np.moveaxis(_sample(panel), -1, 0), strict=False))
    _check(given, values)
    hints = {name: Hints.of(name, panel.layout.attrs[name]) for name in names}
    finds = bounds is None or len(bounds) > 0
    ends = {n: given.bounds.get(n) or (bounds_in(values[n], hints[n]) if finds else UNBOUNDED) for n in names}
    chains = given.ordered
    if ordered is None:
        found = [(a, b) for a, b in permutations(names, 2) if shows_order(values[a], values[b], hints[a], hints[b])]
        chains = _chains([pair for pair in found if pair[::-1] not in found])
    return Limits(_consistent(ends, chains), chains)


def _sample(panel: Panel) -> np.ndarray:
    """`(T, n, C)`: all the values, or blocks from all over a large panel, side by side."""
    if len(panel) * panel.layout.size <= _BLOCKS * _BLOCK_STEPS * _BLOCK_PLACES:
        return panel.read()
    tiles, steps = panel.tiles(_BLOCK_PLACES), min(len(panel), _BLOCK_STEPS)
    chosen = np.resize(np.random.default_rng(0).permutation(len(tiles)), _BLOCKS)
    starts = np.linspace(0, len(panel) - steps, _BLOCKS).astype(int)
    tasks = [(range(start, start + steps), tiles[i], np.asarray) for start, i in zip(starts, chosen, strict=True)]
    return np.concatenate(list(panel.run(tasks)), 1)


def _check(given: Limits, values: Mapping[str, np.ndarray]) -> None:
    for name, (low, high) in given.bounds.items():
        known = values[name][np.isfinite(values[name])]
        if (share := share_beyond(known, low, high)) > _PLAINLY_BROKEN:
            raise DataError(
                f"The bounds of {name} are {low:g} and {high:g}, but {share:.0%} of its values lie outside them: they "
                f"run from {known.min():g} to {known.max():g}. Check the units, or widen the bounds."
            )
    for lower, upper in (pair for chain in given.ordered for pair in pairwise(chain)):
        if (share := share_crossed(values[lower], values[upper])) > _PLAINLY_BROKEN:
            raise DataError(
                f"ordered puts {lower} below {upper}, but it is above it in {share:.0%} of the rows. Name each chain "
                "from the lowest to the highest, and check that both have the same units."
            )


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)


def _ends(name: str, ends: Sequence[float | None]) -> tuple[float, float]:
    if _is_list(ends) and len(ends) == 2 and all(isinstance(end, Real | None) for end in ends):
        low, high = (default if end is None else float(end) for end, default in zip(ends, UNBOUNDED, strict=True))
        if low < high:
            return low, high
    raise ValueError(
        f"The bounds of {name} are a lowest and a higher value, as in (0, 100) or (0, None); got {ends!r}."
    )


def _chains(pairs: Iterable[tuple[str, str]]) -> tuple[tuple[str, ...], ...]:
    """The `(lower, upper)` pairs joined end to end, without those that follow from the others."""
    below: dict[str, list[str]] = {}
    for lower, upper in dict.fromkeys(pairs):
        below.setdefault(upper, []).append(lower)
    try:
        rising = list(TopologicalSorter(below).static_order())
    except CycleError as error:
        raise ValueError(f"ordered goes round in a circle: {' <= '.join(error.args[1])}.") from None
    under: dict[str, set[str]] = {}
    chains: list[list[str]] = []
    for name in rising:
        implied = set().union(*(under[lower] for lower in below.get(name, ())))
        under[name] = implied | set(below.get(name, ()))
        for lower in (lower for lower in below.get(name, ()) if lower not in implied):
            if chain := next((chain for chain in chains if chain[-1] == lower), None):
                chain.append(name)
            else:
                chains.append([lower, name])
    return tuple(map(tuple, chains))


def _consistent(bounds: Mapping[str, tuple[float, float]], chains: Ordered) -> dict[str, tuple[float, float]]:
    """If a <= b, then b is above the floor of a, and a is below the ceiling of b."""
    ends = dict(bounds)
    pairs = [pair for chain in chains for pair in pairwise(chain)]
    for lower, upper in pairs * len(pairs):
        ends[upper] = (max(ends[lower][0], ends[upper][0]), ends[upper][1])
        ends[lower] = (ends[lower][0], min(ends[lower][1], ends[upper][1]))
    if empty := [name for name, (low, high) in ends.items() if low >= high]:
        raise DataError(
            f"bounds and ordered together leave no possible value for {listing(empty)}. Loosen one of them."
        )
    return ends
