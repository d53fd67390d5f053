"""CF station files in which each station has its own times, spread onto one shared time axis."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.timeaxis import show
from keras_tsconet.errors import DataError
from keras_tsconet.io.arrays.axes import Axes
from keras_tsconet.io.arrays.places import labels
from keras_tsconet.io.limits import check_size
from keras_tsconet.io.options import option


def spread_ragged(
    data: xr.Dataset, axes: Axes, stamps: np.ndarray, present: np.ndarray, dims: tuple[Hashable, ...], source: str
) -> xr.Dataset | None:
    """`data` on `time` and a station dimension, or None if it is not ragged. `dims` are those of its time variable."""
    found = _padded(data, axes, dims, source) if len(dims) == 2 else _listed(data, axes, dims, stamps, source)
    if found is None:
        return None
    data, observation, station, owner = found
    rows = np.flatnonzero(present.ravel() & (owner >= 0))
    steps, times = pd.factorize(stamps[owner[present.ravel()] >= 0], sort=True)
    times = np.asarray(times)
    cause = f"The stations of {source} share few times. Round the times to a common step."
    check_size(len(times), data.sizes[station], 1, len(rows), cause=cause)
    lookup = np.full((len(times), data.sizes[station]), -1)
    lookup[steps, owner[rows]] = rows
    repeats = np.flatnonzero(lookup[steps, owner[rows]] != rows)
    names = labels(data[axes.location or station].variable)

    result = data.drop_dims([observation])
    for name, variable in data.data_vars.variables.items():
        if observation not in variable.dims or variable.dtype.kind not in "fiub":
            continue
        variable = variable if variable.chunks else variable.compute()
        if repeats.size:
            one, other = (
                variable.isel({observation: at}) for at in (rows[repeats], lookup[steps, owner[rows]][repeats])
            )
            differs = ((one != other) & (one.notnull() | other.notnull())).transpose(observation, ...).values
            if differs.any():
                at = repeats[np.argwhere(differs)[0, 0]]
                raise DataError(
                    f"{source}: {name!r} has two different values for {str(names[owner[rows[at]]])!r} at "
                    f"{show(times[steps[at]])}. Remove the wrong one."
                )
        index = xr.Variable(("time", station), lookup)
        spread = variable.isel({observation: index.clip(0)}).where(index >= 0)
        result[name] = xr.Variable(spread.dims, spread.data, variable.attrs, variable.encoding)
    if axes.location:  # CF lets a file reserve room for stations to come
        result = result.isel({station: (names != "") | (lookup >= 0).any(0)})
    return result.assign_coords(time=times)


# The data, its observation and station dimensions, and the station of each observation (-1 for none).
_Layout = tuple[xr.Dataset, Hashable, Hashable, np.ndarray]


def _padded(data: xr.Dataset, axes: Axes, dims: tuple[Hashable, ...], source: str) -> _Layout:
    """CF's incomplete multidimensional layout: `time(station, obs)`."""
    station = next((dim for name in (axes.lat, axes.location) if name for dim in data[name].dims if dim in dims), None)
    if station is None:
        raise DataError(
            f"{source}: {axes.time!r} has two dimensions, {dims}. Choose a series with {option('time_column')}."
        )
    flat = data.drop_dims([dim for dim in dims if dim != station])
    for name, variable in data.data_vars.variables.items():
        if set(dims) <= set(variable.dims):
            flat[name] = variable.stack(observation=dims)
    owner = np.indices([data.sizes[dim] for dim in dims])[dims.index(station)].ravel()
    return flat, "observation", station, owner


def _listed(
    data: xr.Dataset, axes: Axes, dims: tuple[Hashable, ...], stamps: np.ndarray, source: str
) -> _Layout | None:
    """CF's contiguous and indexed ragged layouts, and a plain list of observations that each name their place."""
    if not dims:
        return None
    observation = dims[0]
    for name, variable in data.variables.items():
        if variable.attrs.get("sample_dimension") == observation:
            counts = np.nan_to_num(variable.values).astype(int)
            spare = data.sizes[observation] - counts.sum()
            if spare < 0 or counts.min() < 0:
                raise DataError(f"{source}: the counts in {name!r} do not fit the observations. Get the file again.")
            owner = np.append(np.repeat(np.arange(len(counts)), counts), np.full(spare, -1))
            return data.drop_vars([name]), observation, variable.dims[0], owner
        if (station := variable.attrs.get("instance_dimension")) in data.dims and variable.dims == dims:
            owner = np.nan_to_num(variable.values, nan=-1).astype(int)
            if owner.max() >= data.sizes[station]:
                raise DataError(f"{source}: {name!r} points to station {owner.max()}, which is not there. Correct it.")
            return data.drop_vars([name]), observation, station, owner

    described = [name for name in (axes.location, axes.lat, axes.lon) if name and data[name].dims == dims]
    if axes.location in described:
        keys = pd.Index(labels(data[axes.location].variable))
    elif len(described) == 2 and pd.Index(stamps).has_duplicates:
        keys = pd.MultiIndex.from_arrays([data[name].values for name in described])
    else:
        return None
    owner = keys.factorize()[0]
    first = np.unique(owner, return_index=True)[1]
    for name in described:
        values = data[name].values
        if name != axes.location and not np.array_equal(values, values[first][owner], equal_nan=True):
            raise DataError(f"{source}: {name!r} changes within a station. Give each station one position.")
        data = data.drop_vars([name]).assign_coords({name: ("places", values[first], data[name].attrs)})
    return data, observation, "places", owner
