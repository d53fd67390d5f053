"""Readable times, on any calendar."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from keras_tsconet.data.timeaxis import DAY, Step, show, to_ticks

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_TICKS = 7


def label(time: object, step: Step | None) -> str:
    """As in "2020", "Mar 2020", "5 Mar 2020", "5 Mar 2020 06:00" or "step 12"."""
    if isinstance(time, int | np.integer):
        return f"step {time}"
    date, _, clock = show(time).partition(" ")
    year, month, day = date.rsplit("-", 2)
    name = _MONTHS[int(month) - 1]
    if step and step.unit == "month":
        return year if step.count % 12 == 0 else f"{name} {year}"
    within_day = step.count % DAY if step else clock
    return f"{int(day)} {name} {year}" + (
        f" {(clock or '00:00').removesuffix(':00' * (clock.count(':') - 1))}" if within_day else ""
    )


def span(times: np.ndarray, step: Step | None) -> str:
    return " to ".join(dict.fromkeys(label(time, step) for time in times[[0, -1]]))


def ticks(times: np.ndarray, step: Step | None, most: int = _MOST_TICKS) -> dict[int, str]:
    """Labels for a few of these times, by position: the starts of years, else of months, else of days, else any."""
    if times.dtype.kind in "iu":
        return {i: str(times[i]) for i in _thin(np.arange(len(times)), most)}
    months = to_ticks(times, "month")
    periods = {
        Step("month", 12): months // 12,
        Step("month", 1): months,
        Step("second", DAY): to_ticks(times, "second") // DAY,
    }
    for period, numbers in periods.items():
        if len(starts := np.flatnonzero(np.diff(numbers)) + 1) >= 3:
            return {i: label(times[i], period) for i in _thin(starts, most)}
    return {i: label(times[i], step) for i in _thin(np.arange(len(times)), min(most, 4))}


def numbers(times: np.ndarray) -> np.ndarray:
    """Positions along an axis: matplotlib's own for ordinary dates, so that users can add to the plot."""
    if times.dtype.kind == "M":
        return dates.date2num(times)
    return times.astype(float) if times.dtype.kind in "iu" else to_ticks(times, "second") / DAY


def format_axis(axes: Axes, times: np.ndarray, step: Step | None) -> None:
    if times.dtype.kind in "iu":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel("step")
        return
    if times.dtype.kind == "M":
        axes.xaxis_date()
    marks = ticks(times, step)
    axes.set_xticks(numbers(times)[list(marks)], list(marks.values()))


def _thin(positions: np.ndarray, most: int) -> list[int]:
    return positions[:: -(-len(positions) // most)].tolist()
