"""Which columns hold the time, or its parts."""

import pandas as pd

from keras_tsconet.io.tables.cells.names import month_of, role_of, simplify
from keras_tsconet.io.tables.cells.numbers import is_number, whole_numbers
from keras_tsconet.io.tables.columns.content import (
    holds_clock,
    holds_dates,
    holds_months,
    holds_packed,
    in_range,
    mostly,
    sample,
)
from keras_tsconet.io.tables.columns.rival_dates import is_side_date
from keras_tsconet.io.tables.table import Table

PARTS = ("year", "month", "day", "doy", "quarter", "week", "hour", "minute")
# Short names that are parts of a date only beside the larger part, and with values in range: "mm" may be rain.
_SHORT_NAMES = {
    "month": ("year", ("m", "mm", "mn"), 12),
    "day": ("month", ("d", "dd", "da", "dt", "date"), 31),
    "hour": ("day", ("h",), 24),
    "minute": ("hour", ("min", "mi", "mn"), 59),
}
_MONTH_CYCLES = [set(range(1, 13))]
_HOUR_CYCLES = [
    set(range(first * unit, (first + 24) * unit, hours * unit))
    for hours in (1, 3, 6)
    for first in (0, hours)
    for unit in (1, 100)
]
_FIRST_ROWS = 100_000


def named_time(table: Table, names: list[str]) -> dict[str, str]:
    if len(names) == 1:
        return {"date": names[0]}
    if len(names) == 2 and holds_dates(table, names[0]):
        return {"date": names[0], "hour": names[1]}
    known = [role_of(name) or "" for name in names]
    if "year" in known and set(known) <= set(PARTS):
        return dict(zip(known, names, strict=True))
    return dict(zip(("year", "month", "day", "hour", "minute"), names, strict=False))


def find_time(table: Table, by_role: dict[str | None, list[str]]) -> dict[str, str]:
    parts = {part: by_role[part][0] for part in PARTS if part in by_role}
    dates = list(by_role.get("date", []))
    for part in ("day", "week", "month", "quarter", "year"):  # a column called "month" may hold 2020-01
        if part in parts and holds_dates(table, parts[part]):
            dates.append(parts.pop(part))
    if "year" not in parts and not dates and "hour" in parts and holds_dates(table, parts["hour"]):
        dates.append(parts.pop("hour"))
    if "year" not in parts and not dates:
        short = {simplify(name): name for name in by_role.get(None, [])}
        parts |= {"year": short["y"]} if {"y", "m"} <= set(short) else {}
    for part, (larger, spellings, most) in _SHORT_NAMES.items():
        for name in by_role.get(None, []) + dates:
            fits = part not in parts and larger in parts and simplify(name) in spellings and name not in parts.values()
            fits &= not (simplify(name) == "min" and "max" in map(simplify, table.frame))
            if fits and "year" in parts and in_range(table, name, most):
                parts[part] = name
                dates = [other for other in dates if other != name]

    clocks = [name for name in dates if holds_clock(table, name)]
    dates = sorted(
        (name for name in dates if name not in clocks),
        key=lambda name: (not holds_dates(table, name), not holds_packed(table, name)),
    )
    if "hour" in parts and not (holds_clock(table, parts["hour"]) or _is_hour(table, parts["hour"])):
        del parts["hour"]
    if "hour" in parts and dates and simplify(parts["hour"]) == "hr" and table.frame[dates[0]].is_unique:
        del parts["hour"]
    daily = "year" in parts and ("day" in parts or "doy" in parts)
    clocks += [name for name in dates[0 if daily else 1 :] if simplify(name) == "time" and _is_hour(table, name)]
    dates = [name for name in dates if name not in clocks]
    clock = {"hour": hour} if (hour := parts.get("hour") or next(iter(clocks), None)) else {}
    clock |= {"minute": parts["minute"]} if clock and "minute" in parts else {}

    if "year" in parts and "month" in parts and "day" in parts:
        time = {part: parts[part] for part in ("year", "month", "day")} | ({"date": dates[0]} if dates else {})
        if not (dates and _has_clock(table, dates[0])):
            return time | clock
    if not dates and "year" not in parts:
        unnamed = by_role.get(None, [])
        dates = sorted((name for name in unnamed if holds_dates(table, name)), key=is_side_date)[:1]
        if not (dates or parts.keys() - {"hour", "minute"} or "step" in by_role):
            dates = [name for name in table.frame.columns[:3] if name in unnamed and holds_packed(table, name)][:1]
        table.notes += [f"took {name!r} for the time." for name in dates]
        dates = dates or by_role.get("step", [])
        dates = dates or [name for name in parts.values() if not _is_cyclic(table, name)][:1]
    if dates and ("year" not in parts or holds_dates(table, dates[0]) or len(parts) == 1):
        return {"date": dates[0]} | ({} if _has_clock(table, dates[0]) else clock)
    if "year" not in parts:
        return {}
    if "doy" in parts or "day" in parts:
        return {"year": parts["year"], "doy": parts.get("doy") or parts["day"]} | clock
    finest = next((part for part in ("week", "month", "quarter") if part in parts), None)
    return {"year": parts["year"], finest: parts[finest]} if finest else {"date": parts["year"]}


def complete_time(table: Table, time: dict[str, str], others: list[str], keys: list[str]) -> dict[str, str]:
    """Add the column of hours, months or seasons that makes one series of rows that share a date or a year.

    `keys` are the columns that name places and variables.
    """
    if not time or "hour" in time:
        return time
    yearly = set(time) == {"date"} and (role_of(time["date"]) == "year")
    head = table.frame.iloc[:_FIRST_ROWS]
    for name in others:
        if yearly:
            fits = holds_months(table, name) or _cycles(head[name], _MONTH_CYCLES)
        else:
            fits = holds_clock(table, name) or _cycles(head[name], _HOUR_CYCLES)
        known = [*time.values(), *keys]
        if fits and head.duplicated(known).mean() >= 0.25 and head.duplicated([*known, name]).mean() < 0.05:
            table.notes.append(f"took {name!r} for the {'month or season' if yearly else 'time of day'}.")
            return {"year": time["date"], "month": name} if yearly else time | {"hour": name}
    return time


def _cycles(column: pd.Series, cycles: list[set[int]]) -> bool:
    return column.dtype.kind in "fiu" and set(column.iloc[:2000].dropna().unique()) in cycles


def is_key(table: Table, name: str) -> bool:
    """Whether a column with the name of a part of time holds one. "hr" may be relative humidity."""
    if name.lower() in ("data", "period", "ds"):
        return not mostly([is_number(text) for text in sample(table, name)])
    if name == "t" and whole_numbers(table.frame[name]) is not None:  # a count of steps, or a temperature
        return bool(pd.to_numeric(table.frame[name], errors="coerce").diff()[1:].isin((0, 1)).mean() > 0.8)
    if role_of(name) not in ("hour", "step", "day") or table.frame[name].dtype.kind not in "fO":
        return True
    return not mostly([is_number(text) for text in sample(table, name)]) or whole_numbers(table.frame[name]) is not None


def _is_hour(table: Table, name: str) -> bool:
    values = whole_numbers(table.frame[name])
    if values is None:
        return in_range(table, name, 24)
    return bool(
        values.min() >= 0 and (values.max() <= 24 or (100 <= values.max() <= 2400 and (values % 100 < 60).all()))
    )


def _has_clock(table: Table, name: str) -> bool:
    """Whether a column of dates has times of day too, other than midnight."""
    clocks = [text.partition(":")[0][-2:] + text.partition(":")[2][:2] for text in sample(table, name) if ":" in text]
    return any(clock.strip(" 0") for clock in clocks)


def _is_cyclic(table: Table, name: str) -> bool:
    """Months 1 to 12 with no year are normals; months 1 to 240 count steps."""
    longest = {"month": 13, "quarter": 4, "doy": 366}.get(role_of(name) or "", 0)
    cells = sample(table, name)
    return mostly([month_of(text) is not None for text in cells]) or all(
        not text.isdigit() or int(text) <= longest for text in cells
    )
