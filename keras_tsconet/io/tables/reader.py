"""Run the steps over a set of files or DataFrames."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import TIME_ROLES, month_of, role_of
from keras_tsconet.io.tables.cells.spelling import is_period
from keras_tsconet.io.tables.columns.records import Records, to_records
from keras_tsconet.io.tables.files import Part, open_file, open_frame
from keras_tsconet.io.tables.merge.assembly import assemble
from keras_tsconet.io.tables.merge.place_list import coordinate_columns, listed_places
from keras_tsconet.io.tables.table import NotASeriesError, Table
from keras_tsconet.wording import count


@dataclass
class Tables:
    data: xr.Dataset
    tables: list[Table]
    records: list[Records]
    place_list: Table | None  # the table that gives the coordinates

    def row_of(self, time: object) -> str:
        """The first row that has a stamp, for messages."""
        for part in self.records:
            if (hits := np.flatnonzero(part.times[part.when] == time)).size:
                return part.locate(int(hits[0]))
        return ""


def read_tables(parts: Iterable[Part], options: ReadOptions) -> Tables:
    loaded, refused = _load(parts)
    place_list = open_place_list(options)
    if place_list is not None:
        loaded = [table for table in loaded if not _same_table(table, place_list)]
    elif len(loaded) > 1 and len(lists := [table for table in loaded if _lists_places(table, options)]) == 1:
        place_list = lists[0]
        loaded = [table for table in loaded if table is not lists[0]]
        place_list.notes.append("took the coordinates of the places from it.")
        options = replace(options, coordinates=place_list.source)

    known_places = listed_places(place_list) if place_list else set()
    tables, records = [], []
    for table in loaded:
        try:
            records += to_records(table, options, known_places, several=len(loaded) > 1)
            tables.append(table)
        except NotASeriesError as error:
            if not table.optional:
                raise
            refused.append(error)
    if not records:
        raise refused[0] if refused else DataError("The only table given lists coordinates. Give the data as well.")
    for reason in refused:
        notice(f"Set aside: {reason}")
    _tell([*tables, *filter(None, [place_list])])
    data, records = assemble(records, options)
    return Tables(data, tables, records, place_list)


def open_place_list(options: ReadOptions) -> Table | None:
    """The table that the `coordinates` option gives."""
    if options.coordinates is None:
        return None
    plain = ReadOptions(encoding=options.encoding, lat_column=options.lat_column, lon_column=options.lon_column)
    if isinstance(options.coordinates, pd.DataFrame):
        parts: Iterable[Part] = [open_frame(options.coordinates, plain, "The DataFrame of coordinates")]
    else:
        parts = open_file(Path(options.coordinates).expanduser(), plain)
    loaded, refused = _load(parts)
    if not loaded:
        raise DataError(f"{refused[0]} It was given as {option('coordinates')}.")
    return max(loaded, key=lambda table: _lists_places(table, options))


def _load(parts: Iterable[Part]) -> tuple[list[Table], list[NotASeriesError]]:
    found = list(parts)
    return [part for part in found if isinstance(part, Table)], [part for part in found if not isinstance(part, Table)]


def _lists_places(table: Table, options: ReadOptions) -> bool:
    asked = (options.time_column or "").casefold().split(",")
    timed = any(
        role_of(name) in TIME_ROLES or name.casefold() in asked or is_period(name) or month_of(name)
        for name in table.frame
    )
    columns = coordinate_columns(table, options)
    return not timed and columns is not None and not table.frame.duplicated(list(columns)).mean() > 0.5


def _same_table(table: Table, other: Table) -> bool:
    return table.label == other.label and table.frame.equals(other.frame)


def _tell(tables: Sequence[Table]) -> None:
    """Give each table's notes, but those that many tables share only once."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for table in tables:
        for note in dict.fromkeys(table.notes):
            alike.setdefault(re.sub(r"(?<!\w)\d[\d,]*(?![\w'])", "", note), []).append((table.source, note))
    for (source, note), *others in alike.values():
        notice(f"{source}: {note}" + (f" Likewise in {count(len(others), 'other case')}." if others else ""))
