"""Climpact and RClimDex: year, month, day, rain, highest and lowest temperature, with no header."""

import re
from collections.abc import Iterator

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.fields import split_fields
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import NotASeriesError, Table

_ROW = re.compile(r"(1[6-9]|2[01])\d\d (0?[1-9]|1[0-2]) [0-3]?\d( (-?[\d.]+|NA)){3}")
_NAMES = ["year", "month", "day", "prcp (mm)", "tmax (degC)", "tmin (degC)"]
_LEAST_ORDERED = 0.9  # of the rows; real records have a few with the two temperatures swapped


def recognises(file: File) -> bool:
    return all(_ROW.fullmatch(_spaced(line)) for line in file.head[:5])


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    lines = {number: _spaced(line) for number, line in file.lines(options).items()}
    table = file.table(split_fields(file, lines, _NAMES, "a Climpact file"))
    values = table.frame[_NAMES[3:]].apply(pd.to_numeric, errors="coerce")
    rain, high, low = values[(values > -99).all(axis=1)].to_numpy().T
    fits = (rain >= 0) & (high >= low) & (high < 60)
    if table.frame.duplicated(_NAMES[:3]).mean() > 0.25 or fits.sum() < _LEAST_ORDERED * len(fits):
        raise NotASeriesError(
            f"{file.source} has no column names, and its values are not Climpact's rain, highest and lowest "
            "temperature. Add a row of names."
        )
    table.fills = (-99.9,)
    table.notes.append("it has no column names, so it was read as Climpact's year, month, day, prcp, tmax and tmin.")
    yield table


def _spaced(line: str) -> str:
    line = line.replace(",", ".") if ";" in line or "\t" in line else line
    return " ".join(re.sub('[,;"]', " ", line).split())


FORMAT = Format(recognises, read)
