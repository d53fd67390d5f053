"""Put the times of all tables on one list, matching months and days that are stamped in different ways."""

import numpy as np
import pandas as pd

from keras_tsconet.data.timeaxis import DAY, Step, Unit, from_ticks, infer_step, to_ticks
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.tables.columns.records import Records


def share_times(parts: list[Records]) -> np.ndarray:
    """The sorted stamps of all the records, whose `when` is changed to index them."""
    kinds = {_kind(part.times): part.table.source for part in parts}
    if len(kinds) > 1:
        (one, first), (other, second) = list(kinds.items())[:2]
        raise DataError(f"{first} has {one}, but {second} has {other}. Convert one, or read them separately.")
    like = parts[0].times
    unit: Unit = "index" if like.dtype.kind in "iu" else "second"
    ticks = [to_ticks(part.times, unit) for part in parts]
    if unit == "second":
        _check_steps(parts)
        ticks = _snap(parts, ticks)
    used = [own[np.bincount(part.when, minlength=len(own)) > 0] for part, own in zip(parts, ticks, strict=True)]
    shared = np.sort(np.concatenate(used))
    shared = shared[np.append(True, np.diff(shared) > 0)]
    times = from_ticks(shared, unit, np.array([], "M8[ns]") if like.dtype.kind == "M" else like)
    for part, own in zip(parts, ticks, strict=True):
        part.when, part.times = np.searchsorted(shared, own)[part.when], times
    return times


def _kind(times: np.ndarray) -> str:
    if times.dtype == object:
        return f"dates of the {times[0].calendar} calendar"
    return "ordinary dates" if times.dtype.kind == "M" else "numbered steps"


def _check_steps(parts: list[Records]) -> None:
    """A monthly file beside a daily one would pass for a daily one with gaps."""
    tables = {id(part.table): part for part in parts}
    if len(tables) < 2:
        return
    steps: dict[Step, str] = {}
    for part in tables.values():
        if len(part.times) > 5:
            steps.setdefault(infer_step(part.times), part.table.source)
    if len(steps) > 1:
        (one, first), (other, second) = list(steps.items())[:2]
        raise DataError(
            f"{first} has a step of {one}, but {second} of {other}. Resample them separately, or leave one out."
        )


def _snap(parts: list[Records], ticks: list[np.ndarray]) -> list[np.ndarray]:
    """Move stamps to the start of their month or day, if places differ in them and none has two in one."""

    series = [
        own[part.when[part.where == part.where[0]]] for part, own in zip(parts, ticks, strict=True) if len(part.when)
    ]
    gaps = np.concatenate([np.diff(np.sort(own)) for own in series])
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return ticks
    if np.median(gaps) >= 28 * DAY:
        period, starts = "month", [_month_starts(part.times) for part in parts]
    elif np.median(gaps) >= 0.9 * DAY:
        period, starts = "day", [own - own % DAY for own in ticks]
    else:
        return ticks
    if len(pd.unique(np.concatenate(starts))) == len(pd.unique(np.concatenate(ticks))):
        return ticks
    for part, own, start in zip(parts, ticks, starts, strict=True):
        if _pairs(part, own) != _pairs(part, start):
            return ticks
    notice(f"The {period}s are stamped in different ways, so each stamp was moved to the start of its {period}.")
    return starts


def _month_starts(times: np.ndarray) -> np.ndarray:
    return to_ticks(from_ticks(to_ticks(times, "month"), "month", times), "second")


def _pairs(part: Records, ticks: np.ndarray) -> int:
    return len(pd.unique(part.where * len(ticks) + pd.factorize(ticks)[0][part.when]))
