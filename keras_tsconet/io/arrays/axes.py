"""Find which variables hold time, latitude, longitude and the names of places."""

import re
from collections.abc import Callable, Hashable
from typing import NamedTuple

import cftime
import numpy as np
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.options import ReadOptions, option

_TIME_NAMES = ("time", "times", "date", "dates", "datetime", "timestamp")
_STEP_NAMES = ("t", "year", "years", "step", "timestep", "time_step", "time_counter")
_PLACE_NAME = re.compile(r"(location|loc|station|stn|site|place|city|point|gauge|basin)s?(_?(name|id|code)s?)?")
_LABEL_NAMES = ("name", "names", "id", "code")


class _Geographic(NamedTuple):
    standard_name: str
    names: re.Pattern[str]
    units: re.Pattern[str]
    axis: str
    limit: float


_LAT = _Geographic(
    "latitude", re.compile(r"(\w+_|x)?lat(itude)?s?(_\d+)?"), re.compile(r"degrees?[_ ]?n(orth)?"), "y", 90
)
_LON = _Geographic(
    "longitude",
    re.compile(r"(\w+_|x)?(lon|long|lng|longitude)s?(_\d+)?"),
    re.compile(r"degrees?[_ ]?e(ast)?"),
    "x",
    360,
)


class Axes(NamedTuple):
    """The name of the variable, or bare dimension, in each role."""

    time: str | None
    lat: str | None
    lon: str | None
    location: str | None


def find_axes(data: xr.Dataset, options: ReadOptions, source: str) -> Axes:
    def chosen(keyword: str, rank: Callable[[str, xr.Variable], int]) -> str | None:
        named = getattr(options, keyword)
        if named is not None:
            return _lookup(data, named, keyword, source)
        ranks = {str(name): rank(str(name).lower(), data[name].variable) for name in [*data.variables, *data.dims]}
        best = max(
            ranks,
            key=lambda name: (ranks[name], name in data.variables, name in data.dims, name in data.coords),
            default=None,
        )
        return best if best is not None and ranks[best] > 0 else None

    time = chosen("time_column", _time_rank)
    lat = chosen("lat_column", lambda name, variable: _geographic_rank(name, variable, _LAT))
    lon = chosen("lon_column", lambda name, variable: _geographic_rank(name, variable, _LON))
    if lat is None and lon is None:
        lat, lon = _unlabelled_degrees(data, source)
    if (lat is None) != (lon is None):
        absent, keyword = ("longitude", "lon_column") if lon is None else ("latitude", "lat_column")
        raise DataError(f"{source} has {lat or lon!r} but no {absent}. Name it with {option(keyword)}.")
    if lat not in data.variables or lon not in data.variables:
        lat = lon = None
    place_dims = set(data[lat].dims) if lat else set()
    location = chosen("location_column", lambda name, variable: _location_rank(name, variable, place_dims))
    return Axes(time, lat, lon, location)


def holds_dates(variable: xr.Variable) -> bool:
    if variable.dtype != object:
        return variable.dtype.kind == "M" or str(variable.dtype).startswith("period")
    return 0 < variable.ndim < 3 and variable.size > 0 and isinstance(_first(variable), cftime.datetime)


def referenced(variable: xr.Variable, *attributes: str) -> list[str]:
    """The variables that attributes such as `bounds` name. xarray may have moved these to the encoding."""
    return [name for key in attributes for name in str((variable.encoding | variable.attrs).get(key, "")).split()]


def _first(variable: xr.Variable) -> object:
    return variable[(0,) * variable.ndim].values.item()


def _lookup(data: xr.Dataset, name: str, keyword: str, source: str) -> str:
    known = list(dict.fromkeys(map(str, [*data.dims, *data.variables])))
    matches = [name] if name in known else [other for other in known if other.lower() == name.lower()]
    if not matches:
        raise DataError(f"{source} has no {name!r} for {option(keyword)}. It has: {', '.join(known)}.")
    return matches[0]


def _attr(variable: xr.Variable, key: str) -> str:
    return str(variable.attrs.get(key, "")).strip().lower()


def _time_rank(name: str, variable: xr.Variable) -> int:
    dated = holds_dates(variable) or " since " in _attr(variable, "units")
    declared = _attr(variable, "standard_name") == "time" or _attr(variable, "axis") == "t"
    if variable.ndim > 2 or not (dated or declared or name in _TIME_NAMES + _STEP_NAMES):
        return 0
    if name in _STEP_NAMES and not (dated or declared) and [str(dim).lower() for dim in variable.dims] != [name]:
        return 0  # "t" is also ERA5's temperature
    # A series outranks a lone stamp, and the time that a forecast is for outranks the time it was made.
    shape = 1 if variable.size <= 1 else 3 if variable.ndim == 1 else 2
    return 32 * shape + 16 * dated + 8 * declared + 4 * (name == "valid_time") + 2 * (name in _TIME_NAMES)


def _geographic_rank(name: str, variable: xr.Variable, kind: _Geographic) -> int:
    standard_name = _attr(variable, "standard_name")
    if variable.dtype.kind not in "fiu" or standard_name.startswith(("grid_", "projection_")):
        return 0
    declared = standard_name == kind.standard_name or kind.units.fullmatch(_attr(variable, "units")) is not None
    in_degrees = _attr(variable, "units")[:3] in ("", "deg", "dec", "°")
    named = in_degrees and kind.names.fullmatch(name) is not None
    exact = named and name in (kind.standard_name, kind.standard_name[:3])
    return 4 * declared + 2 * exact + (named or _attr(variable, "long_name") == kind.standard_name)


def _unlabelled_degrees(data: xr.Dataset, source: str) -> tuple[str, str] | tuple[None, None]:
    """Axes called y and x, as raster tools leave them, if their values can be degrees and are not cell numbers."""

    def find(kind: _Geographic) -> Hashable | None:
        for name, variable in data.coords.variables.items():
            if (
                kind.axis in (str(name).lower(), _attr(variable, "axis"))
                and variable.dtype.kind == "f"
                and _attr(variable, "units") in ("", "degree", "degrees")
                and not _attr(variable, "standard_name")
                and np.all(np.abs(variable.values) <= kind.limit)
            ):
                return name
        return None

    lat, lon = find(_LAT), find(_LON)
    if lat is None or lon is None:
        return None, None
    notice(f"{source}: took {lat!r} for latitude and {lon!r} for longitude, in degrees.")
    return str(lat), str(lon)


def _location_rank(name: str, variable: xr.Variable, place_dims: set[Hashable]) -> int:
    if variable.ndim > 1 or holds_dates(variable):
        return 0
    if name == "location" and variable.dims == ("location",) and variable.dtype.kind in "OUT":
        return 32
    text = variable.dtype.kind in "OSUT"
    on_places = variable.ndim == 1 and set(variable.dims) == place_dims
    indexes_places = on_places and name == str(variable.dims[0]).lower()
    named = _PLACE_NAME.fullmatch(name) is not None or name in _LABEL_NAMES
    declared = _attr(variable, "cf_role") == "timeseries_id"
    if not (declared or named or indexes_places) or "instance_dimension" in variable.attrs:
        return 0
    if variable.ndim == 1 and len(place_dims) == 1 and not on_places and not declared:
        return 0
    counts_rows = variable.ndim == 1 and not text and np.array_equal(variable.values, np.arange(variable.size))
    return 16 * declared + 8 * (variable.ndim == 1) + 4 * text + 2 * (not counts_rows) + 1
