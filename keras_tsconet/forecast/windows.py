"""Totals and means over consecutive steps, which join what was observed to what is forecast."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from keras_tsconet.data.kinds import KIND_ATTRIBUTE, Kind
from keras_tsconet.data.sphere import as_angles, as_vectors
from keras_tsconet.data.timeaxis import from_ticks
from keras_tsconet.data.units import without_rate
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.answers import sampled_tables, transformed_draws
from keras_tsconet.forecast.distribution import AnyForecast, Derivation, JointDistribution, Reader
from keras_tsconet.forecast.tabulated import Table, Tabulated
from keras_tsconet.wording import count, listing


def over_leads(forecast: AnyForecast, leads: tuple[int, int]) -> AnyForecast:
    """See `Forecast.aggregate`: one window, from the first lead to the last, for each origin."""
    ends = np.atleast_1d(leads)
    if ends.dtype.kind not in "iu" or ends.shape not in ((1,), (2,)) or ends[0] > ends[-1]:
        raise ValueError(f"leads must be (first, last), whole numbers in that order, such as (1, 3); got {leads!r}.")
    first, last, horizon = int(ends[0]), int(ends[-1]), forecast.leads.max()
    if last > horizon:
        raise DataError(
            f"Lead {last} is beyond the forecast's horizon of {count(horizon, 'step')}. "
            f"Ask for earlier leads, or fit with horizon={last}."
        )
    origins = np.unique(forecast.origin_ticks)
    answer = windows(forecast, origins, np.full(len(origins), last), last - first + 1)
    assert answer.derivation is not None
    return replace(answer, derivation=replace(answer.derivation, repeat=partial(over_leads, leads=leads)))


def windows(forecast: AnyForecast, origins: np.ndarray, leads: np.ndarray, length: int) -> AnyForecast:
    """From each of `M` origins (ticks), the `length` steps that end at its lead.

    `Y = c * (sum of the observed steps + sum of the forecast ones)`, where `c` is 1 for an amount and `1 / length`
    for the rest. Directions are summed as unit vectors. A window with a gap has no value.
    """
    step, periods = forecast.known_step, forecast.periods
    within = leads[:, None] + np.arange(1 - length, 1)
    ticks, ahead = origins[:, None] + within * step.count, within > 0
    rows = _rows(forecast, origins, within)
    add_up = _adder(rows, ahead, len(forecast.times))
    divisors = [1 if kind is Kind.AMOUNT else length for kind in forecast.kinds]
    observed = [np.zeros(1)] * len(periods) if ahead.all() else _sums(forecast.reader(), ticks, ~ahead, periods)
    _report_gaps(forecast, observed)

    def finish(k: int, total: np.ndarray) -> np.ndarray:
        return as_angles(total / divisors[k], periods[k])

    def transform(k: int, values: np.ndarray) -> np.ndarray:
        return finish(k, add_up(as_vectors(values, periods[k])) + observed[k])

    def observe(read: Reader, wanted: np.ndarray) -> np.ndarray:
        steps = wanted[:, None] + np.arange(1 - length, 1) * step.count
        return np.stack([finish(k, x) for k, x in enumerate(_sums(read, steps, np.ones(steps.shape, bool), periods))])

    sampled = sampled_tables(forecast, transform)

    def table(k: int) -> Table:
        if periods[k] is not None or (ahead.sum(1) != 1).any():
            return sampled(k)
        # With one step to forecast, the window rises with it, and so do the quantiles: no sample is needed.
        known, only = Table.of_marginal(forecast.marginals[k]), rows[ahead]
        return Table(transform(k, known.quantiles).astype(np.float32), known.lowest[only], known.highest[only])

    marginals = []
    for k, marginal in enumerate(forecast.marginals):
        low, high = (bound * length / divisors[k] for bound in marginal.support)
        mean = transform(k, marginal.mean()) if periods[k] is None else None
        marginals.append(Tabulated(partial(table, k), mean, periods[k], (low, high)))
    return replace(
        forecast,
        layout=replace(forecast.layout, attrs=_attrs(forecast, length)),
        times=from_ticks(ticks[:, -1], step.unit, forecast.times),
        leads=leads,
        marginals=marginals,
        dependence=None,
        sampler=partial(transformed_draws, forecast, transform),
        window=forecast.window + length - 1,
        derivation=Derivation(forecast, observe, None),
    )


def _rows(forecast: JointDistribution, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Where the forecast holds each of the `(M, length)` leads; -1 for an observed one."""
    held = pd.MultiIndex.from_arrays([forecast.origin_ticks, forecast.leads])
    wanted = pd.MultiIndex.from_arrays([origins.repeat(leads.shape[1]), leads.ravel()])
    rows = held.get_indexer(wanted).reshape(leads.shape)
    if (absent := np.unique(leads[(rows < 0) & (leads > 0)])).size:
        remedy = "Ask the forecast that it was made from." if forecast.window > 1 else "Use a hindcast, which has all."
        raise DataError(
            f"This needs lead {listing(absent, quoted=False)} of each origin, but the forecast has only lead "
            f"{listing(np.unique(forecast.leads), quoted=False)}. {remedy}"
        )
    return rows


def _adder(rows: np.ndarray, used: np.ndarray, size: int) -> Callable[[np.ndarray], np.ndarray]:
    """A function from `(..., size, N)` to `(..., M, N)`: the sums over the `(M, length)` rows that are `used`."""
    matrix = sparse.csr_array((np.ones(used.sum()), (used.nonzero()[0], rows[used])), (len(rows), size))

    def add_up(values: np.ndarray) -> np.ndarray:
        first = np.moveaxis(values, -2, 0)
        return np.moveaxis((matrix @ first.reshape(size, -1)).reshape(-1, *first.shape[1:]), 0, -2)

    return add_up


def _sums(read: Reader, ticks: np.ndarray, used: np.ndarray, periods: tuple[float | None, ...]) -> list[np.ndarray]:
    """For each variable, the `(M, N)` sums of its observations over the `(M, length)` ticks that are `used`."""
    needed = np.unique(ticks[used])
    add_up = _adder(np.searchsorted(needed, ticks), used, len(needed))
    return [add_up(as_vectors(values, period)) for values, period in zip(read(needed), periods, strict=True)]


def _report_gaps(forecast: JointDistribution, observed: list[np.ndarray]) -> None:
    for name, marginal, sums in zip(forecast.layout.variables, forecast.marginals, observed, strict=True):
        if np.isnan(sums).any() and (lost := np.isnan(sums) & np.isfinite(marginal.mean()).any(0)).any():
            notice(
                f"{name} has no value for {count(lost.sum(), 'window')} at {count(lost.any(0).sum(), 'place')}, "
                "because a step that should have been observed is missing."
            )


def _attrs(forecast: JointDistribution, length: int) -> dict[str, dict[str, str]]:
    """Each variable's attributes, with its kind made explicit; a total is no longer per step."""
    attrs = {}
    for name, kind in zip(forecast.layout.variables, forecast.kinds, strict=True):
        attrs[name] = {**forecast.layout.attrs[name], KIND_ATTRIBUTE: str(kind)}
        if kind is Kind.AMOUNT and length > 1 and "units" in attrs[name]:
            attrs[name]["units"] = without_rate(attrs[name]["units"])
    return attrs
