"""Gather steps into longer ones, each variable as its kind requires. An incomplete period is missing."""

import itertools
import math
import re
from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from keras_tsconet.data.kinds import KIND_ATTRIBUTE, Kind, is_lowest, kind_of
from keras_tsconet.data.quantities import WIND_SPEED, quantity_of
from keras_tsconet.data.timeaxis import DAY, Step, from_ticks, to_ticks
from keras_tsconet.data.units import without_rate
from keras_tsconet.errors import DataError, notice, require
from keras_tsconet.io.limits import check_size
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.running_totals import STAMP_ATTRIBUTE
from keras_tsconet.io.selection import match_names
from keras_tsconet.wording import listing

if TYPE_CHECKING:
    import dask.array

_Values: TypeAlias = "np.ndarray | dask.array.Array"
_PERIODS = {
    "minute|minutes|min": Step("second", 60),
    "hour|hours|hourly|h": Step("second", 3600),
    "day|days|daily|d": Step("second", DAY),
    "week|weeks|weekly|w": Step("second", 7 * DAY),
    "month|months|monthly|ms|me": Step("month", 1),
    "quarter|quarters|quarterly|qs|qe": Step("month", 3),
    "year|years|yearly|annual|ys|ye|y": Step("month", 12),
}
_WAYS = {
    Kind.AMOUNT: "summed",
    Kind.STATE: "averaged",
    Kind.EXTREME: "took the extreme of",
    Kind.DIRECTION: "took the vector mean of",
}
_DAILY = Step("second", DAY)
_MONDAY = 4 * DAY  # 1970 began on a Thursday


class _Periods(NamedTuple):
    bounds: np.ndarray  # the index of the first step of each period, and the end of the last
    expected: np.ndarray  # the steps in a complete period; 0 if the times are uneven


def parse_period(text: str) -> Step:
    match = re.fullmatch(r"([1-9]\d{0,3})? ?-?([a-z]+)", str(text).strip().lower())
    for words, step in _PERIODS.items():
        if match and match[2] in words.split("|"):
            return Step(step.unit, step.count * int(match[1] or 1))
    raise DataError(
        f"{option('resample')} takes hour, day, week, month, quarter, year or the like of '5 days', not {text!r}."
    )


def resample(data: xr.Dataset, step: Step | None, options: ReadOptions) -> xr.Dataset:
    """`data`, whose times are ascending but may have gaps, at the step asked for. `step` is None for uneven times."""
    target, times = parse_period(options.resample or ""), data["time"].values
    _check_coarser(times, step, target)
    origin = _MONDAY if target.unit == "second" and target.count % (7 * DAY) == 0 else 0
    periods = (to_ticks(times, target.unit) - origin) // target.count
    n = int(periods[-1] - periods[0]) + 1
    places = math.prod(size for dim, size in data.sizes.items() if dim != "time")
    lazy = any(variable.chunks for variable in data.data_vars.values())
    check_size(n, places, len(data), len(times) * places * len(data), lazy, f"The step asked for is {target}.")
    edges = from_ticks((periods[0] + np.arange(n + 1)) * target.count + origin, target.unit, times)
    spans = _periods(times, step, edges)
    if step is None:
        notice("The times are uneven, so each period takes the values that fall in it, however few.")

    timed = {str(name): variable for name, variable in data.data_vars.variables.items() if "time" in variable.dims}
    kinds = {name: kind_of(name, variable.attrs, step) for name, variable in timed.items()}
    if options.sums is not None:
        kinds = {name: Kind.STATE if kind is Kind.AMOUNT else kind for name, kind in kinds.items()}
        kinds |= dict.fromkeys(match_names(filter(None, options.sums), list(timed), "variable"), Kind.AMOUNT)
    gathered = dict(data.data_vars.variables)
    speeds = [variable for name, variable in timed.items() if quantity_of(name, variable.attrs) is WIND_SPEED]
    for name, variable in timed.items():
        if kinds[name] is Kind.DIRECTION and step != target and speeds and speeds[0].dims == variable.dims:
            # A calm is written as 0, which is not north. Infinity counts as present, and adds no vector.
            variable = variable.copy(data=variable.where((variable != 0) | (speeds[0] != 0), np.inf).data)
        gathered[name] = _resampled(name, variable, kinds[name], times, step, target, edges, options.completeness)
    coords = {name: coord for name, coord in data.coords.items() if "time" not in coord.dims}
    if step != target:
        ways = {way: [name for name in timed if kinds[name] is kind] for kind, way in _WAYS.items()}
        done = " and ".join(f"{way} {listing(names)}" for way, names in ways.items() if names)
        rule = " An incomplete period is missing." if step else ""
        notice(f"Resampled to {target}: {done}; {option('sums')} and {option('kinds')} choose.{rule}")
    return _trim(xr.Dataset(gathered, {"time": edges[:-1], **coords}, data.attrs), *spans, options)


def _periods(times: np.ndarray, step: Step | None, edges: np.ndarray, ending: bool = False) -> _Periods:
    """Which steps fall between the edges. If the times are `ending` their steps, one on an edge is before it."""
    unit = step.unit if step else "second"
    ticks, limits = to_ticks(times, unit), to_ticks(edges, unit)
    expected = np.diff(-((ticks[0] - limits) // step.count)) if step else np.zeros(len(edges) - 1, int)
    return _Periods(np.searchsorted(ticks - ending, limits), expected)


def _resampled(
    name: str,
    variable: xr.Variable,
    kind: Kind,
    times: np.ndarray,
    step: Step | None,
    target: Step,
    edges: np.ndarray,
    completeness: float,
) -> xr.Variable:
    values, attrs = variable.data, dict(variable.attrs)
    within_day = step is not None and step.unit == "second" and step.count < DAY
    gather = partial(_gather, kind=kind, lowest=is_lowest(name, attrs), completeness=completeness)
    by_day = kind is Kind.EXTREME and within_day and kind_of(name, _unrecorded(attrs), _DAILY) is Kind.STATE
    if by_day and (target.unit == "month" or target.count % DAY == 0):
        # The week's maximum temperature is, by custom, the mean of those of its days.
        first, last = to_ticks(edges[[0, -1]], "second")
        days = from_ticks(np.arange(first, last + 1, DAY), "second", times)
        values = _gather_all(values, _periods(times, step, days), gather)
        times, step, kind = days[:-1], _DAILY, Kind.STATE
        gather = partial(gather, kind=kind)
    ending = within_day and step != target and attrs.get(STAMP_ATTRIBUTE) == "end"
    if STAMP_ATTRIBUTE in attrs and step != target:
        attrs[STAMP_ATTRIBUTE] = "start"
    if kind is Kind.AMOUNT and step != target and "units" in attrs:
        attrs["units"] = without_rate(attrs["units"])
    values = _gather_all(values, _periods(times, step, edges, ending), gather)
    return xr.Variable(variable.dims, values, attrs | {KIND_ATTRIBUTE: kind.value})


def _unrecorded(attrs: dict[Hashable, object]) -> dict[Hashable, object]:
    return {key: value for key, value in attrs.items() if key != KIND_ATTRIBUTE}


def _check_coarser(times: np.ndarray, step: Step | None, target: Step) -> None:
    if times.dtype.kind in "iu":
        raise DataError(f"The steps are numbered, not dated, so {option('resample')} cannot gather them. Add dates.")
    if step is None:
        return
    fits = (
        target.count % step.count == 0 if step.unit == target.unit else step.unit == "second" and DAY % step.count == 0
    )
    if not fits:
        raise DataError(f"Steps of {step} do not add up to {target}. Give {option('resample')} a multiple of the step.")


def _gather_all(values: _Values, periods: _Periods, gather: Callable[..., np.ndarray]) -> _Values:
    """`values` and the result are both NumPy or both Dask arrays."""
    if isinstance(values, np.ndarray):
        return gather(values, periods=periods)
    # Lazy values go in blocks of whole periods, each about as long as a chunk was.
    bounds, expected = periods
    cuts = np.unique([0, *np.searchsorted(bounds, np.cumsum(values.chunks[0])[:-1]), len(expected)])
    blocks, empty = [], np.empty((0,) * values.ndim, values.dtype)
    for first, last in itertools.pairwise(cuts):
        block = values[bounds[first] : bounds[last]].rechunk({0: -1})
        own = partial(gather, periods=_Periods(bounds[first : last + 1] - bounds[first], expected[first:last]))
        blocks.append(block.map_blocks(own, chunks=((int(last - first),), *block.chunks[1:]), meta=empty))
    return require("dask.array", "dask", "Reading in chunks").concatenate(blocks)


def _gather(values: np.ndarray, periods: _Periods, kind: Kind, lowest: bool, completeness: float) -> np.ndarray:
    bounds, expected = periods
    result = np.full((len(expected), *values.shape[1:]), np.nan, values.dtype)
    held = np.diff(bounds) > 0
    if not held.any():
        return result
    known, starts = ~np.isnan(values), bounds[:-1][held]
    counts = np.add.reduceat(known, starts, dtype=np.int64)
    due = expected[held].reshape(-1, *[1] * (values.ndim - 1))

    def total(terms: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.where(known, terms, 0), starts, dtype=float)

    if kind is Kind.EXTREME:
        gathered = (np.fmin if lowest else np.fmax).reduceat(values, starts)
    elif kind is Kind.DIRECTION:
        # The mean direction is atan2(sum of sines, sum of cosines); directions that cancel have none.
        with np.errstate(invalid="ignore"):
            east, north = (total(np.nan_to_num(wave(np.radians(values, dtype=float)))) for wave in (np.sin, np.cos))
        gathered = np.where(np.hypot(east, north) > 1e-9, np.degrees(np.arctan2(east, north)).round(4) % 360, np.nan)
    else:
        scale = np.maximum(due, counts) if kind is Kind.AMOUNT else 1  # a sum with allowed gaps covers the whole period
        gathered = total(values) * (scale / np.maximum(counts, 1))
    result[held] = np.where(counts >= np.maximum(1, completeness * due - 1e-9), gathered, np.nan)
    return result


def _trim(data: xr.Dataset, bounds: np.ndarray, expected: np.ndarray, options: ReadOptions) -> xr.Dataset:
    """Without a first or last period that the data covers only in part, so that a forecast starts from a whole one."""
    short = np.diff(bounds) < options.completeness * expected - 1e-9
    if short.all():
        raise DataError(f"No period is complete. Give a longer series, or lower {option('completeness')}.")
    if short[0] or short[-1]:
        ends = " and ".join(word for word, cut in (("first", short[0]), ("last", short[-1])) if cut)
        notice(f"Left out the {ends} period, which the data covers only in part.")
    return data.isel(time=slice(int(short[0]), len(short) - int(short[-1])))
