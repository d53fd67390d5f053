"""Make the time axis ascending, regular and complete."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr

from keras_tsconet.data.timeaxis import DAY, Step, from_ticks, infer_step, show, to_ticks
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.classify import classify
from keras_tsconet.io.clocks import CLOCKS_WENT_BACK, is_repeated_hour
from keras_tsconet.io.limits import check_size
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.resampling import resample
from keras_tsconet.io.selection import select_period
from keras_tsconet.wording import count

_MOST_STRAYS = 0.05
RowOf = Callable[[object], str]  # where a stamp came from, or ""


def regularise(data: xr.Dataset, options: ReadOptions, row_of: RowOf = lambda _: "") -> xr.Dataset:
    """`data` in the period and at the step asked for, with NaN for the steps it lacks. Clean data is not copied."""
    data = _ascending(data)
    times = data["time"].values
    lone = Step("index" if times.dtype.kind in "iu" else "second", 1)
    whole_step = infer_step(times) if len(times) > 1 else None
    # The whole record is classified, so that the period asked for changes no kind and loses no first difference.
    data = select_period(classify(data, whole_step, options), whole_step or lone, options)
    is_whole, times = data.sizes["time"] == len(times), data["time"].values
    if len(times) == 1 and not options.resample:
        return data

    def name(index: int) -> str:
        row = row_of(times[index])
        return show(times[index]) + (f" ({row})" if row else "")

    step = whole_step if whole_step and is_whole else infer_step(times)
    ticks = _ticks(times, step)
    _check_strays(ticks, step, options, name)
    phases = ticks % step.count
    off_step = phases != np.sort(phases)[len(phases) // 2]
    if options.resample:
        # A stray reading must not excuse every incomplete period.
        return resample(data, None if off_step.mean() > _MOST_STRAYS else step, options)
    if off_step.any():
        raise DataError(
            f"The times are mostly {step} apart, but {name(int(off_step.argmax()))} falls between the steps. Correct "
            f"it, or gather uneven times into days or months with {option('resample')}."
        )
    if not np.array_equal(stamps := from_ticks(ticks, step.unit, times), times) or stamps.dtype != times.dtype:
        if not np.array_equal(to_ticks(stamps, lone.unit), to_ticks(times, lone.unit)):
            notice(f"Moved each time to the start of its {'month' if step.unit == 'month' else 'day'}.")
        data = data.assign_coords(time=("time", stamps, data["time"].attrs))
    return _fill_gaps(data, ticks, step, name)


def _ascending(data: xr.Dataset) -> xr.Dataset:
    times = data["time"].values
    if not len(times):
        raise DataError("The data has no times. Give a series with at least one step.")
    ticks = to_ticks(times, "index" if times.dtype.kind in "iu" else "second")
    if np.all(np.diff(ticks) > 0):
        return data
    order = np.argsort(ticks, kind="stable")
    repeats = np.flatnonzero(np.diff(ticks[order]) == 0)
    if repeats.size:
        for name, variable in data.data_vars.variables.items():
            if "time" in variable.dims:
                one, other = (variable.isel(time=order[repeats + shift]).values for shift in (0, 1))
                differs = ((one != other) & ~(np.isnan(one) & np.isnan(other))).reshape(len(repeats), -1).any(1)
                if differs.any():
                    when = times[order[repeats[differs.argmax()]]]
                    by_clocks = np.ptp(ticks) > 0 and is_repeated_hour(when, infer_step(times))
                    remedy = CLOCKS_WENT_BACK if by_clocks else "Remove one."
                    raise DataError(f"The time {show(when)} occurs twice, with different values of {name!r}. {remedy}")
        notice(f"Merged {count(len(repeats), 'repeated time')}.")
    return data.isel(time=np.delete(order, repeats + 1))


def _ticks(times: np.ndarray, step: Step) -> np.ndarray:
    """Daily readings taken at varying hours count by their date, and yearly ones in varying months by their year."""
    ticks = to_ticks(times, step.unit)
    whole = {"second": DAY, "month": 12, "index": 1}[step.unit]
    floored = ticks - ticks % whole
    if step.count % whole == 0 and np.ptp(ticks % whole) and np.all(np.diff(floored) > 0):
        return floored
    return ticks


def _check_strays(ticks: np.ndarray, step: Step, options: ReadOptions, name: Callable[[int], str]) -> None:
    """A stamp or two that lie further from the rest than the rest is long are far likelier typed wrong than real."""
    gaps = np.diff(ticks)
    at = int(gaps.argmax())
    early = at + 1 < len(ticks) / 2
    strays, rest = (at + 1, ticks[at + 1 :]) if early else (len(ticks) - at - 1, ticks[: at + 1])
    vouched = (options.start if early else options.end) is not None
    few = strays <= max(2, len(ticks) // 200) and len(rest) >= 4
    if few and not vouched and gaps[at] > max(np.ptp(rest), 60 * step.count):
        stray, nearest = (at, at + 1) if early else (at + 1, at)
        raise DataError(
            f"The time {name(stray)} is {gaps[at] // step.count:,} steps of {step} from the nearest other, "
            f"{name(nearest)}. Correct it if it is mistyped, or set {option('start' if early else 'end')}."
        )


def _fill_gaps(data: xr.Dataset, ticks: np.ndarray, step: Step, name: Callable[[int], str]) -> xr.Dataset:
    steps = int(np.ptp(ticks)) // step.count + 1
    if steps == len(ticks):
        return data
    at = int(np.diff(ticks).argmax())
    longest = f"The longest gap is from {name(at)} to {name(at + 1)}."
    places = math.prod(size for dim, size in data.sizes.items() if dim != "time")
    variables = sum("time" in variable.dims for variable in data.data_vars.values())
    lazy = any(variable.chunks for variable in data.data_vars.values())
    check_size(steps, places, variables, len(ticks) * places * variables, lazy, longest)
    notice(f"Filled in {count(steps - len(ticks), 'absent step')} of {step} as missing. {longest}")
    axis = from_ticks(ticks[0] + step.count * np.arange(steps), step.unit, data["time"].values)
    return data.reindex(time=axis)
