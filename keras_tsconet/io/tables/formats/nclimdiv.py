"""NOAA's nClimDiv: a code of area, element and year, then twelve monthly values of seven characters."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import NotASeriesError, Table

_ROW = re.compile(r"(\d{4,5})(\d\d)(\d{4})((?:[ \d.-]{6}[\d.]){12})")
# The name, units and missing value of each element.
_ELEMENTS = {
    "01": ("precipitation", "in", -9.99),
    **{code: (name, "degF", -99.9) for code, name in {"02": "tavg", "27": "tmax", "28": "tmin"}.items()},
    **{code: (name, "", -99.99) for code, name in {"05": "pdsi", "06": "phdi", "07": "zndx", "08": "pmdi"}.items()},
    **{code: (name, "degF day", -9999) for code, name in {"25": "hdd", "26": "cdd"}.items()},
    **{f"7{n}": (f"spi{months}", "", -99.99) for n, months in enumerate((1, 2, 3, 6, 9, 12, 24), 1)},
}


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    rows: dict[str, dict[int, tuple[str, ...]]] = {}
    for number, line in file.lines(options).items():
        if not (row := _ROW.fullmatch(line)):
            raise file.fault(number, "an nClimDiv file")
        if int(row[3]) < 1000:
            raise NotASeriesError(f"{file.source} holds long-term normals, not a time series. Give the monthly file.")
        rows.setdefault(row[2], {})[number] = (row[1], row[3], *(row[4][at : at + 7] for at in range(0, 84, 7)))
    for element, found in rows.items():
        name, units, missing = _ELEMENTS.get(element, (f"element_{element}", "", -99.99))
        cells = np.array(list(found.values()), object)
        columns = {"location": cells[:, 0].repeat(12), "year": cells[:, 1].repeat(12), name: cells[:, 2:].ravel()}
        table = file.table(pd.DataFrame(columns, np.repeat(list(found), 12), dtype=object))
        table.frame["month"] = np.tile(np.arange(1, 13), len(found))
        table.attrs, table.fills, table.padded = {name: {"units": units} if units else {}}, (missing,), True
        yield table


FORMAT = Format(lambda file: _ROW.fullmatch(file.head[0]) is not None, read, r"climdiv-\w+-v.*")
