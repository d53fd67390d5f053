"""A marginal that is a table of quantiles: what is left where a question has no closed form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from keras_tsconet.data.sphere import as_angles, as_vectors, turn
from keras_tsconet.distributions.families import Marginal

_SCORES = np.linspace(-3.2, 3.2, 65)  # The normal scores of the levels: closer ones would cost memory for little.
LEVELS = special.ndtr(_SCORES)
_WEIGHTS = np.diff(np.r_[0, special.ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), 1]).astype(np.float32)
_ROUNDING = 1e-6  # of float32, in which the table is kept


@dataclass(frozen=True)
class Table:
    """`quantiles` is `(L, T, N)`, at `LEVELS`; `lowest` and `highest`, `(T, N)`, are the masses at its two ends."""

    quantiles: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    centre: np.ndarray | None = None
    """On a circle, the mean direction; `quantiles` are then turns from it."""

    @classmethod
    def of_marginal(cls, marginal: Marginal) -> "Table":
        """The table of a marginal on the line."""
        if isinstance(marginal, Tabulated):
            return marginal.table
        lowest, highest = (marginal.cdf(y) - marginal.cdf_below(y) for y in map(marginal.quantile, LEVELS[[0, -1]]))
        return cls(np.stack([marginal.quantile(level).astype(np.float32) for level in LEVELS]), lowest, highest)

    def mapped(self, rising: Callable[[np.ndarray], np.ndarray]) -> "Table":
        """The table of `g(Y)` for a `g` that never falls: `Q_g(Y) = g(Q_Y)`. Mass gathers where `g` ends flat."""
        quantiles = np.stack([rising(row).astype(np.float32) for row in self.quantiles])
        first, last = ((quantiles == quantiles[end]).sum(0) for end in (0, -1))
        lowest, highest = (np.r_[0, 0, LEVELS[1:-1], 1][ties] for ties in (first, last))
        return Table(quantiles, np.maximum(lowest, self.lowest), np.maximum(highest, self.highest))


class Tally:
    """Builds a `Table` from chunks of samples, `(T, N, count)` each, so that they need not all be held at once."""

    def __init__(self, period: float | None) -> None:
        self._period = period
        self._centre: np.ndarray | None = None
        self._quantiles: np.ndarray | float = 0.0
        self._ends: list[tuple[np.ndarray, np.ndarray]] = []
        self._sizes: list[int] = []

    def add(self, samples: np.ndarray) -> None:
        """Take in a chunk, which is overwritten."""
        if self._period is not None:
            if self._centre is None:
                self._centre = as_angles(as_vectors(samples, self._period).mean(-1), self._period)
            samples[:] = turn(samples, self._centre[..., None], self._period)
        samples.sort(-1)
        count = samples.shape[-1]
        self._quantiles += count * np.stack(list(_order_statistics(samples)))
        ends = np.stack([samples[..., 0], samples[..., -1]])
        ties = np.stack([(samples == end[..., None]).sum(-1, dtype=np.int32) for end in ends])
        self._ends.append((ends, np.where(ties > 1, ties, 0)))
        self._sizes.append(count)

    def table(self) -> Table:
        """The mean of the chunks' quantiles, with the masses at the ends counted over them all."""
        total = sum(self._sizes)
        ends, ties = (np.stack(part) for part in zip(*self._ends, strict=True))
        bounds = np.stack([ends[:, 0].min(0), ends[:, 1].max(0)])
        lowest, highest = (ties * (ends == bounds)).sum(0) / total
        quantiles = np.clip(np.asarray(self._quantiles) / total, *bounds)
        for level, row in zip(LEVELS, quantiles, strict=True):
            np.copyto(row, bounds[0], where=level <= lowest)
            np.copyto(row, bounds[1], where=level > 1 - highest)
        return Table(quantiles, lowest, highest, self._centre)


def _order_statistics(ordered: np.ndarray) -> Iterator[np.ndarray]:
    """Quantiles by Blom's positions, p = (i - 3/8) / (n + 1/4), which small chunks do not bias."""
    count = ordered.shape[-1]
    for position in np.clip(LEVELS * (count + 0.25) - 0.625, 0, count - 1).tolist():
        below = min(int(position), count - 2)
        yield ordered[..., below] + (position - below) * (ordered[..., below + 1] - ordered[..., below])


class Tabulated(Marginal):
    """Quantiles that are linear in the normal score between those of a `Table`, which is made when first needed.

    Args:
        make: Gives the table.
        mean: The exact mean, `(T, N)`, if it is known; else it is the table's.
        period: A full turn, for a direction.
        support: The lowest and highest possible value.
    """

    def __init__(
        self,
        make: Callable[[], Table],
        mean: np.ndarray | None = None,
        period: float | None = None,
        support: tuple[float, float] = (-np.inf, np.inf),
    ) -> None:
        self._make, self._mean, self.period, self._support = make, mean, period, support

    @cached_property
    def table(self) -> Table:
        return self._make()

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    def mean(self) -> np.ndarray:
        if self._mean is None:
            self._mean = self._average() if self.table.centre is None else self.table.centre
        return self._mean

    def std(self) -> np.ndarray:
        mean = self._average()
        return np.sqrt(sum(w * (row - mean) ** 2 for w, row in zip(_WEIGHTS, self.table.quantiles, strict=True)))

    def quantile(self, level: np.ndarray) -> np.ndarray:
        table = self.table
        position = np.interp(special.ndtri(level), _SCORES, np.arange(len(_SCORES)))
        below = np.minimum(np.nan_to_num(position).astype(int), len(_SCORES) - 2)
        low, high = self._at(below), self._at(below + 1)
        values = np.where(level <= table.lowest, table.quantiles[0], low + (position - below) * (high - low))
        values = np.where(level > 1 - table.highest, table.quantiles[-1], values)
        return values if table.centre is None or self.period is None else (table.centre + values) % self.period

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return self._chance(y, inclusive=True)

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        return self._chance(y, inclusive=False)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        """The mass at an atom; elsewhere the density of normal kernels on the quantiles, two gaps wide."""
        table, x = self.table, self._on_line(y)
        density, least = np.full(np.broadcast_shapes(x.shape, table.lowest.shape), -np.inf), 0.1 * self.std()
        with np.errstate(divide="ignore", invalid="ignore"):
            for i, (level, row) in enumerate(zip(LEVELS, table.quantiles, strict=True)):
                width = np.maximum(table.quantiles[min(i + 1, len(LEVELS) - 1)] - table.quantiles[max(i - 1, 0)], least)
                kernel = np.log(_WEIGHTS[i] / np.sqrt(2 * np.pi) / width) - ((x - row) / width) ** 2 / 2
                in_atom = (level <= table.lowest) | (level > 1 - table.highest)
                density = np.logaddexp(density, np.where(in_atom, -np.inf, kernel))
            mass = self.cdf(y) - self.cdf_below(y)
            return np.where(mass > 0, np.log(mass), density)

    def _average(self) -> np.ndarray:
        rows = self.table.quantiles
        return rows[0] + sum(w * (row - rows[0]).astype(float) for w, row in zip(_WEIGHTS, rows, strict=True))

    def _at(self, index: np.ndarray) -> np.ndarray:
        times, places = np.ix_(*map(np.arange, self.table.lowest.shape))
        return self.table.quantiles[index, times, places].astype(float)

    def _on_line(self, y: np.ndarray) -> np.ndarray:
        return np.asarray(y, float) if self.table.centre is None else turn(y, self.table.centre, self.period)

    def _chance(self, y: np.ndarray, inclusive: bool) -> np.ndarray:
        table, x = self.table, self._on_line(y)
        first, last = table.quantiles[0], table.quantiles[-1]
        below = np.clip(sum(row <= x for row in table.quantiles) - 1, 0, len(_SCORES) - 2)
        low, high = self._at(below), self._at(below + 1)
        share = np.clip((x - low) / np.where(high > low, high - low, 1), 0, 1)
        chance = special.ndtr(_SCORES[below] + share * (_SCORES[1] - _SCORES[0]))
        chance = np.where(x < first, 0, np.where(x > last, 1, np.clip(chance, table.lowest, 1 - table.highest)))
        at_first = (table.lowest > 0) & (abs(x - first) <= _ROUNDING * abs(first))
        at_last = (table.highest > 0) & (abs(x - last) <= _ROUNDING * abs(last))
        if inclusive:
            chance = np.where(at_last, 1, np.where(at_first, table.lowest, chance))
        else:
            chance = np.where(at_first, 0, np.where(at_last, 1 - table.highest, chance))
        return np.where(np.isnan(x + first), np.nan, chance)
