"""CAMELS basins: daily forcing under three lines of latitude, height and area; and streamflow with no header."""

import re
from collections.abc import Iterator

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.fields import split_fields
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_FORCING = re.compile(r"\s*year\s+mnth\s+day\s+hr\s", re.IGNORECASE)
_FLOW = re.compile(r"\d{8} +\d{4} +\d\d? +\d\d? +-?\d+\.\d+ +[A-Z](:\S+)?")


def recognises(file: File) -> bool:
    return bool(_FLOW.fullmatch(file.head[0]) or any(map(_FORCING.match, file.head[3:4])))


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    lines = file.lines(options)
    if _FLOW.fullmatch(file.head[0]):
        names = ["station", "year", "month", "day", "streamflow (cfs)", "flag"]
        table = file.table(split_fields(file, lines, names, "CAMELS streamflow"))
    else:
        frame = split_fields(file, dict(list(lines.items())[4:]), file.head[3].split(), "CAMELS forcing")
        gauge = re.match(r"\d{8}(?=_)|.*", file.label[-1])
        # Each day is stamped at noon, and streamflow at midnight.
        frame = frame.drop(columns=frame.columns[3]).assign(station=gauge and gauge[0])
        table = file.table(frame.assign(**{"elevation (m)": file.head[1].strip()}))
        table.notes.append("CAMELS forcing gives no longitude, so the basin has no coordinates.")
    table.fills = (-999,)
    yield table


FORMAT = Format(recognises, read)
