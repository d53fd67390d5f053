"""Readable times, on any calendar."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from keras_tsconet.data.timeaxis import DAY, Step, from_ticks, show, to_ticks

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_TICKS = 7
_ROUND_PERIODS = (
    *(Step("second", 60 * minutes) for minutes in (1, 5, 15, 30, 60, 120, 180, 360, 720)),
    *(Step("second", DAY * days) for days in (1, 2, 7, 14)),
    *(Step("month", months) for months in (1, 2, 3, 6)),
    *(Step("month", 12 * years) for years in (1, 2, 5, 10, 20, 50, 100, 200, 500)),
)


def label(time: object, step: Step | None) -> str:
    """As in "2020", "Mar 2020", "5 Mar 2020", "5 Mar 2020 06:00" or "step 12"."""
    if isinstance(time, int | np.integer):
        return f"step {time}"
    date, _, clock = show(time).partition(" ")
    year, month, day = date.rsplit("-", 2)
    name = MONTHS[int(month) - 1]
    if step and step.unit == "month":
        return year if step.count % 12 == 0 else f"{name} {year}"
    within_day = step.count % DAY if step else clock
    return f"{int(day)} {name} {year}" + (
        f" {(clock or '00:00').removesuffix(':00' * (clock.count(':') - 1))}" if within_day else ""
    )


def span(times: np.ndarray, step: Step | None, window: int = 1) -> str:
    """From the first time to the last, where each stands for the `window` steps that end with it."""
    first = times[:1]
    if step and window > 1:
        first = from_ticks(to_ticks(first, step.unit) - (window - 1) * step.count, step.unit, times)
    return " to ".join(dict.fromkeys(label(time, step) for time in (first[0], times[-1])))


def ticks(times: np.ndarray, step: Step | None, most: int = _MOST_TICKS) -> dict[int, str]:
    """Labels for a few of these times, by position: the starts of the shortest round period that gives few enough."""
    if times.dtype.kind in "iu":
        return {i: str(times[i]) for i in _thin(np.arange(len(times)), most)}
    # Months count from year 0, so that decades start where people expect.
    clocks = {"second": to_ticks(times, "second"), "month": to_ticks(times, "month") + 12 * 1970}
    for period in _ROUND_PERIODS:
        if step and (period.count < step.count if period.unit == step.unit else period.unit == "second"):
            continue
        starts = (np.flatnonzero(np.diff(clocks[period.unit] // period.count)) + 1).tolist()
        if len(starts) > most:
            continue
        if len(starts) < 2 or len(times) <= 4:
            break
        if period.unit == "month" or period.count >= DAY:
            return {i: label(times[i], period) for i in starts}
        # Hours stand alone. Midnight, or else the first tick, names the day.
        marks = {i: label(times[i], period).rpartition(" ")[2] for i in starts}
        dated = {i: label(times[i], Step("second", DAY)) for i in starts if marks[i] == "00:00"}
        return marks | (dated or {starts[0]: label(times[starts[0]], period)})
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
