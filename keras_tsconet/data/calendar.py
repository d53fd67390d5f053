"""Time as a number, and the cycles that a record can show."""

from dataclasses import dataclass
from typing import Any

import cftime
import numpy as np

from keras_tsconet.data.timeaxis import DAY, Step, from_ticks, to_ticks

_DAYS_IN_YEAR = {"noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366, "360_day": 360, "julian": 365.25}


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
    """Times as float64 in the unit of the step: months or seconds since 1970, or step numbers."""
    return to_ticks(times, step.unit).astype(float)


def cycles_in(times: np.ndarray, step: Step) -> tuple[Cycle, ...]:
    """The cycles that this record is both long and fine enough to resolve."""
    candidates = {
        "index": [],
        "month": [Cycle("year", 12, 6)],
        "second": [
            Cycle("year", _DAYS_IN_YEAR.get(calendar_of(times), 365.2425) * DAY, 6),
            Cycle("day", DAY, 6),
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
    ticks = to_ticks(times, "index" if times.dtype.kind in "iu" else "second")
    return {"dtype": str(times.dtype), "calendar": calendar, "ticks": ticks.tolist()}


def times_from_json(saved: dict[str, Any]) -> np.ndarray:
    like = (
        np.array([cftime.datetime(1970, 1, 1, calendar=c)]) if (c := saved["calendar"]) else np.zeros(1, saved["dtype"])
    )
    return from_ticks(np.array(saved["ticks"]), "index" if like.dtype.kind in "iu" else "second", like)
