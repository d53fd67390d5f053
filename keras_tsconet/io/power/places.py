"""The places to download: a user's table of them, or 50 world cities."""

from importlib import resources
from typing import NamedTuple

import numpy as np

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.arrays.places import name_by_position
from keras_tsconet.io.atomic import PathLike
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.degrees import read_degrees
from keras_tsconet.io.tables.cells.names import PLACE_ROLES, role_of
from keras_tsconet.io.tables.merge.place_list import coordinate_columns
from keras_tsconet.io.tables.reader import open_place_list
from keras_tsconet.io.tables.table import Table, as_text
from keras_tsconet.wording import listing


class Place(NamedTuple):
    name: str
    lat: float
    lon: float


def world_cities() -> list[Place]:
    with resources.as_file(resources.files("keras_tsconet.io.power") / "cities.csv") as path:
        return read_places(path)


def read_places(path: PathLike) -> list[Place]:
    """A table of names, latitudes and longitudes. Without names, places are called by their coordinates."""
    options = ReadOptions(coordinates=path)
    table = open_place_list(options)
    assert table is not None
    columns = coordinate_columns(table, options)
    if columns is None or table.frame.empty:
        raise DataError(f"{path} lists no places; it has {listing(table.frame)}. Give it columns name, lat and lon.")
    lat, lon = (
        read_degrees(table, columns[0], "latitude", options),
        read_degrees(table, columns[1], "longitude", options),
    )
    for column, blank in zip(columns, (np.isnan(lat), np.isnan(lon)), strict=True):
        if blank.any():
            raise table.fault(int(blank.argmax()), column, "the coordinate is missing. Fill it in.")
    label = _name_column(table, columns)
    names = name_by_position(lat, lon).tolist() if label is None else list(map(as_text, table.frame[label]))
    places: dict[str, Place] = {}
    for row, place in enumerate(map(Place, names, lat.tolist(), lon.tolist())):
        if not place.name or places.setdefault(place.name, place) != place:
            raise table.fault(row, str(label), f"the name {place.name!r} is empty or used before. Give it its own.")
    return list(places.values())


def _name_column(table: Table, coordinates: tuple[str, str]) -> str | None:
    """A column called like a place, else one of text; among several, the one that tells most rows apart."""
    others = [name for name in table.frame if name not in coordinates]
    named = [name for name in others if role_of(name) in PLACE_ROLES]
    candidates = named or [name for name in others if table.frame[name].dtype.kind not in "fiub"]
    chosen = max(candidates, key=lambda name: table.frame[name].nunique(), default=None)
    if len(candidates) > 1:
        notice(f"{table.source}: the places are named by the column {chosen!r}.")
    return chosen
