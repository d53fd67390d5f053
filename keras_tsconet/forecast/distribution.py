"""What a forecast holds, and its means, quantiles and samples.

Shapes: `T` times, `N` places, `K` variables; a hindcast has `O` origins of `H` leads each, and `T = O * H`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.limits import Limits
from keras_tsconet.data.timeaxis import Step, from_ticks, infer_step, show, to_ticks
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.distributions.order_copula import values_of
from keras_tsconet.errors import DataError

LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
_VALUES_AT_ONCE = 4_000_000  # in a batch of samples: more is no faster, and takes more memory


class Sampler(Protocol):
    """A source of joint draws."""

    def __call__(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`(K, count, T, N)` values in the data's units, NaN where there is no forecast."""


Reader = Callable[[np.ndarray], np.ndarray]
"""Gives the observed values `(K, M, N)` at `M` ticks (see `timeaxis`), NaN where unknown."""


@dataclass(frozen=True)
class Derivation:
    """How a question made one forecast from another, so that observations can go the same way."""

    parent: "JointDistribution"
    observe: Callable[[Reader, np.ndarray], np.ndarray]
    """The observations at some ticks in the terms of the answer, from a reader of those of the parent."""
    repeat: Callable[["JointDistribution"], "JointDistribution"] | None
    """Puts the question to a forecast of other places; None if it was about the parent's own."""
    standardises: "tuple[JointDistribution, Callable[[np.ndarray], np.ndarray]] | None" = None
    """For an index that is fitted to the reference years: what it is an index of, and the index of `(Y, S, N)` years
    fitted to those alone. Its normal can then leave a year out of the fit too."""


@dataclass(frozen=True, eq=False, repr=False)
class JointDistribution:
    """The read-only fields of a `Forecast`, and what follows from them alone. `dataclasses.replace` makes a variant."""

    layout: Layout
    times: np.ndarray
    """`(T,)`: the times forecast. A hindcast has them origin by origin."""
    leads: np.ndarray
    """`(T,)`: the steps from each time's origin, the last step that was observed."""
    marginals: Sequence[Marginal]
    """One for each variable, over `(T, N)`."""
    dependence: Dependence | None
    """Ties the marginals together over the leads of one origin. Origins are drawn independently."""
    _: KW_ONLY
    sampler: Sampler | None = None
    """Gives the joint draws, in place of `dependence`."""
    record: xr.Dataset | None = None
    """What was observed from the reference period on, in the terms of the `root`. It may skip times."""
    reference: tuple[str, str] | None = None
    """The first and last date of the period that "normal" means; by default the 30 years up to the first origin."""
    static: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Static covariates, each `(N,)`."""
    limits: Limits = field(default_factory=Limits)
    """The orders that the draws keep. The marginals must already be `in_order`."""
    seed: int | None = None
    is_hindcast: bool = False
    """Whether results have the dimensions `init` and `lead` in place of `time`."""
    window: int = 1
    """The steps that each value stands for, ending at its time: 3 for a season of monthly data."""
    derivation: Derivation | None = None
    """Set in the answer to a question."""

    def __repr__(self) -> str:
        first, last = map(show, self.times[[0, -1]])
        period = first if first == last else f"{first} to {last}"
        return f"<Forecast of {', '.join(self.layout.variables)} at {self.layout.size} places, {period}>"

    @cached_property
    def step(self) -> Step | None:
        """The time step, if the record or the times show it."""
        for times in (() if self.record is None else self.record["time"].values, self.times):
            if len(times) > 1:
                return infer_step(times)
        return None

    @property
    def known_step(self) -> Step:
        """The time step, for what cannot do without it."""
        if self.step is None:
            raise DataError("This forecast has one time and no record, so its step is unknown.")
        return self.step

    @cached_property
    def ticks(self) -> np.ndarray:
        """`(T,)`: the times as whole numbers of the step's unit."""
        return to_ticks(self.times, self.known_step.unit)

    @property
    def origin_ticks(self) -> np.ndarray:
        """`(T,)`: the origins, likewise."""
        return self.ticks - self.leads * self.known_step.count

    @cached_property
    def origins(self) -> np.ndarray:
        """`(T,)`: the last observed step behind each time."""
        return from_ticks(self.origin_ticks, self.known_step.unit, self.times)

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """The kind of each variable."""
        return tuple(kind_of(name, self.layout.attrs[name], self.step) for name in self.layout.variables)

    @property
    def periods(self) -> tuple[float | None, ...]:
        """For each variable, a full turn if it lies on a circle, or None."""
        pairs = zip(self.marginals, self.kinds, strict=True)
        return tuple(marginal.period or (360.0 if kind is Kind.DIRECTION else None) for marginal, kind in pairs)

    @property
    def root(self) -> "JointDistribution":
        """The forecast that the first question was put to, or this one."""
        return self if self.derivation is None else self.derivation.parent.root

    @property
    def time_dims(self) -> tuple[str, ...]:
        """The dimensions over which results spread the `T` times."""
        return ("init", "lead") if self.is_hindcast else ("time",)

    def mean(self) -> xr.Dataset:
        """The mean of each variable."""
        return self.label([marginal.mean().copy() for marginal in self.marginals])

    def std(self) -> xr.Dataset:
        """The standard deviation of each variable."""
        return self.label([marginal.std().copy() for marginal in self.marginals])

    def quantile(self, levels: float | Sequence[float] = LEVELS) -> xr.Dataset:
        """Quantiles along a `quantile` dimension; `levels` lie strictly between 0 and 1."""
        wanted = np.atleast_1d(np.asarray(levels, float))
        if wanted.ndim != 1 or not ((wanted > 0) & (wanted < 1)).all():
            raise ValueError(f"Quantile levels lie strictly between 0 and 1, as in [0.025, 0.5, 0.975]; got {levels}.")
        return self.label([m.quantile(wanted[:, None, None]) for m in self.marginals], quantile=wanted)

    def sample(self, n: int, seed: int | None = None) -> xr.Dataset:
        """`n` draws along a `sample` dimension, joint across variables, places and leads.

        The origins of a backtest or a hindcast are separate forecasts, and are drawn independently of each other.
        """
        batches = self.batches(n, seed)
        values = np.empty((len(self.marginals), n, len(self.times), self.layout.size), np.float32)
        for first, batch in batches:
            values[:, first : first + batch.shape[1]] = batch
        return self.label(list(values), sample=np.arange(n))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """`(K, count, T, N)` joint draws: `y = F^-1(Phi(z))`, with `z` from the dependence. It is a `Sampler`."""
        if self.sampler is not None:
            return self.sampler(count, rng)
        assert self.dependence is not None
        origins = len(self.times) // len(self.dependence.correlation)
        latent = self.dependence.draw(count * origins, self.layout.size, rng)
        latent = latent.reshape(count, len(self.times), self.layout.size, -1)
        return values_of(self.marginals, latent, self.limits.pairs(self.layout.variables))

    def batches(self, n: int, seed: int | None) -> Iterator[tuple[int, np.ndarray]]:
        """`n` draws in batches `(K, batch, T, N)` of bounded size, each with the number of its first."""
        if not isinstance(n, int | np.integer) or n < 1:
            raise ValueError(f"The number of samples must be a whole number from 1 up; got {n!r}.")
        rng, size = np.random.default_rng(seed), max(1, _VALUES_AT_ONCE // self.values_drawn)
        return ((first, self.draw(min(size, n - first), rng)) for first in range(0, n, size))

    @property
    def values_drawn(self) -> int:
        """The values behind one sample. An answer draws in its parent's batches, so one seed gives both one weather."""
        if self.derivation is not None:
            return self.derivation.parent.values_drawn
        return len(self.times) * self.layout.size * len(self.marginals)

    def reader(self, data: xr.Dataset | None = None) -> Reader:
        """Observations in this forecast's terms, from the record, or from `data` that is in those terms already."""
        if data is None and self.derivation is not None:
            return partial(self.derivation.observe, self.derivation.parent.reader())
        source = self.record if data is None else data
        if source is None:
            raise DataError("This forecast holds no observed record. Make it with a Forecaster.")
        known = pd.Index(to_ticks(source["time"].values, self.known_step.unit))

        def read(ticks: np.ndarray) -> np.ndarray:
            rows = known.get_indexer(pd.Index(ticks))
            values = np.full((len(self.marginals), len(rows), self.layout.size), np.nan)
            values[:, rows >= 0] = np.moveaxis(self.layout.stack(source.isel(time=rows[rows >= 0]), dtype=float), -1, 0)
            return values

        return read

    def label(self, arrays: Sequence[np.ndarray], **leading: ArrayLike) -> xr.Dataset:
        """A Dataset from one `(*leading, T, N)` array for each variable; `leading` gives each extra axis its labels."""
        if not self.is_hindcast:
            return self.layout.label(arrays, self.times, **leading).assign_coords(lead=("time", self.leads))
        leads = np.unique(self.leads)
        folded = [values.reshape(*values.shape[:-2], -1, len(leads), values.shape[-1]) for values in arrays]
        result = self.layout.label(folded, leads, **leading, init=self.origins[:: len(leads)]).rename(time="lead")
        if "sample" in leading:
            result["sample"].attrs["standard_name"] = "realization"  # climpred takes that for its members.
        return result.assign_coords(
            lead=("lead", leads, _lead_units(self.step)),
            valid_time=(self.time_dims, self.times.reshape(-1, len(leads))),
        )


AnyForecast = TypeVar("AnyForecast", bound=JointDistribution)


def _lead_units(step: Step | None) -> dict[str, str]:
    """The units that climpred looks for, where a step is one of them."""
    count, name = {"3 months": "1 season", "5 days": "1 pentad"}.get(str(step), str(step)).split()
    return {"units": f"{name}s"} if count == "1" and name != "step" else {}
