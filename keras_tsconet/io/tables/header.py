"""Find the row of column names among titles, comments and units, and tidy the names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from keras_tsconet.data.units import is_unit
from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables import power
from keras_tsconet.io.tables.coordinates import point_in
from keras_tsconet.io.tables.names import TIME_ROLES, role_of
from keras_tsconet.io.tables.numbers import is_missing, is_number
from keras_tsconet.io.tables.spelling import is_date
from keras_tsconet.io.tables.table import NotASeriesError, Table, as_text
from keras_tsconet.wording import count

HEAD_ROWS = 300  # the header must be among these
_YEAR_FIRST = r"(1[5-9]|2[01])\d\d((0[1-9]|1[0-2])([0-3]\d)?)?"


@dataclass
class Header:
    names: list[str]
    body: int  # the index of the first row after the names and the units


def find_header(table: Table, head: Sequence[Sequence[Any]], options: ReadOptions) -> Header:
    """Read the top of a table. What the rows around the names say goes into `table`."""
    rows = [[as_text(cell) for cell in row] for row in head[: max(HEAD_ROWS, (options.header_row or 0) + 5)]]
    if not any(map(any, rows)):
        raise NotASeriesError(f"{table.source} is empty. Export it again.")
    if options.header_row is not None and not (
        options.header_row > 0 and any(map(any, rows[options.header_row - 1 :][:1]))
    ):
        raise DataError(f"{table.source} has nothing in row {options.header_row} for {option('header_row')}.")
    top = _header_index(table, rows, options) if options.header_row is None else options.header_row - 1
    cells = rows[top]
    if len(cells) > 1 and cells[0].startswith("#") and role_of(cells[0]):
        cells[0] = cells[0].lstrip("# ")
    names = unique_names(cells)
    _read_preamble(table, [row for row in rows[:top] if any(row)])

    body = top + 1
    for index in range(body, min(body + 3, len(rows))):
        if any(rows[index]) and not _is_units_row(rows[index], names):
            break
        body = index + 1
        aligned = len(rows[index]) >= len(names) or rows[index][:1] == [""]  # between spaces, blanks leave no trace
        for name, cell in zip(names, rows[index] if aligned else [], strict=False):
            if not is_missing(unit := cell.strip("()[]:").strip()) and unit.strip("-"):
                table.attrs.setdefault(name, {}).setdefault("units", unit)
        table.notes += [f"took row {index + 1} for units."] * any(rows[index])
    return Header(names, body)


def unique_names(cells: Sequence[Any]) -> list[str]:
    """Names for all columns. A blank becomes "column 3"; a repeat gets " #2", and is judged once its cells are read."""
    names = [re.sub(r"\s+", " ", as_text(cell)) or f"column {number}" for number, cell in enumerate(cells, 1)]
    key_names = {name.lower(): name for name in names}
    if "time" in key_names and "location" in key_names and key_names["time"] != "time":
        recase = str.upper if key_names["time"].isupper() else str.title
        if all(name == recase(name) for name in key_names.values() if not is_unnamed(name)):
            names = [name.lower() for name in names]  # our own layout, with the whole header put in another case
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        names[index] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return names


def is_unnamed(name: str) -> bool:
    return re.fullmatch(r"column \d+|Unnamed: \d+|\.\.\.\d+", name) is not None


def is_period(cell: str) -> bool:
    """Whether a column's name is a date or a year."""
    return is_date(cell) and not is_number(cell) if not cell.isdigit() else re.fullmatch(_YEAR_FIRST, cell) is not None


def _header_index(table: Table, rows: list[list[str]], options: ReadOptions) -> int:
    filled = [sum(map(bool, row)) for row in rows]
    has_data = [any(map(_is_datum, row[:40])) for row in rows]
    widths = sorted([width for width, data in zip(filled, has_data, strict=True) if data and width > 1][-50:])
    usual = widths[len(widths) // 2] if widths else max(filled)
    length = max([len(row) for row, data in zip(rows, has_data, strict=True) if data][-3:], default=0)
    asked = {name.strip().casefold() for name in (options.time_column or "").split(",")} - {""}

    def names_time(row: list[str]) -> bool:
        return any(len(cell) < 40 and (role_of(cell) in TIME_ROLES or cell.casefold() in asked) for cell in row[:40])

    # "Date: | 2024-05-01" above the table also names a time, so a row of words alone comes first, then the fullest.
    wide_enough = [index for index, width in enumerate(filled) if width >= max(2, 0.6 * usual)]
    first_data = next((i for i in wide_enough if all(has_data[i : i + 8]) and filled[i] >= usual), len(rows))
    named = [index for index in wide_enough if index <= first_data + 8 and names_time(rows[index])]
    if named:
        return max(named, key=lambda index: (not has_data[index], len(rows[index]) <= length, filled[index], -index))
    for index in wide_enough:
        following = next((later for later in range(index + 1, len(rows)) if filled[later]), None)
        if not has_data[index]:
            if following is None or has_data[following] or filled[following] <= filled[index]:
                return index
        elif sum(map(is_period, rows[index])) >= max(2, filled[index] / 2) or not rows[index][0]:
            return index
        elif filled[index] >= usual:
            raise NotASeriesError(
                f"{table.source}, row {index + 1}: the data begins with no column names above it. Add a row of names, "
                f"or give its number with {option('header_row')}."
            )
    raise NotASeriesError(
        f"{table.source} has no table with a time column and a column of values. If it has, give the separator with "
        f"{option('separator')} or the row of names with {option('header_row')}."
    )


def _is_datum(cell: str) -> bool:
    return bool(cell) and len(cell) < 45 and (is_number(cell) or is_date(cell))


def _is_units_row(row: list[str], names: list[str]) -> bool:
    if any(_is_datum(cell) and cell != "1" for cell in row) or row == names[: len(row)]:
        return False
    units = [cell.strip("()[] ") for cell in row if cell]
    if "1" in units:  # the unit of a ratio, or the first step of a numbered series
        return any(is_unit(unit) and len(unit) > 1 for unit in units) and "1" not in row[:1]
    timeless = not any(cell for cell, name in zip(row, names, strict=False) if role_of(name) in TIME_ROLES)
    return any(map(is_unit, units)) or (timeless and not row[0].startswith("#"))


def _read_preamble(table: Table, rows: list[list[str]]) -> None:
    if not rows:
        return
    lines = [" ".join(filter(None, row)) for row in rows]
    text = "\n".join(lines)
    if len(rows) == 2 and {"lat", "lon"} <= set(map(role_of, rows[0])):  # a small table of its own
        text = "\n".join(map(" ".join, zip(*rows, strict=False)))
    table.title, table.point = text, point_in(text)
    if power.is_header(text):
        power.read_header(table, lines)
    else:
        point = ", but for the latitude {:g} and longitude {:g}".format(*table.point) if table.point else ""
        table.notes.append(f"skipped {count(len(lines), 'row')} above the column names{point}.")
