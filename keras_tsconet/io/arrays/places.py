"""Put places on `location`, or on `lat` and `lon`, and check their names and coordinates."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.arrays.axes import Axes
from keras_tsconet.io.options import option
from keras_tsconet.wording import listing

_RASTER_DIMS = [("y", "x"), ("lat", "lon"), ("latitude", "longitude"), ("rlat", "rlon"), ("northing", "easting")]


def arrange_places(data: xr.Dataset, axes: Axes, source: str) -> xr.Dataset:
    """`data` on a grid or on named places; unchanged if it says nothing of place."""
    label = data[axes.location].variable if axes.location else None
    unnamed = axes.location not in data.variables
    if axes.lat is None or axes.lon is None:
        return _without_coordinates(data.drop_vars([axes.location], errors="ignore"), label, source)
    lat, lon = (_fixed_in_time(data[name].variable, name, source) for name in (axes.lat, axes.lon))
    data = data.drop_vars([axes.lat, axes.lon])
    if lat.ndim == 2:
        lat, lon = _separate(lat, lon)
    if lat.dims != lon.dims and lat.ndim <= 1 and lon.ndim <= 1:
        return _grid(data, lat, lon, source)
    if set(lat.dims) != set(lon.dims) or lat.ndim > 2:
        raise DataError(f"{source}: latitude has the dimensions {lat.dims} and longitude {lon.dims}. They must match.")
    if lat.ndim == 2:
        notice(f"{source}: the grid does not follow latitude and longitude, so each cell is read as a place.")
        return _cells(data, lat.dims, lat.values.ravel(), lon.transpose(*lat.dims).values.ravel(), source)
    if label is not None and label.dims != lat.dims and label.size > 1:
        return _stations(
            data.drop_vars([axes.location], errors="ignore"), label.dims, labels(label), None, None, source
        )
    data = data.drop_vars([axes.location], errors="ignore")
    positions = np.atleast_1d(lat.values), np.atleast_1d(lon.values)
    names = name_by_position(*positions) if label is None or unnamed or label.size != lat.size else labels(label)
    return _stations(data, lat.dims, names, *positions, source)


def labels(variable: xr.Variable) -> np.ndarray:
    """Names as text, from characters, bytes or numbers."""
    values = np.atleast_1d(variable.values)
    if values.dtype.kind == "U" or (values.dtype == object and pd.api.types.infer_dtype(values, False) == "string"):
        return values
    return np.array([_text(value) for value in values.tolist()], str)


def name_by_position(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    names = pd.Series([f"{y:.7g}, {x:.7g}" for y, x in zip(lat.tolist(), lon.tolist(), strict=True)])
    repeat = names.groupby(names).cumcount() + 1
    return names.where(repeat == 1, names + " (" + repeat.astype(str) + ")").to_numpy(str)


def no_coordinates(names: Iterable[str]) -> str:
    return f"No coordinates are used, since {listing(names)} had none. Give them all with {option('coordinates')}."


def _text(value: object) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode().strip("\0 ")
        except UnicodeDecodeError:
            return value.decode("latin-1").strip("\0 ")
    if pd.isna(value) is True:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _fixed_in_time(coordinate: xr.Variable, name: str, source: str) -> xr.Variable:
    coordinate = coordinate.to_base_variable().compute()
    if "time" not in coordinate.dims:
        return coordinate
    if (coordinate.max("time") - coordinate.min("time") > 0).any():
        raise DataError(
            f"{source}: {name!r} changes with time, but places must stay put. Give each place one position."
        )
    return coordinate.max("time", keep_attrs=True)


def _separate(lat: xr.Variable, lon: xr.Variable) -> tuple[xr.Variable, xr.Variable]:
    """Two axes, if the 2-D coordinates only repeat them."""
    if set(lat.dims) == set(lon.dims):
        for row, column in (lat.dims, lat.dims[::-1]):
            rows, columns = lat.isel({column: 0}), lon.isel({row: 0})
            if (lat == rows).all() and (lon == columns).all():
                return rows, columns
    return lat, lon


def _without_coordinates(data: xr.Dataset, label: xr.Variable | None, source: str) -> xr.Dataset:
    dims = {str(dim).lower(): dim for variable in data.data_vars.values() for dim in variable.dims}
    for row, column in _RASTER_DIMS:
        if row in dims and column in dims:
            notice(f"{source}: the grid has no latitude and longitude, so each cell is read as a place without them.")
            return _cells(data, (dims[row], dims[column]), None, None, source)
    if label is not None:
        return _stations(data, label.dims, labels(label), None, None, source)
    others = [dim for dim in dims.values() if dim != "time" and data.sizes[dim] > 1]
    if len(others) == 1 and "time" in data.dims:
        notice(f"{source}: took the dimension {others[0]!r} for the places. Choose with {option('location_column')}.")
        return _stations(data, (others[0],), labels(data[others[0]].variable), None, None, source)
    return data


def _grid(data: xr.Dataset, lat: xr.Variable, lon: xr.Variable, source: str) -> xr.Dataset:
    _check_range(lat.values, lon.values, None, source)
    data = data.drop_vars([*lat.dims, *lon.dims, "location"], errors="ignore")
    data = data.rename_dims(
        {v.dims[0]: name for name, v in (("lat", lat), ("lon", lon)) if v.dims not in ((), (name,))}
    )
    for name, axis in (("lat", lat), ("lon", lon)):
        data = data if axis.ndim else _expand(data, name)
        data = data.assign_coords({name: (name, np.atleast_1d(axis.values), axis.attrs)})
    if data.sizes["lon"] > 2 and np.isclose(abs(data["lon"].values[-1] - data["lon"].values[0]), 360):
        notice(f"{source}: dropped the last longitude, which repeats the first.")
        data = data.isel(lon=slice(-1))
    for name in ("lat", "lon"):
        values = data[name].values.astype(float)
        repeats = pd.Index(values % 360).duplicated()
        if repeats.any():
            raise DataError(f"{source}: {name} has the value {values[repeats][0]:g} twice. Each may appear once.")
        # Longitudes may run across the seam, as in 350, 355, 0, 5.
        if not _monotonic(values) and not (name == "lon" and _monotonic(np.unwrap(values, period=360))):
            notice(f"{source}: sorted {name}, which was out of order.")
            data = data.isel({name: np.argsort(values)})
    return data


def _monotonic(values: np.ndarray) -> bool:
    return len(np.unique(np.sign(np.diff(values)))) <= 1


def _cells(
    data: xr.Dataset, dims: tuple[Hashable, ...], lat: np.ndarray | None, lon: np.ndarray | None, source: str
) -> xr.Dataset:
    rows, columns = (labels(data[dim].variable) for dim in dims)
    names = np.array([f"{dims[0]}={row} {dims[1]}={column}" for row in rows for column in columns])
    data = data.drop_vars(dims, errors="ignore").stack(location=dims, create_index=False)
    if lat is not None and lon is not None:  # cells outside a model's domain have no position
        placed = ~(np.isnan(lat) & np.isnan(lon))
        if not placed.all():
            data, names, lat, lon = data.isel(location=placed), names[placed], lat[placed], lon[placed]
    return _stations(data, ("location",), names, lat, lon, source)


def _stations(
    data: xr.Dataset,
    dims: tuple[Hashable, ...],
    names: np.ndarray,
    lat: np.ndarray | None,
    lon: np.ndarray | None,
    source: str,
) -> xr.Dataset:
    repeats = pd.Index(names).duplicated()
    if repeats.any():
        raise DataError(
            f"{source}: two places are called {str(names[repeats][0])!r}. Rename one, or choose a variable that "
            f"tells them apart with {option('location_column')}."
        )
    data = data.drop_vars([*dims, "location"], errors="ignore")
    if dims != ("location",):
        data = data.rename_dims({dims[0]: "location"}) if dims and dims[0] in data.dims else _expand(data, "location")
    data = data.assign_coords(location=names)
    if lat is None or lon is None:
        return data
    if (unknown := np.isnan(lat + lon)).any():
        notice(f"{source}: {no_coordinates(names[unknown])}")
        return data
    _check_range(lat, lon, names, source)
    return data.assign_coords(lat=("location", lat), lon=("location", lon))


def _expand(data: xr.Dataset, dim: str) -> xr.Dataset:
    """Add an axis of length one to all but descriptions such as `crs`."""
    heights = [name for name, v in data.variables.items() if dim == "location" and is_elevation(name, v.attrs)]
    data = data.reset_coords([name for name in heights if name in data.coords and name not in data.dims])
    kept = [name for name, variable in data.data_vars.items() if variable.ndim or name in heights]
    return data[kept].expand_dims(dim)


def is_elevation(name: Hashable, attrs: dict) -> bool:
    return str(name).lower() in ("alt", "altitude", "elev", "elevation") or "altitude" in str(
        attrs.get("standard_name")
    )


def _check_range(lat: np.ndarray, lon: np.ndarray, names: np.ndarray | None, source: str) -> None:
    for word, values, limit in (("latitude", lat, 90), ("longitude", lon, 360)):
        impossible = np.flatnonzero(~(np.abs(values) <= limit + 1e-4))
        if impossible.size:
            where = "" if names is None else f" of {str(names[impossible[0]])!r}"
            raise DataError(
                f"{source}: the {word} {np.ravel(values)[impossible[0]]:g}{where} is impossible; it must be in "
                f"degrees, from -{limit} to {limit}. Correct it, or name the right variables with "
                f"{option('lat_column')} and {option('lon_column')}."
            )
