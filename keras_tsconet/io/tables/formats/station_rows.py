"""A column for each station, under rows of their latitudes and longitudes: CPT before version 10, and CDT."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.names import role_of
from keras_tsconet.io.tables.cells.numbers import is_number
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table


def recognises(file: File) -> bool:
    rows = [_cells(line) for line in file.head[:4]]
    if len(rows) < 4 or {role_of(row[0]) for row in rows[1:3]} != {"lat", "lon"} or len(set(map(len, rows))) > 1:
        return False
    # Above a single column, the same rows are a title, and a header follows them.
    return is_number(rows[1][-1]) and (len(rows[0]) > 2 or rows[3][0][:4].isdigit()) and all(rows[1])


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    (_, (_, *places)), *rows = ((number, _cells(line)) for number, line in file.lines(options).items())
    if faulty := [number for number, cells in rows if len(cells) != len(places) + 1]:
        raise file.fault(faulty[0], "the first row")
    heights = "elev" in rows[2][1][0].lower()
    about = {role_of(cells[0]): cells[1:] for _, cells in rows[:2]} | ({"elevation": rows[2][1][1:]} if heights else {})
    rows = rows[2 + heights :]
    if rows and re.fullmatch(r"\d{7}", rows[0][1][0]):
        raise DataError(f"{file.source} is by dekad or pentad, which are uneven steps. Give the days or the months.")
    name = (options.wide or "value").replace("{file}", file.label[-1])
    records = [(cells[0], *rest) for _, cells in rows for rest in zip(places, *about.values(), cells[1:], strict=True)]
    numbers = np.repeat([number for number, _ in rows], len(places))
    table = file.table(pd.DataFrame(records, numbers, ["time", "location", *about, name], dtype=object))
    table.measured = {name}
    yield table


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in "\t;," if mark in line), " ")
    return [cell.strip() for cell in line.replace('"', "").split(None if separator == " " else separator)] or [""]


FORMAT = Format(recognises, read)
