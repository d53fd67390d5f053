"""A table that lists places with their coordinates."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.degrees import LIMITS, read_degrees
from keras_tsconet.io.tables.cells.names import role_of, split_unit
from keras_tsconet.io.tables.cells.numbers import to_numbers
from keras_tsconet.io.tables.table import Table, texts
from keras_tsconet.wording import count, listing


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
    lat, lon = (read_degrees(table, name, kind, options) for name, kind in zip(columns, LIMITS, strict=True))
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
