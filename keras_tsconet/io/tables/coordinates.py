"""Latitudes and longitudes: in the columns of a table, or in a table of places of their own."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.names import role_of, split_unit
from keras_tsconet.io.tables.numbers import is_missing, is_number, to_numbers
from keras_tsconet.io.tables.table import Table, as_text, distinct, texts
from keras_tsconet.wording import count, listing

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
_LIMITS = {"latitude": 90, "longitude": 360}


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
    values = np.where(np.isin(values, (-999, -9999, -999.9, *table.fills)), np.nan, values)
    if re.search(r"(?<![a-z])(s|w|south|west)\W*$", name.lower()) and not (values < 0).any():
        table.notes.append(f"took the values of {name!r} as negative, since it counts south or west.")
        values = -values
    impossible = np.abs(values) > _LIMITS[kind]
    if impossible.any():
        raise table.fault(
            int(impossible.argmax()),
            name,
            f"the {kind} {values[impossible][0]:g} is impossible; it must be in degrees, from -{_LIMITS[kind]} to "
            f"{_LIMITS[kind]}. Correct it, or see {option('lat_column')} and {option('lon_column')}.",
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
    for words, limit in zip(("latitude|lat", "longitude|long?"), _LIMITS.values(), strict=True):
        if len(found := re.findall(rf"\b(?:{words}){_IN_TITLE}", text)) != 1:
            return None
        bracketed, before, degrees, marked, spaced, after = found[0]
        parts = re.findall(_NUMBER, f"{degrees} {marked} {spaced}")
        size = sum(float(part.replace(",", ".")) / 60**i for i, part in enumerate(parts))
        if size > limit:
            return None
        point.append(-size if degrees[0] == "-" or (after or before or bracketed)[:1] in ("s", "w") else size)
    return point[0], point[1]


def coordinate_columns(table: Table, options: ReadOptions) -> tuple[str, str] | None:
    def find(asked: str | None, role: str, plane: str) -> str | None:
        named = [name for name in table.frame if name.casefold() == (asked or "").casefold()]
        found = [name for name in table.frame if role_of(name) == role]
        return next(iter(named + found + [name for name in table.frame if name.lower() == plane]), None)

    lat, lon = find(options.lat_column, "lat", "y"), find(options.lon_column, "lon", "x")
    return (lat, lon) if lat and lon else None


def listed_places(table: Table) -> set[str]:
    """Every name in a table of places, without case."""
    return {
        text.casefold()
        for name in table.frame
        if role_of(name) not in ("lat", "lon")
        for text in texts(table.frame[name])[1]
    }


def attach_coordinates(data: xr.Dataset, table: Table, options: ReadOptions) -> xr.Dataset:
    """Give each place of `data` the coordinates, and any elevation, that a table of places lists for it."""
    columns = coordinate_columns(table, options)
    if columns is None:
        raise DataError(
            f"{table.source} has no latitude and longitude among {listing(table.frame)}. Name them with "
            f"{option('lat_column')} and {option('lon_column')}."
        )
    if "location" not in data.dims:
        raise DataError(f"The data is a grid, which has its own coordinates. Leave out {table.source}.")
    places = [str(name) for name in data["location"].values]
    keys = {name: _match(places, table, name) for name in table.frame if name not in columns}
    key = max(keys, key=lambda name: sum(map(bool, keys[name])), default=None)
    matches = keys[key] if key else [[] for _ in places]
    lat, lon = (read_degrees(table, name, kind, options) for name, kind in zip(columns, _LIMITS, strict=True))
    matches = [[row for row in rows if not np.isnan(lat[row] + lon[row])] for rows in matches]
    if absent := [place for place, rows in zip(places, matches, strict=True) if not rows]:
        raise DataError(
            f"{table.source} gives no coordinates for {count(len(absent), 'place')}: {listing(absent)}. Add them, or "
            f"pick the other places with {option('locations')}."
        )
    for place, rows in zip(places, matches, strict=True):
        if other := [row for row in rows if (lat[row], lon[row]) != (lat[rows[0]], lon[rows[0]])]:
            where = f"{table.source}, rows {table.frame.index[rows[0]]} and {table.frame.index[other[0]]}"
            raise DataError(f"{where} put {place!r} in different spots. Remove one.")
    first = [rows[0] for rows in matches]
    if "lat" in data.coords:
        notice(f"The coordinates in {table.source} replace those in the data.")
    data = data.assign_coords(lat=("location", lat[first]), lon=("location", lon[first]))
    table.roles = {str(key): "place", columns[0]: "latitude", columns[1]: "longitude"}
    for name in table.frame:
        variable, units = split_unit(name)
        if (
            role_of(name) == "elevation"
            and variable not in data
            and (values := to_numbers(table, name, options)) is not None
        ):
            heights = np.where(values <= -999, np.nan, values)[first]
            data[variable] = ("location", heights, {"units": units} if units else {})
            table.roles[name] = "variable"
    return data


def _match(places: Sequence[str], table: Table, name: str) -> list[list[int]]:
    """The rows of each place: those with its exact name, or else the same but for case and leading zeros."""
    codes, names = texts(table.frame[name])
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for row, code in enumerate(codes):
        exact.setdefault(names[code], []).append(row)
        loose.setdefault(_loosely(names[code]), []).append(row)
    return [exact.get(place) or loose.get(_loosely(place), []) for place in places]


def _loosely(name: str) -> str:
    return name.casefold().replace("_", " ").lstrip("0")
