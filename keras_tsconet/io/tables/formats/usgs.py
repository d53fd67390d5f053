"""The US Geological Survey's RDB files: a block for each site, whose columns are named by parameter codes."""

import re
from collections.abc import Iterator

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table

_SERIES = re.compile(r"\d+_(\d{5})(?:_(\d{5}))?(_cd)?")
_PARAMETERS = {
    "00010": ("water_temperature", "degC"),
    "00020": ("air_temperature", "degC"),
    "00045": ("precipitation", "in"),
    "00060": ("discharge", "ft3/s"),
    "00065": ("gage_height", "ft"),
    "72019": ("depth_to_water", "ft"),
}
_STATISTICS = {"00001": "_max", "00002": "_min", "00008": "_median"}
_HOURS_BEHIND_UTC = {"A": 4, "E": 5, "C": 6, "M": 7, "P": 8, "AK": 9, "H": 10}


def recognises(file: File) -> bool:
    return any(re.match(r"agency_cd\tsite_no\tdatetime\t", line) for line in file.head) or (
        file.head[0].startswith("#") and b"\nagency_cd\tsite_no\tdatetime\t" in file.raw[: 1 << 18]
    )


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    blocks: list[tuple[list[str], dict[int, list[str]]]] = []
    for number, line in file.lines(options).items():
        cells = line.split("\t")
        if cells[0] == "agency_cd":
            blocks.append((cells, {}))
        elif blocks and not line.startswith("#") and not re.fullmatch(r"\d+s", cells[0]):  # the row of widths
            if len(cells) > len(blocks[-1][0]):
                raise file.fault(number, "an RDB file")
            blocks[-1][1][number] = cells + [""] * (len(blocks[-1][0]) - len(cells))
    for header, rows in blocks:
        given = pd.DataFrame(list(rows.values()), list(rows), header, dtype=object)
        table = file.table(given[["site_no", "datetime"]].copy())
        table.optional |= len(blocks) > 1
        if "tz_cd" in given:
            table.frame["datetime"] += given["tz_cd"].map(_offset)
        for column in header:
            if (series := _SERIES.fullmatch(column)) and not series[3]:
                name, units = _PARAMETERS.get(series[1], (f"p{series[1]}", ""))
                name += _STATISTICS.get(series[2], "")
                name = column if name in table.frame else name
                # A word such as Ice or Eqp says why there is no value.
                table.frame[name] = pd.to_numeric(given[column], errors="coerce")
                table.attrs[name] = {"units": units} if units else {}
        yield table


def _offset(zone: str) -> str:
    hours = _HOURS_BEHIND_UTC.get(zone[:-2])
    return "" if hours is None else f"-{hours - zone.endswith('DT'):02d}:00"


FORMAT = Format(recognises, read, r".*\.rdb")
