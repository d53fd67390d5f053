"""The sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from keras_tsconet.errors import DataError
from keras_tsconet.io.limits import SHEET_CELLS, check_unpacked
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.numbers import decimal_mark
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.formats.header import HEAD_ROWS, find_header
from keras_tsconet.io.tables.table import NotASeriesError, Table
from keras_tsconet.wording import listing

Cells = Sequence[Sequence[object]]
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def recognises(file: File) -> bool:
    if not file.raw.startswith(b"PK\x03\x04"):
        return file.raw.startswith(_OLD_EXCEL)
    return any(
        name.startswith("xl/") or name == "content.xml" for name in zipfile.ZipFile(io.BytesIO(file.raw)).namelist()
    )


def read(file: File, options: ReadOptions) -> Iterator[Table | NotASeriesError]:
    found = list(_sheets(file.source, file.raw, options.sheet)) or [("", [])]
    if len(found) == 1:
        yield _read_cells(file.table(), found[0][1], options)
        return
    for name, cells in found:
        try:
            yield _read_cells(
                Table(f"{file.source}, sheet {name!r}", (*file.label, name), optional=True), cells, options
            )
        except NotASeriesError as error:
            yield error


def _sheets(source: str, raw: bytes, wanted: str | int | None) -> Iterator[tuple[str, Cells]]:
    """The name and cells of the wanted sheet, or of every visible one that is not empty."""
    _check_extent(source, raw)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in found if sheet.visible == SheetVisibleEnum.Visible]
        else:
            names = [_pick(source, [sheet.name for sheet in found], wanted)]
        for name in names:
            sheet = book.get_sheet_by_name(name)
            cells = sheet.to_python(skip_empty_area=False)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
                for row in cells[top + 1 : bottom + 1]:  # a cell merged downward belongs to each of its rows
                    row[left : left + 1] = cells[top][left : left + 1]
            if cells:
                yield name, cells
    except CalamineError as error:
        raise DataError(
            f"{source} cannot be opened as a workbook ({error}). Save it again, with no password."
        ) from None


def _read_cells(table: Table, cells: Cells, options: ReadOptions) -> Table:
    header = find_header(table, cells, options)
    body = cells[header.body :]
    frame = pd.DataFrame(body, pd.RangeIndex(header.body + 1, len(cells) + 1), header.names, dtype=object)
    frame = frame.where(frame != "", None)
    for name in frame:
        if pd.api.types.infer_dtype(frame[name]) in ("floating", "integer", "mixed-integer-float"):
            frame[name] = frame[name].astype(float)
    table.frame = frame
    written = (cell for row in body[:HEAD_ROWS] for cell in row[:50] if isinstance(cell, str))
    table.decimal = options.decimal or decimal_mark(written)
    return table


def _pick(source: str, names: list[str], wanted: str | int) -> str:
    for name in names:
        if isinstance(wanted, str) and name.strip().casefold() == wanted.strip().casefold():
            return name
    if str(wanted).isdigit() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise DataError(
        f"{source} has no sheet {wanted!r}. Give {option('sheet')} one of {listing(names)}, or 1 for the first."
    )


def _check_extent(source: str, raw: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell in a far corner would fill the memory."""
    if not raw.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_unpacked(source, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as sheet:
                    corner = re.search(r'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096).decode("latin-1"))
                columns = sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(corner[1]))) if corner else 0
                if corner and columns * int(corner[2]) > SHEET_CELLS:
                    raise DataError(
                        f"{source} has a sheet that reaches to cell {corner[1]}{corner[2]}, past the limit of "
                        f"{SHEET_CELLS:,} cells. Delete the stray rows and columns, or save it as CSV."
                    )


FORMAT = Format(recognises, read, r".*\.(xls[xmb]?|ods)")
