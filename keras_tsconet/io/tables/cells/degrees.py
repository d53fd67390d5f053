"""Latitudes and longitudes: in a column, or in the title of a table."""

import re

import numpy as np
import pandas as pd

from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.numbers import is_missing, is_number, to_numbers
from keras_tsconet.io.tables.table import Table, as_text, distinct

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW+-])?\s*({_NUMBER})(?:[°ºd: ]\s*(?:({_NUMBER})(?:['\u2032\u2019m: ]\s*(?:({_NUMBER})"
    r"(?:\"|''|\u2033|\u201d)?)?)?)?)?\s*(?P<after>[NSEW])?"
)
_SIDE = r"(?:(?:north|south|east|west|[nsew])\b)"
_MINUTES = rf"{_NUMBER}(?: ?['\u2032\u2019 ] ?{_NUMBER})? ?['\u2032\u2019\"\u2033\u201d]*"
# Numbers apart by spaces alone are minutes and seconds only if a side of the globe follows them.
_IN_TITLE = (
    rf"\b(?: ?\((?:[^)]*?\b({_SIDE}))?[^)]*\))?[\s:=,;]*({_SIDE}?) ?(-?{_NUMBER})"
    rf"(?: ?[°º] ?({_MINUTES})(?![\d-])|[ :]({_MINUTES})(?= ?{_SIDE}))? ?(?:[°º]|deg(?:rees?)?)? ?({_SIDE}?)"
)
LIMITS = {"latitude": 90, "longitude": 360}


def read_degrees(table: Table, name: str, kind: str, options: ReadOptions) -> np.ndarray:
    """A column of decimal degrees, or of angles such as 59°55'N."""
    column = table.frame[name]
    if column.dtype.kind not in "fiu":
        codes, cells = distinct(column)
        angles = np.array([*(_angle(cell) for cell in cells), None], object)
        column = pd.Series(angles[codes], column.index)
    # A coordinate has no thousands, so any comma left is a stray.
    plain = Table(table.source, table.label, column.to_frame(name), decimal=".")
    values = to_numbers(plain, name, ReadOptions(missing=options.missing), required=True)
    assert values is not None
    values = np.where(
        np.isin(values, (-999, -9999, -999.9, *(fill for fill in table.fills if abs(fill) > 90))), np.nan, values
    )
    if re.search(r"(?<![a-z])(s|w|south|west)\W*$", name.lower()) and not (values < 0).any():
        table.notes.append(f"took the values of {name!r} as negative, since it counts south or west.")
        values = -values
    impossible = np.abs(values) > LIMITS[kind]
    if impossible.any():
        raise table.fault(
            int(impossible.argmax()),
            name,
            f"the {kind} {values[impossible][0]:g} is impossible; it must be in degrees, from -{LIMITS[kind]} to "
            f"{LIMITS[kind]}. Correct it, or see {option('lat_column')} and {option('lon_column')}.",
        )
    return values


def _angle(cell: object) -> object:
    text = as_text(cell).replace("\u2212", "-")
    if isinstance(cell, str) and not is_missing(text) and (match := _ANGLE.fullmatch(text)):
        parts = [float((part or "0").replace(",", ".")) for part in match.groups()[1:4]]
        if max(parts[1:]) < 60:
            sign = -1 if {match["before"], match["after"]} & {"S", "W", "-"} else 1
            return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
    return text.replace(",", ".") if isinstance(cell, str) and is_number(text) else cell


def point_in(title: str) -> tuple[float, float] | None:
    """The latitude and longitude that the rows above a table give, if they give one of each."""
    point, text = [], title.lower().replace("\u2212", "-")
    for words, limit in zip(("latitude?|lat", "longitude?|long?"), LIMITS.values(), strict=True):
        if len(found := re.findall(rf"\b(?:{words}){_IN_TITLE}", text)) != 1:
            return None
        bracketed, before, degrees, marked, spaced, after = found[0]
        parts = re.findall(_NUMBER, f"{degrees} {marked} {spaced}")
        size = sum(float(part.replace(",", ".")) / 60**i for i, part in enumerate(parts))
        if size > limit:
            return None
        point.append(-size if degrees[0] == "-" or (after or before or bracketed)[:1] in ("s", "w") else size)
    return point[0], point[1]
