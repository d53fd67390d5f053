"""NOAA's Global Historical Climatology Network: daily `.dly` and `.csv`, and monthly `.dat` and `.csv`."""

import re
import string
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.delimited import read_delimited
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_ID = r"[A-Z]{2}[A-Z0-9-]{9}"
_DAILY = re.compile(_ID + r"\d{6}[A-Z][A-Z0-9]{3}[ \d-]{4}\d")
_MONTHLY = re.compile(_ID + r"\d{4}T(AVG|MAX|MIN)[ \d-]{4}\d")
_LISTED = re.compile(_ID + r",\d{8},[A-Z][A-Z0-9]{3},-?\d+,")
_HEADER = b"ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"
_MONTHLY_RAIN = re.compile(_ID + r",.{40},[ \d.-]+,[ \d.-]+,[ \d.-]+,\d{6},[ \d-]+,.,.,")
_CELL = 8  # five characters of value; then the flags of measurement, quality and source


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    if _LISTED.match(file.head[0]):
        table = read_delimited(replace(file, raw=_HEADER + file.raw.removeprefix(b"\xef\xbb\xbf")), options)
        table.frame.index -= 1
        yield table
        return
    if _MONTHLY_RAIN.match(file.head[0]):
        yield _monthly_rain(file, options)
        return
    daily = _DAILY.match(file.head[0]) is not None
    start, cells, pattern = (21, 31, _DAILY) if daily else (19, 12, _MONTHLY)
    lines, width = file.lines(options), start + _CELL * cells
    for number, line in lines.items():
        if not (pattern.match(line) and width - 3 <= len(line) <= width and line.isascii()):
            raise file.fault(number, "a GHCN file")
    block = np.frombuffer("".join(line.ljust(width) for line in lines.values()).encode(), "S1").reshape(-1, width)
    fields = block[:, start:].reshape(-1, _CELL)

    def text(characters: np.ndarray, repeats: int = 1) -> pd.Categorical:
        codes, names = pd.factorize(np.ascontiguousarray(characters).view(f"S{characters.shape[1]}").ravel())
        return pd.Categorical.from_codes(np.repeat(codes, repeats), pd.Index(names.astype(str), dtype=object))

    columns = {"ID": text(block[:, :11], cells), "year": text(block[:, 11:15], cells)}
    columns |= {"month": text(block[:, 15:17], cells)} if daily else {}
    columns |= {"ELEMENT": text(block[:, start - 4 : start], cells), "VALUE": text(fields[:, :5])}
    frame = pd.DataFrame(columns | {"Q_FLAG": text(fields[:, 6:7])}, np.repeat(list(lines), cells))
    frame["day" if daily else "month"] = np.tile(np.arange(1, cells + 1), len(lines))
    table = file.table(frame[frame["VALUE"] != "-9999"])
    table.failed["Q_FLAG"] = set(string.ascii_uppercase)  # each letter is a check that the value failed
    if not daily:
        for element in frame["ELEMENT"].cat.categories:
            table.scales[element], table.attrs[element] = 0.01, {"units": "degC"}
    yield table


def _monthly_rain(file: File, options: ReadOptions) -> Table:
    """The name has a fixed width, and may hold commas. A station that moved is put where it ended."""
    rows = {}
    for number, line in file.lines(options).items():
        if not _MONTHLY_RAIN.match(line):
            raise file.fault(number, "a GHCN file")
        lat, lon, _, date, value, _, flag = line[53:].split(",")[:7]
        rows[number] = (line[:11], lat, lon, date, value, flag)
    frame = pd.DataFrame(rows.values(), list(rows), ["ID", "lat", "lon", "DATE", "PRCP", "QFLAG"], dtype=object)
    frame[["lat", "lon"]] = frame.groupby("ID")[["lat", "lon"]].transform("last")
    table = file.table(frame)
    table.scales["PRCP"], table.attrs["PRCP"], table.failed["QFLAG"] = 0.1, {"units": "mm"}, set(string.ascii_uppercase)
    return table


def recognises(file: File) -> bool:
    return any(pattern.match(file.head[0]) for pattern in (_DAILY, _MONTHLY, _LISTED, _MONTHLY_RAIN))


FORMAT = Format(recognises, read, r".*\.dly")
