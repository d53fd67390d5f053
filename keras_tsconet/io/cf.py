"""Describe a Dataset by the CF conventions, ready to be written."""

import re
from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from keras_tsconet.errors import notice

# These describe how some other file stored its values, or name variables that were left behind in it.
STORAGE_ATTRS = frozenset(
    {"scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned", "least_significant_digit"}
    | {"valid_min", "valid_max", "valid_range", "actual_range", "unpacked_valid_range", "_ChunkSizes"}
    | {"bounds", "climatology", "coordinates", "grid_mapping", "ancillary_variables", "cell_measures"}
)
_ILLEGAL = re.compile(r"^\W|[/\x00-\x1f]|\s$")
_COORDINATE_ATTRS = {
    "time": {"standard_name": "time", "long_name": "time", "axis": "T"},
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "location": {"long_name": "name of the place", "cf_role": "timeseries_id"},
    "lead": {"long_name": "steps after the last observation", "units": "1"},
    "quantile": {"long_name": "quantile level", "units": "1"},
    "sample": {"standard_name": "realization", "long_name": "number of the joint sample", "units": "1"},
}


def to_cf(dataset: xr.Dataset) -> xr.Dataset:
    """A copy that shares its values with `dataset`, with CF attributes and none of the input's packing."""
    result = _with_legal_names(dataset.copy(deep=False))
    for name, variable in result.variables.items():
        calendar = variable.encoding.get("calendar")
        variable.attrs = _storable(variable.attrs) | _COORDINATE_ATTRS.get(str(name), {})
        variable.encoding = {"_FillValue": None} if name in result.dims else {}
        if name in result.data_vars and "standard_name" not in variable.attrs:
            variable.attrs.setdefault("long_name", str(name))
        if name == "time":
            _describe_time(variable, calendar)
    for name, axis in (("lat", "Y"), ("lon", "X")):
        if name in result.dims and name in result.coords:
            result[name].attrs["axis"] = axis
    result.encoding = {}
    result.attrs = _storable(dataset.attrs) | {"Conventions": "CF-1.11"}
    result.attrs.pop("featureType", None)
    if "location" in result.coords and "location" in result.dims:
        result.attrs["featureType"] = "timeSeries"
        # Fixed-width text has no stable Zarr type.
        result["location"] = ("location", result["location"].values.astype(object), result["location"].attrs)
    return result


def _describe_time(time: xr.Variable, calendar: str | None) -> None:
    if time.dtype.kind in "iuf":
        time.attrs = {"long_name": "step number", "units": "1"}
        return
    time.attrs = dict(_COORDINATE_ATTRS["time"])
    time.encoding["dtype"] = "float64"  # not every NetCDF tool reads 64-bit integers
    if calendar and time.dtype.kind == "M":  # cftime values carry their own
        time.encoding["calendar"] = calendar


def _with_legal_names(dataset: xr.Dataset) -> xr.Dataset:
    """Renaming is kinder than an error, which would come after the training."""
    for name in list(dataset.data_vars):
        legal = _ILLEGAL.sub("_", str(name))
        if legal != name:
            while legal in dataset.variables:
                legal += "_"
            notice(f"NetCDF and Zarr do not allow the name {name!r}, so it is written as {legal!r}.")
            dataset[name].attrs.setdefault("long_name", str(name))
            dataset = dataset.rename({name: legal})
    return dataset


def _storable(attrs: Mapping[Hashable, object]) -> dict[Hashable, object]:
    """The attributes that still hold, as types that both NetCDF and Zarr have."""
    kept: dict[Hashable, object] = {}
    for name, value in attrs.items():
        if name in STORAGE_ATTRS or value is None or str(name).startswith("_"):
            continue
        nested = isinstance(value, list | tuple | np.ndarray) and not all(map(np.isscalar, value))
        numeric = not nested and np.asarray(value).dtype.kind in "fiu"
        kept[str(name)] = value if numeric or isinstance(value, str) else str(value)
    return kept
