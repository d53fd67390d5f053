"""A table as every step of the reader sees it, whatever file it came from."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.formulas import unescape_formula

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff]")


class NotASeriesError(DataError):
    """A table with no time in it. Among the files of a folder, or the sheets of a workbook, it is set aside."""


@dataclass
class Table:
    """Named columns. The index of `frame` holds the row numbers that the user sees."""

    source: str  # how messages name it
    label: tuple[str, ...]  # folder, file and sheet, from which a place or variable may take its name
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    optional: bool = False  # one of several in a folder, archive or workbook, so it may be no time series
    attrs: dict[str, dict[str, str]] = field(default_factory=dict)  # units and long names, by variable
    decimal: str | None = None
    fills: tuple[float, ...] = ()  # missing values that the file declares
    title: str = ""  # the rows above the header
    point: tuple[float, float] | None = None  # coordinates given above the header
    points: dict[str, tuple[float, float]] = field(default_factory=dict)  # the same, for each of several places
    scales: dict[str, float] = field(default_factory=dict)  # by variable: 0.1 for one that is written in tenths
    codes: dict[str, tuple[float, ...]] = field(default_factory=dict)  # by variable, its own codes for missing
    measured: set[str] = field(default_factory=set)  # columns that are variables, whatever their names suggest
    aside: set[str] = field(default_factory=set)  # columns and variables that the publisher says are no measurements
    failed: dict[str, set[str]] = field(default_factory=dict)  # by column of flags, those that reject a value
    padded: bool = False  # whether its layout has cells for times that do not exist, or have not come
    notes: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)  # what each column was taken for

    def fault(self, position: int, column: str, problem: str) -> DataError:
        """An error about the cell at `position` in the frame."""
        return DataError(f"{self.source}, row {self.frame.index[position]}, column {column!r}: {problem}")


def distinct(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Codes and values, so that text is examined once however often it repeats. An empty cell has the code -1."""
    codes, values = pd.factorize(column)
    return codes, np.asarray(values)


def first_row(codes: np.ndarray, flagged: np.ndarray) -> int:
    """The position of the first cell whose distinct value is flagged."""
    return int(np.append(flagged, False)[codes].argmax())


def as_text(cell: object) -> str:
    """A cell as a name: trimmed, in one Unicode form, and with no ".0" on a code that was stored as a number."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        visible = _INVISIBLE.sub("", unescape_formula(cell.strip())).replace("\xa0", " ").replace("\u202f", " ")
        return unicodedata.normalize("NFC", visible).strip()
    if pd.isna(cell) is True:
        return ""
    return str(int(cell) if isinstance(cell, float | np.floating) and float(cell).is_integer() else cell)


def texts(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Codes and the distinct names of a column, in which an empty cell is the name ""."""
    codes, values = distinct(column)
    names = [as_text(value) for value in values] + [""] * bool((codes < 0).any())
    merged, unique = pd.factorize(np.array(names, object))
    return merged[codes], list(unique)
