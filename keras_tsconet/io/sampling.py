"""A part of a variable that is small enough to judge it by."""

import math

import numpy as np
import xarray as xr

_PLACES, _STEPS = 100, 2000  # more would be surer for patchy records, and slower for every forecast


def sample_series(variable: xr.Variable) -> np.ndarray:
    """`(steps, places)`: the latest steps, at places spread over all."""
    across = [dim for dim in variable.dims if dim != "time"]
    each = _PLACES ** (1 / max(len(across), 1))
    picked = variable.isel({dim: slice(None, None, math.ceil(variable.sizes[dim] / each)) for dim in across})
    values = picked.isel(time=slice(-_STEPS, None)).transpose("time", ...).values
    return values.reshape(len(values), -1).astype(float)
