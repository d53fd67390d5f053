"""Regular time axes of datetime64, cftime or integers. Arithmetic is on ticks: whole seconds, months or indices."""

import math
import re
from dataclasses import dataclass
from typing import Literal

import cftime
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from keras_tsconet.errors import DataError

Unit = Literal["second", "month", "index"]
DAY = 86400
_EPOCH = "seconds since 1970-01-01"
_NANOSECOND_RANGE = 9_200_000_000  # seconds either side of 1970 that datetime64[ns] can hold
_NAMES = {
    "second": [("week", 7 * DAY), ("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1)],
    "month": [("year", 12), ("month", 1)],
    "index": [("step", 1)],
}
_WHEN = re.compile(r"(\d{1,4})(?:[-/](\d\d?)(?:[-/](\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d)(?:\.\d+)?)?)?Z?)?)?)?")


@dataclass(frozen=True)
class Step:
    """The distance between two stamps. A day is 86400 seconds, a year 12 months."""

    unit: Unit
    count: int

    def __str__(self) -> str:
        name, number = next((name, self.count // size) for name, size in _NAMES[self.unit] if self.count % size == 0)
        return f"{number} {name}{'' if number == 1 else 's'}"

    def after(self, time: object, n: int) -> np.ndarray:
        """The `n` stamps that follow `time`."""
        like = as_times(time)
        return from_ticks(to_ticks(like, self.unit)[0] + self.count * np.arange(1, n + 1), self.unit, like)


def as_times(times: object) -> np.ndarray:
    """One stamp or several, as a flat array of datetime64, cftime or integers."""
    array = np.atleast_1d(np.asarray(times))
    if array.dtype == object and array.size and not isinstance(array[0], cftime.datetime):
        index = pd.Index(array.tolist())
        return np.asarray(index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index)
    return array


def to_ticks(times: np.ndarray, unit: Unit) -> np.ndarray:
    """Seconds or months since 1970 in the stamps' own calendar, or the step numbers themselves."""
    if unit == "index":
        return times.astype(np.int64)
    if times.dtype.kind == "M":
        if np.datetime_data(times.dtype)[0] in ("ms", "us", "ns"):
            times = times + np.timedelta64(500, "ms")  # stamps decoded from floats fall just short of the second
        return times.astype("M8[M]" if unit == "month" else "M8[s]").astype(np.int64)
    if unit == "month":
        return np.array([12 * (time.year - 1970) + time.month - 1 for time in times], np.int64)
    return np.round(cftime.date2num(times, _EPOCH, times[0].calendar, times[0].has_year_zero)).astype(np.int64)


def from_ticks(ticks: np.ndarray, unit: Unit, like: np.ndarray) -> np.ndarray:
    """The inverse of `to_ticks`, giving stamps of the same kind as `like`."""
    if unit == "index":
        return ticks.astype(np.int64)
    if like.dtype.kind == "M":
        seconds = ticks.astype("M8[M]" if unit == "month" else "M8[s]").astype("M8[s]")
        resolution = np.datetime_data(like.dtype)[0]
        fits = np.abs(seconds.astype(np.int64)).max(initial=0) < _NANOSECOND_RANGE
        return seconds.astype(like.dtype) if resolution in ("ms", "us") or (resolution == "ns" and fits) else seconds
    if unit == "month":
        midnight = like[0].replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        return np.array([midnight.replace(year=1970 + t // 12, month=t % 12 + 1) for t in ticks.tolist()], object)
    return np.asarray(cftime.num2date(ticks, _EPOCH, like[0].calendar, has_year_zero=like[0].has_year_zero), object)


def infer_step(times: ArrayLike) -> Step:
    """The step of a series of stamps, which may have gaps. Monthly stamps may fall anywhere in their month."""
    stamps = as_times(times)
    numbered = stamps.dtype.kind in "iuf"
    ticks, first = np.unique(to_ticks(stamps, "index" if numbered else "second"), return_index=True)
    if len(ticks) < 2:
        raise DataError("The data has fewer than two times, so its step is unknown. Give a longer series.")
    if numbered:
        return Step("index", _usual_gap(ticks))
    if _is_monthly(stamps[first], ticks):
        return Step("month", _usual_gap(to_ticks(stamps[first], "month")))
    return Step("second", _usual_gap(ticks))


def _usual_gap(ticks: np.ndarray) -> int:
    """The gap that divides all the others, unless it is so rare that a stray stamp must have made it."""
    gaps = np.diff(ticks)
    divisor = np.gcd.reduce(gaps)
    if np.mean(gaps == divisor) >= 0.1:
        return int(divisor)
    sizes, counts = np.unique(gaps, return_counts=True)
    return int(sizes[counts.argmax()])


def _is_monthly(stamps: np.ndarray, seconds: np.ndarray) -> bool:
    gaps = np.diff(seconds)
    if np.median(gaps) < 27 * DAY:
        return False
    months = to_ticks(stamps, "month")
    if np.any(np.diff(months) == 0):
        return False
    into_month = seconds - to_ticks(from_ticks(months, "month", stamps), "second")
    # A fixed step of 28 or 30 days drifts through the month; a monthly one stays put.
    return bool(np.ptp(into_month) <= 3 * DAY or np.any(gaps % gaps.min()))


def position(times: ArrayLike, when: object, step: Step) -> int:
    """The index of the first step that contains or follows `when`; `len(times)` if there is none."""
    stamps = as_times(times)
    first, _ = _period(when, stamps, step.unit)
    return int(np.searchsorted(starts(stamps, step) + step.count, first, side="right"))


def position_after(times: ArrayLike, when: object, step: Step) -> int:
    """The index of the first step that begins after `when` has ended: "2019" lasts until the end of that year."""
    stamps = as_times(times)
    _, last = _period(when, stamps, step.unit)
    return int(np.searchsorted(starts(stamps, step), last, side="right"))


def starts(stamps: np.ndarray, step: Step) -> np.ndarray:
    """Where each step begins: a day stamped at noon at midnight, a year stamped in July in January."""
    ticks = to_ticks(stamps, step.unit)
    if step.unit == "month":
        return ticks - ticks % math.gcd(step.count, 12)
    return ticks - ticks % DAY if step.unit == "second" and step.count % DAY == 0 else ticks


def _period(when: object, like: np.ndarray, unit: Unit) -> tuple[int, int]:
    """The first and last tick of the year, month, day or moment that `when` names."""
    text = str(when if isinstance(when, str | int) else as_times(when)[0]).strip()
    if unit == "index":
        if not re.fullmatch(r"-?\d+", text):
            raise DataError(f"The steps of this data are numbered, so {text!r} must be a whole number.")
        return int(text), int(text)
    match = _WHEN.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1-\2-\3", text).rstrip("-"))
    try:
        if not match:
            raise ValueError(text)
        fields = [int(field) for field in match.groups() if field is not None]
        year, month, day, hour, minute, second = fields + [0, 1, 1, 0, 0, 0][len(fields) :]
        calendar = "proleptic_gregorian" if like.dtype.kind == "M" else like[0].calendar
        if calendar == "360_day" and day == 31:
            day = 30
        moment = np.array([cftime.datetime(year, month, day, hour, minute, second, calendar=calendar)])
    except ValueError:
        raise DataError(f"{text!r} is not a date. Write it as 2015, 2015-03 or 2015-03-21.") from None
    first = int(to_ticks(moment, unit)[0])
    if len(fields) > 2:
        return first, first if unit == "month" else first + [DAY, 3600, 60, 1][len(fields) - 3] - 1
    following = to_ticks(moment, "month") + (12 if len(fields) == 1 else 1)
    return first, int(to_ticks(from_ticks(following, "month", moment), unit)[0]) - 1


def show(time: object) -> str:
    """A stamp as people write it: the date, and the time of day only if there is one."""
    stamp = as_times(time)[0]
    text = str(stamp.astype("M8[s]") if isinstance(stamp, np.datetime64) else stamp)
    return text.replace("T", " ").removesuffix(" 00:00:00")
