"""One column of dates, whether typed, written or numbered, as stamps."""

import datetime
import re
from collections.abc import Callable

import cftime
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from keras_tsconet.data.timeaxis import DAY, from_ticks, infer_step, show, to_ticks
from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import role_of
from keras_tsconet.io.tables.cells.spelling import Fields, Style, from_day_of_year, split_dates
from keras_tsconet.io.tables.table import Table, as_text, distinct, first_row

_EXCEL_EPOCH = np.datetime64("1899-12-30", "s")
_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?")
Example = Callable[[np.ndarray], str]


def parse_dates(table: Table, name: str, options: ReadOptions, calendar: str | None) -> tuple[np.ndarray, np.ndarray]:
    """A code for each row, and the stamps that the codes stand for. An impossible date is NaT or None."""
    column = table.frame[name]
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        codes, index = pd.factorize(column)
        local = index.tz_localize(None).to_numpy()
        local = from_ticks(to_ticks(local, "second"), "second", np.array([], "M8[s]"))
        if index.tz is None:
            return codes, local
        return codes, _one_clock(
            table, local, (index.tz_localize(None) - index.tz_convert(None)).total_seconds().values
        )
    codes, cells = distinct_dates(column)
    if isinstance(cells[0], cftime.datetime):
        return codes, cells

    def example(flagged: np.ndarray) -> str:
        row = first_row(codes, flagged)
        return f"{as_text(cells[codes[row]])!r} in row {table.frame.index[row]}"

    written = as_written(cells)
    if options.date_format:
        return codes, _with_format(table, cells, written, options.date_format)
    if (years := _first_of_two_years(written)) is not None:
        table.notes.append(f"read each span in {name!r}, such as {written[0]}, as its first year.")
        return codes, compose(years, 1, 1)
    numbers = _as_numbers(written)
    if numbers is not None and (stamps := _from_numbers(table, name, numbers)) is not None:
        return codes, stamps
    fields = split_dates(written if numbers is None else numbers.astype(np.int64).astype(str))
    _check_half_converted(table, name, cells, fields, example)
    year, month, day = _settle_order(table, name, fields, options, example)
    if calendar is None and ((month == 2) & (day == 30)).any() and not (day == 31).any():
        calendar = "360_day"
        table.notes.append("the dates include 30 February and no 31st, so the calendar was taken as 360_day.")
    stamps = compose(year, month, day, fields.second, calendar)
    return codes, stamps if calendar or np.isnan(fields.zone).all() else _one_clock(table, stamps, fields.zone)


def distinct_dates(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """As `distinct`, but a long series at one place, in which no date repeats, is not searched for repeats."""
    return (
        (np.arange(len(column)), np.asarray(column))
        if is_long_series(column) and not column.hasnans
        else distinct(column)
    )


def is_long_series(column: pd.Series) -> bool:
    if len(column) <= 100_000:
        return False
    return column.iloc[np.unique(np.random.default_rng(0).integers(len(column), size=5000))].is_unique


def as_written(cells: np.ndarray) -> np.ndarray:
    """Cells as text, typed dates in ISO form."""
    if pd.api.types.infer_dtype(cells) == "string":
        return cells
    return np.array([as_text(cell.start_time if isinstance(cell, pd.Period) else cell) for cell in cells], object)


def compose(
    year: ArrayLike, month: ArrayLike, day: ArrayLike, second: ArrayLike = 0, calendar: str | None = None
) -> np.ndarray:
    """Stamps from their fields; NaT or None where there is no such date."""
    year, month, day, second = np.broadcast_arrays(year, month, day, second)
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (second >= 0)
    if calendar:
        stamps = np.full(len(year), None)
        for i in np.flatnonzero(valid):
            first = cftime.datetime(year[i], month[i], 1, calendar=calendar)
            if day[i] <= cftime.num2date(0, f"days since {first}", calendar).daysinmonth:
                stamps[i] = cftime.num2date(DAY * (day[i] - 1) + second[i], f"seconds since {first}", calendar)
        return stamps
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    return np.where(valid & (days.astype("M8[M]") == months), days + second.astype("m8[s]"), np.datetime64("NaT", "s"))


def with_century(year: np.ndarray) -> np.ndarray:
    """Two-digit years as the latest that are at most five years ahead."""
    latest = datetime.date.today().year + 5
    return latest - (latest - year) % 100


def _with_format(table: Table, cells: np.ndarray, written: np.ndarray, pattern: str) -> np.ndarray:
    typed = [
        cell if isinstance(cell, datetime.date) else text.strip() for cell, text in zip(cells, written, strict=True)
    ]
    try:
        stamps = pd.to_datetime(typed, format=pattern, errors="coerce", utc=True).tz_localize(None)
    except (ValueError, re.error) as error:
        raise DataError(f"{option('date_format', pattern)} is not a format such as %d/%m/%Y: {error}") from error
    if "%y" in pattern:  # strptime puts 1968 in 2068
        fixed = stamps.dropna()
        result = np.full(len(stamps), np.datetime64("NaT", "s"))
        clock = (fixed - fixed.normalize()).total_seconds().to_numpy().astype(np.int64)
        result[stamps.notna()] = compose(with_century(fixed.year.to_numpy()), fixed.month, fixed.day, clock)
        return result
    return stamps.to_numpy().astype("M8[s]")


def _first_of_two_years(written: np.ndarray) -> np.ndarray | None:
    """Crop and water years: 2001-02 beside 2002-03 is not February."""
    years = []
    for text in written:
        match = re.fullmatch(r"(\d{4})[-/](\d\d)?(\d\d)", text.strip())
        if not match or (int(match[1]) + 1) % 100 != int(match[3]):
            return None
        years.append(int(match[1]))
    return np.array(years) if len(years) > 1 else None


def _as_numbers(written: np.ndarray) -> np.ndarray | None:
    if not all(_NUMBER.fullmatch(text.strip()) for text in written):
        return None
    return np.array([text.replace(",", ".") for text in written], float)


def _from_numbers(table: Table, name: str, numbers: np.ndarray) -> np.ndarray | None:
    """Years, spreadsheet serials, Unix times or step numbers; None for digits that spell a date, as 20010131 does."""
    low, high, whole = numbers.min(), numbers.max(), not (numbers % 1).any()
    if role_of(name) == "step" and whole:
        return numbers.astype(np.int64)
    if name == "@DATE" and whole:  # DSSAT's year and day of the year, which look like a spreadsheet's serials
        year, day = np.divmod(numbers.astype(np.int64), 1000)
        year, month, day = from_day_of_year(np.where(year < 100, with_century(year), year), day)
        return compose(year, month, day)
    if low >= 1500 and high <= 2500:
        year = numbers.astype(np.int64)
        hundredths = (numbers - year) * 100
        if np.allclose(hundredths, hundredths.round(), atol=1e-6) and 0.5 < hundredths.min() < hundredths.max() < 12.5:
            return compose(year, hundredths.round().astype(np.int64), 1)
        table.notes += [f"read the numbers in {name!r} as years."] * (role_of(name) != "year")
        months = np.floor(numbers * 12 + 0.1).astype(np.int64)
        if len(np.unique(months)) == len(np.unique(numbers)):
            return compose(months // 12, months % 12 + 1, 1)
        return compose(year, 1, 1) + np.floor((numbers - year) * 365.25 + 0.01).astype("m8[D]")
    if low >= 1 and high < 100_000:
        serials = _EXCEL_EPOCH + np.round(numbers * DAY).astype("m8[s]")
        monthly = len(np.unique(serials)) > 2 and infer_step(serials).unit == "month"
        if low >= 10_000 or monthly or (low > 366 and "dat" in name.lower()):
            table.notes.append(f"read {name!r} as spreadsheet serial dates, which begin at {show(serials.min())}.")
            return serials
    if whole and high < 100_000:
        return numbers.astype(np.int64)
    spelled = whole and high < 1e14 and (fields := split_dates(numbers.astype(np.int64).astype(str))).style.all()
    if spelled and np.mean(~np.isnat(compose(fields.year, fields.month, fields.day, fields.second))) > 0.9:
        return None
    if 1e8 <= high < 1e13:
        stamps = np.round(numbers / (1000 if high > 1e10 else 1)).astype(np.int64).astype("M8[s]")
        table.notes.append(f"read {name!r} as Unix times, which begin at {show(stamps.min())} UTC.")
        return stamps
    return None if whole and high < 1e14 else np.full(len(numbers), np.datetime64("NaT", "s"))


def _check_half_converted(table: Table, name: str, cells: np.ndarray, fields: Fields, example: Example) -> None:
    """A spreadsheet set to the other order converts the dates that it can, swapped, and leaves the rest as text."""
    text = fields.style >= Style.DAY_OR_MONTH
    if not text.any():
        return
    typed = np.array([isinstance(cell, datetime.date) for cell in cells])
    if typed.any() and (fields.day[typed] <= 12).all() and (np.maximum(fields.day, fields.month)[text] > 12).all():
        raise DataError(
            f"{table.source}, column {name!r}: some dates are text, such as {example(text)}, and the spreadsheet seems "
            "to have swapped day and month in the others. Import the column again with the right order."
        )


def _settle_order(
    table: Table, name: str, fields: Fields, options: ReadOptions, example: Example
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Year, month and day, under the one order of day and month that suits the whole column."""
    open_order, all_short = fields.style >= Style.DAY_OR_MONTH, fields.style == Style.ALL_SHORT
    short = all_short | (fields.style == Style.SHORT_YEAR)
    first, second, third = fields.day, fields.month, fields.year
    year = np.where(short, with_century(third), third)
    readings = {"day first": (year, second, first)}
    if open_order.any():
        readings["month first"] = (year, np.where(open_order, first, second), np.where(open_order, second, first))
    if options.day_first is not None and open_order.any():
        del readings["month first" if options.day_first else "day first"]
    elif all_short.any():
        readings["year first"] = (
            np.where(all_short, with_century(first), year),
            second,
            np.where(all_short, third, first),
        )

    order = next(iter(readings))
    if len(readings) > 1:
        day_first, month_first = open_order & (first > 12), open_order & (second > 12)
        if not all_short.any() and day_first.any() and month_first.any():
            raise DataError(
                f"{table.source}, column {name!r}: {example(day_first)} has the day first, but {example(month_first)} "
                "has the month first. Write all dates one way."
            )
        order = _best_reading({order: compose(*reading) for order, reading in readings.items()})
        if not order:
            raise DataError(
                f"{table.source}, column {name!r}: dates such as {example(open_order & (first != second))} may have "
                "the day or the month first. Say which with --day-first or --month-first (day_first=True or False)"
                + (f", or use {option('date_format')}." if all_short.any() else ".")
            )
    if open_order.any() and options.day_first is None:
        table.notes.append(f"read the dates in {name!r} with the {order}, the one order that suits them all.")
    if short.any():
        years = readings[order][0][short]
        table.notes.append(f"read the two-digit years in {name!r} as {years.min()} to {years.max()}.")
    return readings[order]


def _best_reading(readings: dict[str, np.ndarray]) -> str:
    """The reading with the fewest impossible dates, or else the only one that makes a series; "" if there is none."""
    faults = {order: int(np.isnat(stamps).sum()) for order, stamps in readings.items()}
    fewest = min(faults.values())
    possible = {order: stamps[~np.isnat(stamps)] for order, stamps in readings.items() if faults[order] == fewest}
    first, *others = possible
    if all(np.array_equal(possible[first], possible[order]) for order in others):
        return first
    shares = {order: _share_filled(stamps) for order, stamps in possible.items()}
    best, runner_up = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
    return best if shares[best] > 0.5 and shares[runner_up] < 0.2 else ""


def _share_filled(stamps: np.ndarray) -> float:
    if len(np.unique(stamps)) < 2:
        return 1.0
    step = infer_step(stamps)
    ticks = np.unique(to_ticks(stamps, step.unit))
    return len(ticks) / (np.ptp(ticks) / step.count + 1)


def _one_clock(table: Table, local: np.ndarray, zone: np.ndarray) -> np.ndarray:
    """Days keep their local dates. Times of day go to UTC, where no hour is skipped or repeated."""
    seconds = local[~np.isnat(local)].astype(np.int64)
    if not np.nan_to_num(zone).any() or not np.ptp(seconds % DAY):
        return local
    table.notes.append("converted the times to UTC.")
    return local - np.nan_to_num(zone).astype("m8[s]")
