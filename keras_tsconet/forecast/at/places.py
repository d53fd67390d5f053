"""The places that a user asks about: a table of points, or the grid of a Dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.errors import DataError
from keras_tsconet.io.arrays.axes import find_axes
from keras_tsconet.io.arrays.files import open_file as open_arrays
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.paths import holds_arrays
from keras_tsconet.io.tables.cells.degrees import LIMITS, read_degrees
from keras_tsconet.io.tables.cells.names import role_of, split_unit
from keras_tsconet.io.tables.cells.numbers import to_numbers
from keras_tsconet.io.tables.merge.place_list import coordinate_columns
from keras_tsconet.io.tables.reader import open_place_list
from keras_tsconet.io.tables.table import Table, as_text
from keras_tsconet.wording import listing


@dataclass(frozen=True, eq=False)
class Places:
    """Checked places: `coords` as in a `Layout`, and whatever else is known of each, flattened to `(M,)`."""

    coords: Mapping[str, np.ndarray]
    facts: Mapping[str, np.ndarray]

    def fact(self, name: str) -> np.ndarray | None:
        """A static covariate, in any case; any name for elevation serves for another."""
        same = [key for key in self.facts if key.casefold() == name.casefold()]
        alike = [key for key in self.facts if role_of(key) == role_of(name) == "elevation"]
        return next((self.facts[key] for key in same + alike), None)

    def like(self, data: xr.Dataset) -> xr.Dataset:
        """One empty step of the series in `data` at these places, to tell the size of an answer before it is made."""
        empty = np.broadcast_to(np.nan, (1, Layout((), {}, self.coords).size))
        return xr.Dataset({name: (("time", "location"), empty) for name in data if "time" in data[name].dims})

    @property
    def has_elevation(self) -> bool:
        return self.fact("elevation") is not None


PlacesSource: TypeAlias = (
    Places
    | str
    | PathLike[str]
    | pd.DataFrame
    | pd.Series
    | xr.Dataset
    | xr.DataArray
    | Mapping[str, object]
    | Sequence[object]
)


def read_places(source: PlacesSource) -> Places:
    """Read and check places.

    Args:
        source: A table with `lat`, `lon`, and perhaps `location` and static covariates: a file, a DataFrame, a mapping
            of columns, or a list of rows. Or one `(lat, lon)`, a list of them, or a mapping from names to them. Or a
            Dataset or NetCDF file with a grid or with stations.

    Example:
        >>> read_places([(-8.5, 115.2)]).coords["location"]
        array(['-8.5 115.2'], dtype=object)
    """
    if isinstance(source, Places):
        return source
    if isinstance(source, xr.Dataset | xr.DataArray):
        data = source if isinstance(source, xr.Dataset) else source.to_dataset(name=source.name or "values")
        return _of_arrays(data, "The Dataset of places")
    if isinstance(source, str | PathLike):
        if not (path := Path(source).expanduser()).exists():
            raise DataError(f"{path} does not exist. Check the name of the file of places.")
        if holds_arrays(path):
            with _open(path) as data:
                return _of_arrays(data, str(path))
        table = open_place_list(ReadOptions(coordinates=path))
        assert table is not None
        return _of_table(table)
    try:
        frame = _as_frame(source)
    except (ValueError, TypeError) as error:
        raise DataError(f"Give the places as a table with lat and lon, or as a Dataset; got {source!r:.80}.") from error
    if list(frame) == [0, 1]:
        frame.columns = pd.Index(["lat", "lon"])
    named = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if named and not set(frame.index.names) & set(frame):
        frame = frame.reset_index(names=[name or "name" for name in frame.index.names], allow_duplicates=True)
    frame = frame.loc[:, ~frame.columns.duplicated(keep="last")].reset_index(drop=True).rename(columns=str)
    return _of_table(Table("The table of places", (), frame))


def _open(path: Path) -> xr.Dataset:
    """A bare grid has coordinates and no variables, which the reader of data refuses."""
    try:
        return open_arrays(path, ReadOptions())
    except DataError as error:
        if error.__cause__ is None and path.is_file():
            bare = xr.load_dataset(path.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False)
            if bare.coords:
                return bare
        raise


def _as_frame(source: Any) -> pd.DataFrame:
    """A row for each place, also of a lone place and of a mapping from names to `(lat, lon)`."""
    if isinstance(source, pd.Series):
        source = source.to_dict()
    if isinstance(source, Mapping):
        if all(np.isscalar(value) for value in source.values()):
            return pd.DataFrame([source])
        labelled = any(role_of(str(key)) in ("lat", "lon") or key in ("y", "x") for key in source)
        if not labelled and all(isinstance(value, tuple) and len(value) == 2 for value in source.values()):
            return pd.DataFrame(list(source.values()), index=pd.Index(list(source), name="location"))
    lone = isinstance(source, tuple | list) and len(source) == 2 and all(isinstance(value, Real) for value in source)
    return pd.DataFrame([source] if lone else source)


def _of_table(table: Table) -> Places:
    plain, frame = ReadOptions(), table.frame
    if frame.empty:
        raise DataError(f"{table.source} lists no places.")
    if (columns := coordinate_columns(table, plain)) is None:
        raise DataError(f"{table.source} needs the columns lat and lon, in degrees, but has {listing(frame)}.")
    lat, lon = (_degrees(table, name, axis) for name, axis in zip(columns, ("latitude", "longitude"), strict=True))
    others = [name for name in frame if name not in columns]
    keys = sorted(
        (name for name in others if role_of(name) in ("location", "area")), key=lambda name: name != "location"
    )
    numbers = {name: to_numbers(table, name, plain) for name in others if name not in keys}
    keys += [name for name, values in numbers.items() if values is None and frame[name].is_unique]
    given = [as_text(cell) for cell in frame[keys[0]]] if keys else [""] * len(frame)
    facts = {split_unit(name)[0]: values for name, values in numbers.items() if values is not None}
    return _points(table.source, given, lat, lon, facts)


def _degrees(table: Table, name: str, axis: str) -> np.ndarray:
    """Plain numbers out of range are left for `_check`, which can tell a swap from a fault."""
    numbers = pd.to_numeric(table.frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
    return numbers if (abs(numbers) > LIMITS[axis]).any() else read_degrees(table, name, axis, ReadOptions())


def _of_arrays(data: xr.Dataset, source: str) -> Places:
    axes = find_axes(data, ReadOptions(), source)
    if axes.lat is None or axes.lon is None:
        raise DataError(f"{source} has no latitude and longitude among {listing(data.variables)}.")
    lat, lon = data[axes.lat], data[axes.lon]
    if lat.ndim > 1 or lon.ndim > 1:
        raise DataError(f"{source} has a curved or projected grid. Give a regular one, or its cells as a table.")
    dims, facts = tuple(dict.fromkeys([*lat.dims, *lon.dims])), {}
    for name, values in data.variables.items():
        own = {dim for dim in values.dims if values.sizes[dim] > 1 or dim in dims}
        if own == set(dims) and values.dtype.kind in "fiub" and name not in (axes.lat, axes.lon, axes.location):
            facts[str(name)] = values.transpose(..., *dims).values.astype(float).ravel()
    if len(dims) < 2:
        lat, lon = xr.broadcast(lat, lon)  # One row or column of a grid has a single latitude or longitude.
        named = axes.location and data[axes.location].size == lat.size
        names = data[axes.location].values.ravel() if named else [""] * lat.size
        return _points(source, [*map(as_text, names)], lat.values.ravel(), lon.values.ravel(), facts)
    _check(source, lat.values, lon.values, None)
    return Places({"lat": lat.values, "lon": lon.values}, facts)


def _points(source: str, given: list[str], lat: np.ndarray, lon: np.ndarray, facts: Mapping[str, np.ndarray]) -> Places:
    names = np.array([name or f"{a:.8g} {b:.8g}" for name, a, b in zip(given, lat, lon, strict=True)], object)
    _check(source, lat, lon, names)
    first = ~pd.DataFrame({"name": names, "lat": lat, "lon": lon}).duplicated().to_numpy()
    if (twice := pd.Index(names[first]).duplicated()).any():
        raise DataError(f"{source} puts {listing(names[first][twice])} in two spots. Give each place its own name.")
    coords = {"location": names[first], "lat": lat[first].astype(float), "lon": lon[first].astype(float)}
    return Places(coords, {name: values[first] for name, values in facts.items()})


def _check(source: str, lat: np.ndarray, lon: np.ndarray, names: np.ndarray | None) -> None:
    if not lat.size or not lon.size:
        raise DataError(f"{source} lists no places.")
    for values, axis, limit in ((lat, "latitude", 90), (lon, "longitude", 360)):
        if (bad := ~(abs(values) <= limit)).any():
            value = values[bad][0]
            where = "" if names is None else f" for {listing(names[bad])}"
            if np.isnan(value):
                raise DataError(f"{source} has a missing {axis}{where}. Fill it in, or leave the place out.")
            swapped = axis == "latitude" and abs(value) <= 360 and (abs(lon) <= 90).any()
            remedy = "Latitude and longitude look swapped." if swapped else "Give coordinates in degrees."
            raise DataError(
                f"{source} has the {axis} {value:g}{where}, outside the range -{limit} to {limit}. {remedy}"
            )
