"""Set aside the rows and columns that hold no data: blanks, comments, totals, footnotes and repeated headers."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.dates import as_written, distinct_dates
from keras_tsconet.io.tables.cells.names import PLACE_ROLES, is_unnamed, role_of, simplify
from keras_tsconet.io.tables.cells.numbers import is_number
from keras_tsconet.io.tables.cells.spelling import dates_among
from keras_tsconet.io.tables.columns.flags import is_note
from keras_tsconet.io.tables.columns.roles import Roles
from keras_tsconet.io.tables.table import Table, as_text, distinct
from keras_tsconet.wording import count

_ANOMALY = re.compile(r"(anom|anomaly|ssta)( #\d+)?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(\w+[ -])?((sub)?totals?|sum|summe|gesamt|mean|average|avg|median|min(imum)?|max(imum)?|std|sd|stdev|count|annual"
    r"|ann|normals?|mittel|moyenne|media|promedio)\b.*",
    re.IGNORECASE,
)


def tidy_columns(table: Table) -> None:
    """Drop the columns that have neither name nor cells, or that repeat another."""
    names = list(table.frame)
    anomalies = {name: f"{before} {name.split()[0]}" for before, name in pairwise(names) if _ANOMALY.fullmatch(name)}
    if len(anomalies) > 1:  # each is that of the column before it, as in NOAA's tables of indices
        table.frame = table.frame.rename(columns=anomalies)
    frame = table.frame
    drop = []
    for name in frame:
        original = re.sub(r" #\d+$", "", name)
        if is_unnamed(name) and not any(map(as_text, frame[name].dropna().iloc[:100])):
            drop.append(name)
        elif original != name and original in frame:
            if frame[name].equals(frame[original]):
                drop.append(name)
            elif _would_be_lost(frame[name], original):
                raise DataError(f"{table.source} has two columns called {original!r}, which differ. Rename one.")
    if drop:
        table.frame = frame.drop(columns=drop)


def _would_be_lost(column: pd.Series, name: str) -> bool:
    matters = role_of(name) == "date" or (
        column.dtype.kind in "fi" and not (re.search("flag|q", name.lower()) or is_note(name))
    )
    return matters and bool(column.notna().any())


def keep_data_rows(table: Table, roles: Roles, options: ReadOptions) -> None:
    """Keep the rows that have a time. One that has numbers but no time is an error, unless it is labelled a total."""
    key = roles.time.get("year") or roles.time.get("date")
    if key is None:
        doubtful = table.frame[roles.rest].isna().all(axis=1).to_numpy() | _is_summary(
            table, [*roles.location, *roles.time.values()]
        )
    else:
        doubtful = _lacks_time(table.frame[key], options.date_format)
        doubtful |= _is_summary(table, [name for part, name in roles.time.items() if name != key])
        if (first := table.frame.columns[0]) in roles.location:
            doubtful |= _is_comment(table.frame[first])
    if not doubtful.any():
        return
    positions = np.flatnonzero(doubtful)
    positions = positions[table.frame.iloc[positions].notna().any(axis=1).to_numpy()]
    keys = [name in roles.taken() and name not in (roles.value, roles.lat, roles.lon) for name in table.frame]
    notes, last = [], len(doubtful) - 1 - doubtful[::-1].argmin()
    for position, row in zip(positions, table.frame.iloc[positions].itertuples(index=False), strict=True):
        cells = [as_text(cell) for cell in row]
        written = [cell for cell in cells if cell]
        numbers = any(is_number(cell) for cell, is_key in zip(cells, keys, strict=True) if not is_key)
        if key and numbers and not written[0].startswith("#") and not any(map(_SUMMARY.fullmatch, written)):
            cell = as_text(table.frame[key].iloc[position])
            problem = f"{cell!r} is not a date" if cell else "the row has values but no time"
            remedy = f"Correct it, or see {option('time_column')} and {option('date_format')}."
            raise table.fault(int(position), key, f"{problem}. {remedy}")
        if written and position < last:
            _check_same_table(table, int(position), cells, key, bool(roles.location))
        if written:
            notes.append((table.frame.index[position], written[0]))
    if notes:
        row, text = notes[0]
        table.notes.append(f"set aside {count(len(notes), 'row')} of notes or totals, from row {row} ({text[:30]!r}).")
    table.frame = table.frame[~doubtful]


def _check_same_table(table: Table, position: int, cells: list[str], key: str | None, has_places: bool) -> None:
    """Files joined end to end are one table only if each part has the same columns and place."""
    where = f"{table.source}, row {table.frame.index[position]}"
    if key and key.casefold() in map(str.casefold, cells):
        for name, cell in zip(table.frame, cells, strict=True):
            if cell and not is_unnamed(name) and simplify(cell) != simplify(re.sub(r" #\d+$", "", name)):
                raise DataError(
                    f"{where}: a second header has {cell!r} where the first has {name!r}. Give each table as a file of "
                    "its own."
                )
    label, *place = re.split(r"\s*[:=]\s*", " ".join(filter(None, cells)).lstrip("# "), maxsplit=1)
    if place and not has_places and role_of(label) in PLACE_ROLES and simplify(place[0]) not in simplify(table.title):
        raise DataError(f"{where} begins another place, {place[0]!r}. Give a file for each, or a column of places.")


def _lacks_time(column: pd.Series, date_format: str | None) -> np.ndarray:
    if column.dtype.kind in "Mfiu" or isinstance(column.dtype, pd.PeriodDtype):
        return column.isna().to_numpy(copy=True)
    codes, cells = distinct_dates(column)
    written = as_written(cells)
    dated = dates_among(written)
    if date_format:
        others = [text.strip() for text in written[~dated]]
        try:
            dated[~dated] = pd.to_datetime(others, format=date_format, errors="coerce", utc=True).notna()
        except (ValueError, re.error):
            dated[:] = True  # the format itself is at fault, which parsing the dates will say
    return ~np.append(dated, False)[codes]


def _is_comment(column: pd.Series) -> np.ndarray:
    """A row that was commented out starts with "#"; but a place may be called "#1", in all of its rows."""
    codes, cells = distinct(column)
    names = {as_text(cell) for cell in cells}
    flagged = [text.startswith("#") and text.lstrip("# ") in names for text in map(as_text, cells)]
    return np.array([*flagged, False])[codes]


def _is_summary(table: Table, names: list[str]) -> np.ndarray:
    found = np.zeros(len(table.frame), bool)
    for name in names:
        if table.frame[name].dtype.kind == "O":
            codes, cells = distinct(table.frame[name])
            words = ("total", "totals", "grand total", "sum", "mean", "average", "annual", "ann", "year")
            found |= np.array([*(as_text(cell).lower() in words for cell in cells), False])[codes]
    return found
