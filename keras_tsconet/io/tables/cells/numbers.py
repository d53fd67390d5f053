"""Numbers as people type them: either decimal mark, thousands, other minus signs, and words for nothing."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from keras_tsconet.data.quantities import GUST, WIND_SPEED, quantity_of
from keras_tsconet.data.units import is_unit
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.table import Table, as_text, distinct, first_row

# The parser of delimited text is given these spellings; any other letter case takes the slower path here.
MISSING_WORDS = (
    *("", "NA", "N/A", "n/a", "N.A.", "<NA>", "NaN", "nan", "-nan", "NULL", "null", "None", "missing"),
    *("M", "ND", "N/D", "mq", "s/d", "NULO", "VRB"),
    *("///", "/", "-", "--", "---", "----", ".", "..", "...", "?", "*", "***", "\\N", "no data", "nodata"),
    *("#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!", "#NAME?", "#NV"),
)
_MISSING = {word.casefold() for word in MISSING_WORDS}
_TRACE = {"t", "tr", "trace", "trazas", "ip"}
_MINUS = str.maketrans(dict.fromkeys("\u2212\u2012\u2013\u2014", "-"))
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(([1-9][0-9]{{0,2}}([{other} '\u2019][0-9]{{2,3}})*[{other} '\u2019][0-9]{{3}}|[0-9]+)([{mark}][0-9]*)?"
        rf"|[{mark}][0-9]+)(e[+-]?[0-9]+)?|[+-]?inf(inity)?"
    )
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^0-9.,\s].*)")


def is_missing(text: str) -> bool:
    return _tidy(text) in _MISSING


def is_number(text: str) -> bool:
    return bool(_marks(_tidy(text)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of the cells which allow only one reading use."""
    sure = [marks[0] for marks in map(_marks, map(_tidy, cells)) if len(marks) == 1]
    return max(".,", key=sure.count) if sure else None


def to_numbers(table: Table, name: str, options: ReadOptions, required: bool = False) -> np.ndarray | None:
    """The column as floats, or None if it is text. Stray text among numbers is an error."""
    column = table.frame[name]
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(hours=1)
        table.attrs.setdefault(name, {})["units"] = "h"
    if column.dtype.kind in "fiu" or (required and column.dtype.kind == "b"):
        values = column.to_numpy(float, na_value=np.nan)
    else:
        codes, cells = distinct(column)
        parsed = _parse_cells(table, name, codes, cells, options, required)
        if parsed is None:
            return None
        values = np.append(parsed, np.nan)[codes]
    if np.isinf(values).any() and not any(str(word).lower().lstrip("+-").startswith("inf") for word in options.missing):
        problem = f"the value is infinite. Correct it, or read it as missing with {option('missing', 'inf')}."
        raise table.fault(int(np.isinf(values).argmax()), name, problem)
    return np.where(np.isinf(values), np.nan, values) if options.missing else values


def _parse_cells(
    table: Table, name: str, codes: np.ndarray, cells: np.ndarray, options: ReadOptions, required: bool
) -> np.ndarray | None:
    if not required and len(cells) > 1000 and not any(map(_may_be_number, cells[:: len(cells) // 100])):
        return None
    nothing = _MISSING | {_tidy(str(word)) for word in options.missing}
    values = np.full(len(cells), np.nan)
    written: dict[int, str] = {}
    for index, cell in enumerate(cells):
        if _is_typed(cell, required):
            values[index] = float(cell)
        elif (text := _tidy(as_text(cell))) not in nothing:
            written[index] = text
    if "calm" in written.values() and quantity_of(name, {}) in (WIND_SPEED, GUST):
        written = {index: "0" if text == "calm" else text for index, text in written.items()}
        table.notes.append(f"read a calm in {name!r} as 0.")
    if unit := _shared_unit(cells, written):
        table.attrs.setdefault(name, {}).setdefault("units", unit)
        written = {index: text.removesuffix(_tidy(unit)).strip() for index, text in written.items()}

    marks = {index: _marks(text) for index, text in written.items()}
    trace = _flags(len(cells), (index for index, text in written.items() if text in _TRACE))
    # "<0.1" is a reading, so its column is a variable, though the user must say what it stands for.
    words = _flags(len(cells), (index for index, text in written.items() if not _marks(text.lstrip("<> ")))) & ~trace
    numbers = ~np.isnan(values) | _flags(len(cells), (index for index in written if marks[index]))
    uses = np.bincount(codes + 1, minlength=len(cells) + 1)[1:]
    if not required and (uses[words].sum() > uses[numbers].sum() or (trace.any() and not numbers.any())):
        return None

    mark = _column_mark(table, name, codes, written, marks, options)
    for index, text in written.items():
        if mark in marks[index]:
            values[index] = float(re.sub(rf"[^0-9a-z+\-{mark}]", "", text).replace(",", "."))
    if trace.any() and not (values < 0).any(where=values > -99):
        values[trace] = 0
        table.notes.append(f"read a trace (T) in {name!r} as 0.")
    stray = _flags(len(cells), written) & np.isnan(values)
    if stray.any():
        row = first_row(codes, stray)
        cell = as_text(cells[codes[row]])
        problem = f"is not written with the column's decimal mark {mark!r}" if marks[codes[row]] else "is not a number"
        remedy = f"Correct it, or read it as missing with {option('missing', cell)}."
        raise table.fault(row, name, f"{cell!r} {problem}. {remedy}")
    return values


def _column_mark(
    table: Table, name: str, codes: np.ndarray, written: dict[int, str], marks: dict[int, str], options: ReadOptions
) -> str:
    """The decimal mark: the user's, else the column's own, else the table's. "1,234" alone settles nothing."""
    if options.decimal:
        return options.decimal
    sure = [mark for mark in marks.values() if len(mark) == 1]
    if sure:
        return max(".,", key=sure.count)
    doubtful = [index for index, text in written.items() if marks[index] and re.search("[.,]", text)]
    if doubtful and table.decimal and table.decimal not in written[doubtful[0]]:
        table.notes.append(
            f"read {written[doubtful[0]]} in {name!r} as thousands, since decimals use {table.decimal!r}."
        )
    if doubtful and not table.decimal and "," in written[doubtful[0]]:
        problem = (
            f"the comma in {written[doubtful[0]]} may mark decimals or thousands. Set {option('decimal')} to , or ."
        )
        raise table.fault(int((codes == doubtful[0]).argmax()), name, problem)
    return table.decimal or "."


def _shared_unit(cells: np.ndarray, written: dict[int, str]) -> str:
    """The unit that follows every number, as in "12 mm" or "45%"."""
    match = _WITH_UNIT.fullmatch(as_text(cells[next(iter(written))])) if written else None
    shared = match and is_unit(match[2]) and all(text.endswith(_tidy(match[2])) for text in written.values())
    return match[2] if match and shared else ""


def _may_be_number(cell: object) -> bool:
    match = _WITH_UNIT.fullmatch(as_text(cell))
    return is_number(match[1] if match and is_unit(match[2]) else as_text(cell))


def _is_typed(cell: object, required: bool) -> bool:
    return required if isinstance(cell, bool | np.bool_) else isinstance(cell, Real | Decimal)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_MINUS).strip().casefold()
    if text[:1] == "(" and text[-1:] == ")" and text[1:2].isdigit():
        return "-" + text[1:-1]
    return "-" + text[:-1] if text[-1:] == "-" and text[:1].isdigit() else text


def _marks(text: str) -> str:
    """The decimal marks under which the text is a number."""
    return "".join(mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text))


def _flags(size: int, indices: Iterable[int]) -> np.ndarray:
    flags = np.zeros(size, bool)
    flags[list(indices)] = True
    return flags


def whole_numbers(column: pd.Series) -> np.ndarray | None:
    """The distinct values of a column that holds only whole numbers, blanks apart."""
    cells = distinct(column)[1]
    if cells.dtype.kind not in "fiu":
        if not all(is_number(text) or not text for text in map(as_text, cells[:20])):
            return None
        cells = pd.to_numeric(pd.Series([text for text in map(as_text, cells) if text]), errors="coerce").to_numpy()
    return cells if len(cells) and np.isfinite(cells).all() and not (cells % 1).any() else None
