"""Putting series that have time axes of their own onto one."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from keras_tsconet.data.timeaxis import Step, from_ticks, starts, to_ticks

_LARGEST_PATCHED = 64e6  # Bytes of a variable. Filling its gaps takes a copy.


def steps_between(first: np.ndarray, times: np.ndarray, step: Step) -> np.ndarray:
    """How many steps each of `times` lies after `first[0]`; a whole number for those on the same axis."""
    return (starts(times, step) - starts(first[:1], step)) / step.count


def overlay(old: xr.Dataset, new: xr.Dataset, names: Sequence[str], step: Step) -> xr.Dataset:
    """The variables `names` at the times of both, with the values of `new` wherever it has some. Lazy data stays so.

    Both have the same places in the same order. `new` has no gap in its times, and the result has its kind of stamps.
    """
    times = new["time"].values
    index = np.round(steps_between(times, old["time"].values, step)).astype(int)
    first, stop = np.searchsorted(index, [0, len(times)])
    places = {name: coord.variable for name, coord in old.coords.items() if name in ("location", "lat", "lon")}
    space = {dim: old.sizes[dim] for dim in (("location",) if "location" in old.dims else ("lat", "lon"))}
    variables = {}
    for name in names:
        before, values = (
            data.variables[name].set_dims({"time": data.sizes["time"], **space}).transpose("time", *space)
            for data in (old, new)
        )
        if before.chunks is None and values.chunks is None and values.nbytes < _LARGEST_PATCHED:
            given, fallback = values.values[index[first:stop]], before.values[first:stop]
            if (gaps := np.isnan(given) & np.isfinite(fallback)).any():
                values = values.copy()
                values.values[index[first:stop]] = np.where(gaps, fallback, given)
        parts = [part for part in (before[:first], values, before[stop:]) if part.shape[0]]
        joined = xr.Variable.concat(parts, "time") if len(parts) > 1 else values
        variables[name] = xr.Variable(joined.dims, joined.data, before.attrs)
    index = np.r_[index[:first], np.arange(len(times)), index[stop:]]
    stamps = from_ticks(to_ticks(times[:1], step.unit) + step.count * index, step.unit, times)
    return xr.Dataset(variables, {"time": stamps, **places})


def ends(times: np.ndarray, step: Step, unit: str, late: int = 0) -> np.ndarray:
    """The tick, in `unit`, by which each step and one more after them is over, if they end `late` ticks late."""
    ticks = starts(times, step) + step.count + late
    ticks = np.r_[ticks, ticks[-1] + step.count]
    if unit == step.unit:
        return ticks
    if unit == "month":
        return to_ticks(from_ticks(ticks - 1, "second", times), "month") + 1
    return to_ticks(from_ticks(ticks, "month", times), "second")


def known_by(values: np.ndarray, over: np.ndarray, edges: np.ndarray, total: bool) -> np.ndarray:
    """`(S, P)` values of another step, as known at the end of each of `T` steps.

    A step takes the mean of the values that ended within it, `x_t = mean(x_s : edge_t < over_s <= edge_t+1)`, or that
    mean times their number if `total`. If none did, as when they are longer, it takes the last that had ended.

    Args:
        values: The series, NaN where missing.
        over: `(S + 1,)` from `ends`.
        edges: `(T + 1,)` ticks at which the steps begin and the last ends.
        total: Whether the values add up over time.

    Returns:
        `(T, P)` float32, NaN for a step that the series does not reach to the end of.
    """
    bounds = np.searchsorted(over, edges, side="right")
    stop = bounds[1:]
    count = np.maximum(stop - bounds[:-1], 1)
    inside = (stop > 0) & (stop <= len(values))
    if (count == 1).all():
        return np.where(inside[:, None], values[(stop - 1) * inside], np.float32(np.nan))
    sums, seen = np.zeros((2, len(stop), values.shape[1]), np.float32)
    for back in range(1, count[inside].max(initial=0) + 1):
        rows = np.flatnonzero(inside & (back <= count) & (back <= stop))
        part = values[stop[rows] - back]
        sums[rows] += np.nan_to_num(part)
        seen[rows] += np.isfinite(part)
    enough = 2 * seen >= count[:, None]
    return np.where(enough, sums / np.maximum(seen, 1) * (count[:, None] if total else 1), np.nan).astype(np.float32)
