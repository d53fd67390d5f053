"""NOAA's Integrated Surface Database: ISD-Lite's twelve fields, and the CSV whose cells join values and flags."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.delimited import read_delimited
from keras_tsconet.io.tables.formats.fields import split_fields
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_LITE = re.compile(r"\d{4} [01]\d [0-3]\d [0-2]\d( +-?\d+){8}")
# The units of each field, and its scale.
_FIELDS = {
    "temperature": ("degC", 0.1),
    "dew_point": ("degC", 0.1),
    "sea_level_pressure": ("hPa", 0.1),
    "wind_direction": ("degree", 1),
    "wind_speed": ("m/s", 0.1),
    "sky_code": ("", 1),
    "precipitation_1h": ("mm", 0.1),
    "precipitation_6h": ("mm", 0.1),
}
# The column and position of each value in the CSV, and its code for missing. Its quality flag follows it.
_PACKED = {
    "temperature": ("TMP", 0, 9999),
    "dew_point": ("DEW", 0, 9999),
    "sea_level_pressure": ("SLP", 0, 99999),
    "wind_direction": ("WND", 0, 999),
    "wind_speed": ("WND", 3, 9999),
}
_SUSPECT_OR_WRONG = ("2", "3", "6", "7")


def recognises(file: File) -> bool:
    return bool(_LITE.fullmatch(file.head[0]) or re.search(r"\bREPORT_TYPE\b.*\bWND\b.*\bTMP\b.*\bSLP\b", file.head[0]))


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    if _LITE.fullmatch(file.head[0]):
        frame = split_fields(file, file.lines(options), ["year", "month", "day", "hour", *_FIELDS], "ISD-Lite")
        table = file.table(frame.assign(station=re.sub(r"-\d{4}$", "", file.label[-1])))
        table.fills = (-9999,)
    else:
        table = read_delimited(file, replace(options, decimal="."))
        packed = table.frame
        table.frame = packed.filter(["STATION", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION"])
        for name, (column, at, missing) in _PACKED.items():
            cells = packed[column].astype(str).str.split(",")
            values = pd.to_numeric(cells.str[at], errors="coerce")
            table.frame[name] = values.mask((values == missing) | cells.str[at + 1].isin(_SUSPECT_OR_WRONG))
        table.frame = table.frame.dropna(subset=list(_PACKED), how="all").drop_duplicates(["STATION", "DATE"])
        table.notes.append(
            "read the first report of each time for its temperatures, pressure and wind, less any flagged as suspect."
        )
    for name, (units, scale) in _FIELDS.items():
        table.attrs[name], table.scales[name] = {"units": units}, scale
    yield table


FORMAT = Format(recognises, read, r"\d{6}-\d{5}-\d{4}")
