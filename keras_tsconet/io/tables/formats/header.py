"""Find the row of column names among titles, comments and units, and tidy the names."""

from collections.abc import Sequence
from dataclasses import dataclass

from keras_tsconet.data.units import is_unit
from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import TIME_ROLES, role_of, unique_names
from keras_tsconet.io.tables.cells.numbers import is_missing, is_number
from keras_tsconet.io.tables.cells.scales import scale_in
from keras_tsconet.io.tables.cells.spelling import is_date, is_period
from keras_tsconet.io.tables.formats.preamble import read_preamble
from keras_tsconet.io.tables.table import NotASeriesError, Table, as_text

HEAD_ROWS = 300  # the header must be among these


@dataclass
class Header:
    names: list[str]
    body: int  # the index of the first row after the names and the units


def find_header(table: Table, head: Sequence[Sequence[object]], options: ReadOptions) -> Header:
    """Read the top of a table. What the rows around the names say goes into `table`."""
    rows = [[as_text(cell) for cell in row] for row in head[: max(HEAD_ROWS, (options.header_row or 0) + 5)]]
    if not any(map(any, rows)):
        raise NotASeriesError(f"{table.source} is empty. Export it again.")
    if options.header_row is not None and not (
        options.header_row > 0 and any(map(any, rows[options.header_row - 1 :][:1]))
    ):
        raise DataError(f"{table.source} has nothing in row {options.header_row} for {option('header_row')}.")
    top = _header_index(table, rows, options) if options.header_row is None else options.header_row - 1
    _align_names(rows, top)
    cells = rows[top]
    if len(cells) > 1 and cells[0].startswith("#") and role_of(cells[0]):
        cells[0] = cells[0].lstrip("# ")
    names = unique_names(cells)
    if above := [row for row in rows[:top] if any(row)]:
        read_preamble(table, above, names)

    body = top + 1
    for index in range(body, min(body + 3, len(rows))):
        if any(rows[index]) and not _is_units_row(rows[index], names):
            break
        body = index + 1
        aligned = len(rows[index]) >= len(names) or rows[index][:1] == [""]  # between spaces, blanks leave no trace
        for name, cell in zip(names, rows[index] if aligned else [], strict=False):
            if not is_missing(unit := cell.strip("()[]:").strip()) and unit.strip("-"):
                if scaled := scale_in(f"({unit})"):
                    table.scales[name], unit = scaled
                table.attrs.setdefault(name, {}).setdefault("units", unit)
        table.notes += [f"took row {index + 1} for units."] * any(rows[index])
    return Header(names, body)


def _align_names(rows: list[list[str]], top: int) -> None:
    """Mend headers that are laid out for the eye: padded with a second tab, or with the names above their units."""
    cells, above = rows[top], rows[top - 1] if top else []
    named = [at for at, cell in enumerate(cells) if cell]
    lengths = {len(row) for row in rows[top + 1 :] if row and _is_datum(row[0]) and any(row[1:])}
    if cells[0] and named[-1] >= len(named) and lengths == {len(named)}:
        for index in range(top, min(top + 3, len(rows))):
            if len(rows[index]) == len(cells):
                rows[index] = [rows[index][at] for at in named]
    elif len(above) == len(cells) - 1 > 0 and all(cell[:1] == "(" and is_unit(cell.strip("()")) for cell in cells[1:]):
        rows[top - 1 : top + 1] = [], [cells[0], *map(" ".join, zip(above, cells[1:], strict=True))]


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
