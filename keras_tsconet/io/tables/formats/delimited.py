"""Text with one row a line: find the separator, then let pandas parse the body."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice, pairwise

import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import role_of
from keras_tsconet.io.tables.cells.numbers import MISSING_WORDS, decimal_mark, is_missing, is_number
from keras_tsconet.io.tables.cells.spelling import is_date
from keras_tsconet.io.tables.formats.decoding import to_utf8
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.formats.header import HEAD_ROWS, Header, find_header
from keras_tsconet.io.tables.table import Table
from keras_tsconet.wording import count

_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_HEAD_BYTES = 1 << 18
_NOT_TEXT_ROLES = (None, "lat", "lon", "value", "elevation", "year", "month", "day", "doy")
SPACES = " "


def read_delimited(file: File, options: ReadOptions) -> Table:
    table = file.table()
    raw = to_utf8(file.raw, table, options.encoding)
    if b"\r" in raw and raw.count(b"\r") != raw.count(b"\r\n"):
        raw = re.sub(rb"\r+\n|\r", b"\n", raw)
    if re.match(rb"\s*<(!doctype|html|\?xml|table)", raw[:100], re.IGNORECASE):
        raise DataError(f"{table.source} is a web page, not a table. Download the data itself, or save it as CSV.")
    lines = _head(raw, max(HEAD_ROWS, (options.header_row or 0) + 5))
    separator = options.separator or _separator(lines)
    head = [next(_rows(table, [line], separator), []) for line in lines]
    joined = list(_numbered(table, lines, separator))
    # A quoted name may span lines; but an unmatched quote in a title must not swallow the table.
    if len(joined) > len(lines) / 2:
        head, ends = [row for row, _ in joined], [end for _, end in joined]
    else:
        ends = list(range(1, len(lines) + 1))
    if separator == SPACES:
        head = [row[1:] if row[:1] in (["#"], ["@"]) else row for row in head]
    header = find_header(table, head, options)
    sample = head[header.body :]
    if _has_row_names(header, sample):
        header.names.insert(0, "column 0")
    start = sum(len(line.encode()) for line in lines[: ends[header.body - 1]])

    numeric = [i for i, name in enumerate(header.names) if not _is_text(name, options)]
    marked = (row[i] for row in sample for i in numeric if i < len(row) and ("," in row[i] or "." in row[i]))
    table.decimal = options.decimal or decimal_mark(islice(marked, 300))
    if table.decimal is None and separator == ";":
        _check_points(table, header, sample, numeric)
    table.frame = _parse(table, raw[start:], header, separator, numeric, _written_dates(header, sample))
    table.frame.index = pd.RangeIndex(header.body + 1, header.body + 1 + len(table.frame))
    return table


def _check_points(table: Table, header: Header, sample: list[list[str]], numeric: list[int]) -> None:
    """Where cells are split by semicolons, 1.234 beside 987 is as likely to be thousands."""
    for column in numeric:
        cells = [row[column].strip() if column < len(row) else "" for row in sample]
        dotted = [index for index, cell in enumerate(cells) if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell)]
        if dotted and role_of(header.names[column]) not in ("lat", "lon") and any(map(str.isdigit, cells)):
            raise DataError(
                f"{table.source}, row {header.body + dotted[0] + 1}, column {header.names[column]!r}: the point in "
                f"{cells[dotted[0]]} may mark decimals or thousands. Set {option('decimal')} to . or ,"
            )


def _head(raw: bytes, most: int) -> list[str]:
    lines = []
    for match in islice(_LINE.finditer(raw), most):
        lines.append(match[0].decode())
        if match.end() > _HEAD_BYTES and len(lines) > 30 and most == HEAD_ROWS:
            break
    return lines


def _numbered(table: Table, lines: Iterator[str] | list[str], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row, and the number of the line on which it ends."""
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error as error:
        raise DataError(f"{table.source}: a quotation mark is never closed, or a cell is too long ({error}).") from None


def _rows(table: Table, lines: Iterator[str] | list[str], separator: str) -> Iterator[list[str]]:
    return (row for row, _ in _numbered(table, lines, separator))


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most cells that are clean numbers, dates or known names."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        return declared[1]
    filled = [line[:2000].rstrip("\r\n") for line in lines if line.strip() and not line.startswith("#")]
    sample = filled[:: max(1, len(filled) // 10)] + filled[-3:]

    def merit(separator: str) -> int:
        cells = [cell for line in sample for cell in _split(line, separator)[:30]]
        return sum(is_number(cell) or is_date(cell) or role_of(cell) is not None for cell in cells)

    best = max("\t;|,", key=merit)
    # Spaces are the last resort, since dates, names and titles hold them.
    if any(role_of(cell) for line in filled for cell in _split(line, best)[:30] if not is_number(cell)):
        return best
    return SPACES if merit(SPACES) > 2 * merit(best) else best


def _split(line: str, separator: str) -> list[str]:
    """The cells of a line; none if the separator is not in it."""
    cells = (
        line.split() if separator == SPACES else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    )
    return [cell.strip() for cell in cells] if len(cells) > 1 else []


def _has_row_names(header: Header, sample: list[list[str]]) -> bool:
    """R writes row numbers with no name above them."""
    rows = [row for row in sample if row]
    return any(row[-1] for row in rows) and all(
        len(row) == len(header.names) + 1 and row[0] == str(number) for number, row in enumerate(rows, 1)
    )


def _is_text(name: str, options: ReadOptions) -> bool:
    chosen = (options.location_column, options.variable_column, options.time_column)
    asked = {part.strip().casefold() for names in chosen if names for part in [names, *names.split(",")]}
    return role_of(name) not in _NOT_TEXT_ROLES or name.casefold() in asked


def _written_dates(header: Header, sample: list[list[str]]) -> set[int]:
    """Columns that pandas will leave as text by itself, which it does faster than when told to."""
    cells = enumerate(zip(header.names, sample[len(sample) // 2] if sample else [], strict=False))
    return {i for i, (name, cell) in cells if role_of(name) == "date" and is_date(cell) and not is_number(cell)}


def _parse(
    table: Table, body: bytes, header: Header, separator: str, numeric: list[int], dates: set[int]
) -> pd.DataFrame:
    width = len(header.names)
    text = set(range(width)) - set(numeric)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # mixed columns are examined cell by cell later
            warnings.simplefilter("error", pd.errors.ParserWarning)  # pandas would drop the cells beyond the header
            frame = pd.read_csv(
                io.BytesIO(body),
                sep=r"\s+" if separator == SPACES else separator,
                header=None,
                names=range(width),
                index_col=False,
                dtype=dict.fromkeys(text - dates, object),
                keep_default_na=False,
                na_values={i: [""] if i in text else MISSING_WORDS for i in range(width)},
                skip_blank_lines=False,
                skipinitialspace=True,
                decimal="," if table.decimal == "," and separator != "," else ".",
            )
    except pd.errors.EmptyDataError:
        frame = pd.DataFrame(columns=range(width))
    except (pd.errors.ParserError, pd.errors.ParserWarning, OverflowError):
        frame = _parse_ragged(table, body, header, separator)
    if b'"' in body and body.count(b"\n") + (not body.endswith(b"\n")) > len(frame):
        _check_swallowed_rows(table, body, header, separator)
    if separator == SPACES and frame[width - 1].isna().any() and (filled := _fill_blank_cells(body, width)) != body:
        return _parse(table, filled, header, separator, numeric, dates)
    if frame[width - 1].isna().any() and (separator == SPACES or b'"' in body or _lacks_cells(body, separator, frame)):
        _check_short_rows(table, body, header, separator)
    return frame.set_axis(header.names, axis=1)


def _fill_blank_cells(body: bytes, width: int) -> bytes:
    """In columns that are padded to end at fixed places, a cell's end tells its column, and a blank one is missing."""
    lines = body.split(b"\n")
    rows = [{cell.end(): cell[0] for cell in re.finditer(rb"\S+", line)} for line in lines]
    full = [at for at, row in enumerate(rows) if len(row) == width]
    layouts = {tuple(rows[at]) for at in full}
    if len(layouts) != 1 or not all(b"  " in lines[at].strip() for at in full):
        return body
    (ends,) = layouts
    for at, row in enumerate(rows):
        if 1 < len(row) < width and set(row) <= set(ends):
            lines[at] = b"".join(row.get(end, b"-").rjust(end - start) for start, end in pairwise((0, *ends)))
    return b"\n".join(lines)


def _lacks_cells(body: bytes, separator: str, frame: pd.DataFrame) -> bool:
    blank_lines = int(frame[frame[0].isna()].isna().all(axis=1).sum())
    return body.count(separator.encode()) < (len(frame) - blank_lines) * (frame.shape[1] - 1)


def _parse_ragged(table: Table, body: bytes, header: Header, separator: str) -> pd.DataFrame:
    """The slow way, for rows longer than the header. Only blanks or a note may overflow it."""
    width, last = len(header.names), 0
    rows: list[list[str | None]] = []
    for row, line in _numbered(table, io.StringIO(body.decode(), newline=""), separator):
        where = f"{table.source}, row {header.body + len(rows) + 1}"
        if line - last > 1 and sum(cell.count(separator) for cell in row) >= width - 1 and len(row) != width:
            raise DataError(f"{where}: a quotation mark is never closed. Close it or remove it.")
        if any(cell.strip() for cell in row[width:]):
            if _holds_data(row):
                raise DataError(
                    f"{where} has {len(row)} cells, but there are {width} column names. Put quotation marks around a "
                    f"cell that holds {separator!r}, name every column, or set {option('separator')}."
                )
            row = ["# " + " ".join(row)]
        rows.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
        last = line
    return pd.DataFrame(rows, columns=range(width), dtype=object)


def _holds_data(row: list[str]) -> bool:
    data = sum(is_number(cell) or is_date(cell) or is_missing(cell) for cell in row)
    return not row[0].startswith("#") and data >= max(2, len(row) / 3)


def _check_swallowed_rows(table: Table, body: bytes, header: Header, separator: str) -> None:
    """Two stray quotation marks, such as ditto or inch marks, make one cell of the rows between them."""
    for number, row in enumerate(_rows(table, io.StringIO(body.decode(), newline=""), separator), header.body + 1):
        for line in (line for cell in row if "\n" in cell for line in cell.splitlines()[1:]):
            cells = _split(line, separator)
            if len(cells) >= max(2, len(header.names) - 1) and _holds_data(cells):
                raise DataError(
                    f"{table.source}, row {number}: a quotation mark opens a cell that takes in the rows below it. "
                    "Close it or remove it."
                )


def _check_short_rows(table: Table, body: bytes, header: Header, separator: str) -> None:
    """A row with too few cells may lack its last ones, or one in the middle, which would shift the rest."""
    width = len(header.names)
    while width > 1 and header.names[width - 1] == f"column {width}":
        width -= 1
    rows = enumerate(_rows(table, io.StringIO(body.decode(), newline=""), separator), header.body + 1)
    short = {number: len(row) for number, row in rows if 1 < len(row) < width and _holds_data(row)}
    if short:
        number = min(short)
        if separator == SPACES:
            raise DataError(
                f"{table.source}, row {number} has {short[number]} cells, but there are {width} column names, and "
                "spaces do not show which is empty. Write NA in it."
            )
        table.notes.append(
            f"{count(len(short), 'row')} had too few cells, the first being row {number}; the last columns were "
            "taken to be the missing ones."
        )


FORMAT = Format(lambda _: True, lambda file, options: [read_delimited(file, options)], r".*\.(csv|tsv|txt|tab|dat|wth)")
