"""The Met Office's historic station data: monthly rows with marks on the values and remarks after them."""

import re
from collections.abc import Iterator

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.degrees import point_in
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_HEADER = re.compile(r"\s*yyyy\s+mm\s+tmax\s+tmin\s+af\s+rain\s+sun")
_VALUE = r"\s+(-?[\d.]+|---)[*#$]*"  # estimated, from an automatic sensor, or from a nearby site
_ROW = re.compile(rf"\s*(\d{{4}})\s+(\d\d?){_VALUE * 4}(?:{_VALUE})?(?:\s*[A-Za-z].*)?")
_COLUMNS = {
    "tmax": {"units": "degC", "long_name": "mean daily maximum temperature"},
    "tmin": {"units": "degC", "long_name": "mean daily minimum temperature"},
    "af": {"units": "days", "long_name": "days of air frost"},
    "rain": {"units": "mm", "long_name": "rainfall"},
    "sun": {"units": "hours", "long_name": "sunshine duration"},
}


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    lines = file.lines(options)
    top = next(number for number, line in lines.items() if _HEADER.fullmatch(line))
    rows = {}
    for number, line in lines.items():
        if number > top and line.lstrip()[0].isdigit():
            if not (row := _ROW.fullmatch(line)):
                raise file.fault(number, "the Met Office's station data")
            rows[number] = row.groups()
    table = file.table(pd.DataFrame(list(rows.values()), list(rows), ["year", "month", *_COLUMNS], dtype=object))
    title = [line.strip() for number, line in lines.items() if number < top]
    table.frame["station"] = title[0] if title else file.label[-1]
    # A station that has moved lists its sites in order.
    sites = re.findall(r"Lat\s+-?[\d.]+,?\s+Lon\s+-?[\d.]+", " ".join(title))
    table.point = point_in(sites[-1]) if sites else None
    table.attrs = {name: dict(attrs) for name, attrs in _COLUMNS.items()}
    table.notes.append("estimated and provisional values were read like the rest.")
    yield table


FORMAT = Format(lambda file: any(map(_HEADER.fullmatch, file.head[:12])), read)
