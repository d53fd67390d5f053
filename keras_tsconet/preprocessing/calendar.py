"""Time as a number, and the cycles that a record can show."""

from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np
import xarray as xr

from keras_tsconet.io.timeaxis import Step

_DAY = 86400.0
_DAYS_IN_YEAR = {"noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366, "360_day": 360, "julian": 365.25}
_EPOCH = "seconds since 1970-01-01"


@dataclass(frozen=True)
class Cycle:
    """A repeating pattern; `period` is in the unit of the time step."""

    name: str
    period: float
    harmonics: int


def calendar_of(times: np.ndarray) -> str:
    """The CF name of the calendar; "steps" for numbered steps."""
    if times.dtype.kind in "iu":
        return "steps"
    name = "standard" if times.dtype.kind == "M" else times[0].calendar
    return "standard" if "gregorian" in name else name


def elapsed(times: np.ndarray, step: Step) -> np.ndarray:
    """Times as float64 in the unit of the step: months since year 0, seconds since 1970, or step numbers."""
    if step.unit == "month":
        dates = xr.DataArray(times).dt
        return (dates.year * 12.0 + dates.month - 1).values
    return _numbers(times)


def cycles_in(times: np.ndarray, step: Step) -> tuple[Cycle, ...]:
    """The cycles that this record is both long and fine enough to resolve."""
    candidates = {
        "index": [],
        "month": [Cycle("year", 12, 6)],
        "second": [
            Cycle("year", _DAYS_IN_YEAR.get(calendar_of(times), 365.2425) * _DAY, 6),
            Cycle("day", _DAY, 6),
        ],
    }[step.unit]
    found = []
    for cycle in candidates:
        steps = cycle.period / step.count
        repeats = len(times) / steps
        # One pass through a cycle cannot tell its fine detail from weather.
        harmonics = min(cycle.harmonics if repeats >= 2 else 2, int(steps / 2 + 1e-9))
        if repeats >= 0.98 and harmonics:
            found.append(Cycle(cycle.name, cycle.period, harmonics))
    return tuple(found)


def times_to_json(times: np.ndarray) -> dict[str, Any]:
    calendar = times[0].calendar if times.dtype.kind == "O" else None
    return {"dtype": str(times.dtype), "calendar": calendar, "numbers": _numbers(times).astype(np.int64).tolist()}


def times_from_json(saved: dict[str, Any]) -> np.ndarray:
    numbers = np.array(saved["numbers"], np.int64)
    if saved["calendar"]:
        return np.asarray(cftime.num2date(numbers, _EPOCH, saved["calendar"]))
    return (numbers.astype("datetime64[s]") if saved["dtype"].startswith("datetime") else numbers).astype(
        saved["dtype"]
    )


def _numbers(times: np.ndarray) -> np.ndarray:
    if times.dtype.kind == "O":
        return np.asarray(cftime.date2num(times, _EPOCH, times[0].calendar), float)
    return (times.astype("datetime64[s]").astype(np.int64) if times.dtype.kind == "M" else times).astype(float)
