"""Gather steps into longer ones: sums for amounts, means for the rest. An incomplete period is missing."""

import itertools
import math
import re
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from keras_tsconet.data.timeaxis import DAY, Step, from_ticks, to_ticks
from keras_tsconet.errors import DataError, notice, require
from keras_tsconet.io.limits import check_size
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.selection import match_names
from keras_tsconet.wording import listing

_PERIODS = {
    "minute|minutes|min": Step("second", 60),
    "hour|hours|hourly|h": Step("second", 3600),
    "day|days|daily|d": Step("second", DAY),
    "week|weeks|weekly|w": Step("second", 7 * DAY),
    "month|months|monthly|ms|me": Step("month", 1),
    "quarter|quarters|quarterly|qs|qe": Step("month", 3),
    "year|years|yearly|annual|ys|ye|y": Step("month", 12),
}
_AMOUNT = re.compile(
    r"precip|prcp|prectot|rain|snowfall|evap|runoff|sunshine|niederschlag|lluvia|chuva|pluie|pioggia|hujan"
    r"|(?<![a-z])(ppt|pr|pre|prec|pcp|pcpn|tp|rr|snow|pet|aet|et|et0|eto|gdd|hdd|cdd|sum|total)(?![a-z])"
)
_NO_AMOUNT = re.compile(
    r"rate|intens|prob|depth|cover|frac|precipitable|wtr|pressure|max|mean|cloud|column"
    r"|(?<![a-z])(ter|g|d|t|st|bah|uk)rain"
)
_PER = {1: r"s|sec", 3600: r"h|hr|hour", DAY: r"d|day", 0: r"mon|month|yr|year"}
_MONDAY = 4 * DAY  # 1970 began on a Thursday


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
    bounds = np.searchsorted(periods, periods[0] + np.arange(n + 1))
    if step is None:
        expected = np.zeros(n, int)
        notice("The times are uneven, so each period takes the values that fall in it, however few.")
    else:
        phase = to_ticks(times[:1], step.unit)[0]
        expected = np.diff(-((phase - to_ticks(edges, step.unit)) // step.count))

    timed = [str(name) for name, variable in data.data_vars.items() if "time" in variable.dims]
    amounts = [name for name in timed if _is_amount(name, data[name].attrs, step)]
    sums = amounts if options.sums is None else match_names(filter(None, options.sums), timed, "variable")
    gathered: dict[Hashable, Any] = {}
    for name, variable in data.data_vars.variables.items():
        if name in timed:
            values = _gather_all(variable.data, bounds, expected, name in sums, options.completeness)
            summed = name in sums and step != target
            variable = xr.Variable(variable.dims, values, _summed_attrs(variable.attrs) if summed else variable.attrs)
        gathered[name] = variable
    coords = {name: coord for name, coord in data.coords.items() if "time" not in coord.dims}
    if step != target:
        ways = {"summed": sums, "averaged": [name for name in timed if name not in sums]}
        done = " and ".join(f"{way} {listing(names)}" for way, names in ways.items() if names)
        rule = " An incomplete period is missing." if step else ""
        notice(f"Resampled to {target}: {done}; {option('sums')} chooses.{rule}")
    return _trim(xr.Dataset(gathered, {"time": edges[:-1], **coords}, data.attrs), bounds, expected, options)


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


def _is_amount(name: str, attrs: dict, step: Step | None) -> bool:
    """Whether values add up over time. A rate does only if it is given per step, as mm/day is in daily data."""
    for seconds, words in _PER.items():
        own_step = Step("second", seconds) if seconds else Step("month", 1)
        if step != own_step and re.search(_per(words), str(attrs.get("units", ""))):
            return False
    if "time: sum" in str(attrs.get("cell_methods", "")):
        return True
    words = f"{name} {attrs.get('standard_name', '')}".lower()
    is_stock = "snow depth" in str(attrs.get("long_name", "")).lower()
    return _AMOUNT.search(words) is not None and _NO_AMOUNT.search(words) is None and not is_stock


def _per(words: str) -> str:
    return rf"\s*(/\s*({words})\b|\b({words})\s*(\^|\*\*)?-1|per ({words})\b)"


def _summed_attrs(attrs: dict) -> dict:
    if "units" not in attrs:
        return attrs
    return attrs | {"units": re.sub(_per("|".join(_PER.values())), "", str(attrs["units"]))}


def _gather_all(values: Any, bounds: np.ndarray, expected: np.ndarray, total: bool, completeness: float) -> Any:
    if isinstance(values, np.ndarray):
        return _gather(values, bounds, expected, total, completeness)
    # Lazy values go in blocks of whole periods, each about as long as a chunk was.
    cuts = np.unique([0, *np.searchsorted(bounds, np.cumsum(values.chunks[0])[:-1]), len(expected)])
    blocks, empty = [], np.empty((0,) * values.ndim, values.dtype)
    for first, last in itertools.pairwise(cuts):
        block = values[bounds[first] : bounds[last]].rechunk({0: -1})
        own = {"bounds": bounds[first : last + 1] - bounds[first], "expected": expected[first:last]}
        gather = partial(_gather, **own, total=total, completeness=completeness)
        blocks.append(block.map_blocks(gather, chunks=((int(last - first),), *block.chunks[1:]), meta=empty))
    return require("dask.array", "dask", "Reading in chunks").concatenate(blocks)


def _gather(
    values: np.ndarray, bounds: np.ndarray, expected: np.ndarray, total: bool, completeness: float
) -> np.ndarray:
    result = np.full((len(expected), *values.shape[1:]), np.nan, values.dtype)
    held = np.diff(bounds) > 0
    if held.any():
        known = ~np.isnan(values)
        sums = np.add.reduceat(np.where(known, values, 0), bounds[:-1][held], dtype=float)
        counts = np.add.reduceat(known, bounds[:-1][held], dtype=np.int64)
        due = expected[held].reshape(-1, *[1] * (values.ndim - 1))
        enough = counts >= np.maximum(1, completeness * due - 1e-9)
        scale = np.maximum(due, counts) if total else 1  # a sum with allowed gaps is scaled to the whole period
        result[held] = np.where(enough, sums * (scale / np.maximum(counts, 1)), np.nan)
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
