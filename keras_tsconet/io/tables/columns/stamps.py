"""The time of each row, from one column or from several."""

import datetime
import re

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.dates import compose, parse_dates, with_century
from keras_tsconet.io.tables.cells.names import month_of, month_of_season
from keras_tsconet.io.tables.cells.spelling import from_day_of_year, from_week
from keras_tsconet.io.tables.table import Table, as_text, distinct, first_row, texts
from keras_tsconet.wording import count

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(?:([ap])\.?m\.?)? ?(?:z|utc)?", re.IGNORECASE)
_MARKED_HOUR = re.compile(r"(\d\d?)(\d\d)?()\s?(?:([ap])\.?m\.?|z|utc|gmt|h|hrs?)", re.IGNORECASE)  # 0100 UTC, 9am
_PARTS = ("year", "month", "day", "doy", "quarter", "week")
CALENDARS = ("noleap", "365_day", "all_leap", "366_day", "360_day", "julian", "standard", "proleptic_gregorian")


def stamp_rows(table: Table, time: dict[str, str], empty: np.ndarray, options: ReadOptions) -> tuple[np.ndarray, ...]:
    """A code for each row and the stamps of the codes. An impossible date is allowed on an `empty` row, as code -1."""
    calendar = texts(table.frame[time["calendar"]])[1][0] if "calendar" in time else None
    parts = [time[part] for part in _PARTS if part in time]
    if parts:
        codes, stamps = _from_parts(table, time, calendar)
        if "month" in time and stamps.dtype.kind == "M" and not (options.time_column or table.padded):
            _check_calendar_years(table, time, stamps)
    else:
        codes, stamps = parse_dates(table, time["date"], options, calendar)
    impossible = pd.isna(stamps)
    if impossible.any():
        faulty = impossible[codes] & ~empty
        if faulty.any():
            row, columns = int(faulty.argmax()), parts or [time["date"]]
            written = " ".join(as_text(table.frame[name].iloc[row]) for name in columns)
            remedy = "Correct it." if parts else f"Correct it, or describe the dates with {option('date_format')}."
            raise table.fault(row, ", ".join(columns), f"{written!r} is not a date. {remedy}")
        if not table.padded:
            table.notes.append(
                f"set aside {count(int(impossible[codes].sum()), 'row')} with no values and no real date."
            )
        codes, stamps = np.where(impossible, -1, np.cumsum(~impossible) - 1)[codes], stamps[~impossible]
    elif parts and "date" in time:
        _check_agreement(table, time, stamps[codes], options, calendar)
    return _add_clock(table, time, codes, stamps) if "hour" in time else (codes, stamps)


def is_clock(cell: object) -> bool:
    return isinstance(cell, datetime.time | datetime.timedelta) or _match_clock(as_text(cell)) is not None


def _match_clock(text: str) -> re.Match[str] | None:
    return _CLOCK.fullmatch(text) or _MARKED_HOUR.fullmatch(text)


def _from_parts(table: Table, time: dict[str, str], calendar: str | None) -> tuple[np.ndarray, np.ndarray]:
    columns = {part: _part(table, part, time[part]) for part in _PARTS if part in time}
    key = np.zeros(len(table.frame), np.int64)
    for values in columns.values():
        key = key * 10_000 + values
    codes, unique = pd.factorize(key)
    parts = {part: unique // 10_000**place % 10_000 for place, part in enumerate(reversed(columns))}
    year, month, day = parts["year"], parts.get("month", 1), parts.get("day", 1)
    if year.max() < 100 and len(parts) == 1:
        return codes, year
    if year.max() < 100 and calendar is None:
        year = with_century(year)
        table.notes.append(f"read the two-digit years in {time['year']!r} as {year.min()} to {year.max()}.")
    if "quarter" in parts:
        month = 3 * parts["quarter"] - 2
    elif "doy" in parts:
        year, month, day = from_day_of_year(year, parts["doy"])
    elif "week" in parts:
        year, month, day = from_week(year, parts["week"])
        table.notes.append(f"read {time['week']!r} as ISO weeks, which begin on Monday.")
    return codes, compose(year, month, day, 0, calendar)


def _check_calendar_years(table: Table, time: dict[str, str], stamps: np.ndarray) -> None:
    """Under water years the rows go back to January within one year, and then leap ahead to the next."""
    moves = np.diff(stamps[~np.isnat(stamps)].astype("M8[M]").astype(np.int64))
    if (moves == -11).sum() > 1 and (moves == 13).any():
        parts = ",".join(time[part] for part in _PARTS if part in time)
        raise DataError(
            f"{table.source}: January follows December of the same {time['year']!r}, as in water or crop years. Give "
            f"calendar years; if these are such, say so with {option('time_column', parts)}."
        )


def _part(table: Table, part: str, name: str) -> np.ndarray:
    codes, cells = distinct(table.frame[name])
    numbers = np.full(len(cells) + 1, -1)
    for index, text in enumerate(map(as_text, cells)):
        match = re.fullmatch(r"[qQwW]?([0-9]{1,4})(?:[.,]0*)?", text)
        numbers[index] = (
            int(match[1]) if match else (part == "month" and (month_of(text) or month_of_season(text))) or -1
        )
    if (numbers[codes] < 0).any():
        row = int((numbers[codes] < 0).argmax())
        raise table.fault(row, name, f"{as_text(table.frame[name].iloc[row])!r} is not a {part}. Correct it.")
    return numbers[codes]


def _check_agreement(
    table: Table, time: dict[str, str], stamps: np.ndarray, options: ReadOptions, calendar: str | None
) -> None:
    """A date column beside year, month and day must tell the same story, if it can be read at all."""
    try:
        codes, dates = parse_dates(Table(table.source, table.label, table.frame), time["date"], options, calendar)
    except DataError:
        return
    if dates.dtype.kind == "M":
        differs = (codes >= 0) & ~np.isnat(dates[codes]) & (dates[codes].astype("M8[D]") != stamps.astype("M8[D]"))
        if differs.any():
            parts = ",".join(time[part] for part in _PARTS if part in time)
            problem = f"the date differs from the one in {parts}. Choose with {option('time_column', parts)}"
            raise table.fault(
                int(differs.argmax()), time["date"], f"{problem} or {option('time_column', time['date'])}."
            )


def _add_clock(table: Table, time: dict[str, str], codes: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, ...]:
    seconds = _seconds(table, time["hour"])
    if "minute" in time:
        seconds = seconds + 60 * _part(table, "minute", time["minute"])
    span = int(seconds.max()) + 1
    dated = codes >= 0
    codes = codes.copy()
    codes[dated], pairs = pd.factorize((codes * span + seconds)[dated])
    clock = (pairs % span).astype("m8[s]")
    if days.dtype.kind == "i":
        raise DataError(f"{table.source}: {time['hour']!r} holds times of day, but no column holds dates. Add them.")
    return codes, days[pairs // span] + (clock if days.dtype.kind == "M" else clock.astype(object))


def _seconds(table: Table, name: str) -> np.ndarray:
    """Seconds of the day, from 14, 1430 or 2:30 pm."""
    codes, cells = distinct(table.frame[name])
    written = [as_text(cell) for cell in cells]
    with_minutes = any(text.isdigit() and len(text) > 2 for text in written)
    seconds = np.full(len(cells), -1)
    for index, (cell, text) in enumerate(zip(cells, written, strict=True)):
        if isinstance(cell, datetime.timedelta | np.timedelta64):
            seconds[index] = pd.Timedelta(cell).total_seconds()
        elif match := _match_clock(text):
            hour = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
            seconds[index] = 3600 * hour + 60 * int(match[2] or 0) + int(match[3] or 0)
        elif re.fullmatch("[0-9]{1,4}", text):
            seconds[index] = 3600 * (int(text) // 100) + 60 * (int(text) % 100) if with_minutes else 3600 * int(text)
    faulty = (seconds < 0) | (seconds > 86400)
    if faulty.any() or (codes < 0).any():
        row = first_row(codes, faulty) if faulty.any() else int(codes.argmin())
        problem = f"{as_text(table.frame[name].iloc[row])!r} is not a time of day."
        raise table.fault(row, name, f"{problem} Correct it, or name the time columns with {option('time_column')}.")
    return seconds[codes]
