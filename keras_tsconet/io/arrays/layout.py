"""Bring one Dataset to the standard dimensions, without reading its values."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import notice
from keras_tsconet.io.arrays.axes import Axes, find_axes
from keras_tsconet.io.arrays.places import arrange_places
from keras_tsconet.io.arrays.ragged import spread_ragged
from keras_tsconet.io.arrays.times import decode_time
from keras_tsconet.io.arrays.variables import drop_descriptions, keep_measurements, split_stacked
from keras_tsconet.io.arrays.versions import PRELIMINARY, join_versions
from keras_tsconet.io.options import ReadOptions

_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"}


def standardise(data: xr.Dataset, options: ReadOptions, source: str) -> xr.Dataset:
    """`data` on `time`, and `location` or `lat` and `lon`, so far as it has them."""
    if numbered := {name: str(name) for name in [*data.variables, *data.dims] if not isinstance(name, str)}:
        data = data.rename(numbered)
    data = split_stacked(_unpack(_flatten_indexes(data)), options)
    bare = drop_descriptions(data)
    axes = find_axes(bare, options, source)
    if axes.time is not None:
        stamps, present = decode_time(data, axes.time, options, source)
        if axes.location in (axes.time, *data[axes.time].dims) and data[axes.time].ndim == 1:
            axes = axes._replace(location=None)
        bare = _arrange_time(bare, axes, stamps, present, source)
    bare, preliminary = join_versions(bare, source)
    result = keep_measurements(arrange_places(bare, axes, source), options, source)
    return result if preliminary is None else result.assign_coords({PRELIMINARY: ("time", preliminary)})


def _flatten_indexes(data: xr.Dataset) -> xr.Dataset:
    """`stack` leaves a MultiIndex, whose levels are the coordinates that we need."""
    stacked = [dim for dim in data.dims if isinstance(data.indexes.get(dim), pd.MultiIndex)]
    return data.reset_index(stacked) if stacked else data


def _unpack(data: xr.Dataset) -> xr.Dataset:
    """Apply the packing and fill values of a Dataset that was opened without decoding."""
    if not any(_PACKING & set(variable.attrs) for variable in data.variables.values()):
        return data
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        return xr.decode_cf(data, decode_times=False, decode_timedelta=False)


def _arrange_time(data: xr.Dataset, axes: Axes, stamps: np.ndarray, present: np.ndarray, source: str) -> xr.Dataset:
    time = data[axes.time]
    calendar = (time.encoding | time.attrs).get("calendar")
    decoded = time.dims == ("time",) and time.dtype == stamps.dtype and np.array_equal(time.values, stamps)
    attrs = time.attrs if decoded else {}
    data = data.drop_vars([axes.time, "time", *(time.dims if time.ndim == 1 else ())], errors="ignore")
    if "time" in data.dims and time.dims != ("time",):
        data = data.rename_dims(time="other_time")
    dims = time.dims if time.dims == ("time",) else tuple("other_time" if dim == "time" else dim for dim in time.dims)

    if (spread := spread_ragged(data, axes, stamps, present, dims, source)) is not None:
        data = spread
    elif not dims:
        series = {
            name: array.expand_dims("time") for name, array in data.data_vars.items() if name not in axes and array.ndim
        }
        data = data.assign(series).assign_coords(time=stamps)
    else:
        data = data if dims == ("time",) else data.rename_dims({dims[0]: "time"})
        if not present.all():
            notice(f"{source}: dropped {np.sum(~present):,} steps that have no time.")
            data = data.isel(time=present)
        data = data.assign_coords(time=("time", stamps, attrs))
    if str(calendar).lower() in ("standard", "proleptic_gregorian"):  # datetime64 does not tell these apart
        data["time"].encoding["calendar"] = calendar
    return data
