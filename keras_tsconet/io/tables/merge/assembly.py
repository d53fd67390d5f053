"""Put the records of all tables into arrays of time by place."""

import math
from collections import Counter

import numpy as np
import xarray as xr

from keras_tsconet.data.timeaxis import infer_step, show
from keras_tsconet.data.units import canonical
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.clocks import CLOCKS_WENT_BACK, is_repeated_hour
from keras_tsconet.io.limits import check_size
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.selection import match_names
from keras_tsconet.io.tables.cells.names import natural_order, role_of
from keras_tsconet.io.tables.columns.records import Records
from keras_tsconet.io.tables.merge.alignment import share_times
from keras_tsconet.io.tables.merge.fills import blank_fills
from keras_tsconet.io.tables.merge.places import Places, number_places
from keras_tsconet.wording import count, listing


def assemble(parts: list[Records], options: ReadOptions) -> tuple[xr.Dataset, list[Records]]:
    """A Dataset on the times that occur, and the records as they were put into it."""
    names = _share_variables(parts, options)
    parts, places = number_places(parts, options)
    times = share_times(parts)
    shape = (len(times), math.prod(places.shape))
    check_size(*shape, len(names), given=sum(len(part.rows) * len(part.variables) for part in parts))

    arrays, repeats = {}, 0
    for name in names:
        blank_fills(parts, name, options)
        arrays[name], own_repeats = _place_values(parts, name, shape, places)
        repeats = max(repeats, own_repeats)
    if repeats:
        notice(f"Merged {count(repeats, 'duplicate row')}.")
    if empty := [name for name, values in arrays.items() if np.isnan(values).all()]:
        if len(empty) == len(arrays):
            raise DataError(f"{parts[0].table.source} has no values: every cell of {listing(empty)} is missing.")
        notice(f"Set aside {listing(empty)}, in which every value is missing.")
    arrays = {name: values for name, values in arrays.items() if name not in empty}

    static = _static_variables(arrays)
    variables = {}
    for name, values in arrays.items():
        attrs = _share_attrs(parts, name)
        if name in static:
            variables[name] = (places.dims, np.fmax.reduce(values, 0).reshape(places.shape), attrs)
        else:
            variables[name] = (("time", *places.dims), values.reshape(len(times), *places.shape), attrs)
    coords = {name: (name if name in places.dims else "location", labels) for name, labels in places.coords.items()}
    data = xr.Dataset(variables, {"time": times, **coords})
    if static:
        notice(f"Kept {listing(static)} by place alone, since no place's value changes with time.")
    return _trim_padding(data) if any(part.table.padded for part in parts) else data, parts


def _share_variables(parts: list[Records], options: ReadOptions) -> list[str]:
    """The variables to read, in the order asked for or else by name. Tables may spell them in different cases."""
    spellings: dict[str, str] = {}
    by_table: dict[int, set[str]] = {}
    for part in parts:
        by_table.setdefault(id(part.table), set()).update(part.variables)
    distinct = {name for own in by_table.values() for name, uses in Counter(map(str.lower, own)).items() if uses > 1}
    for part in parts:
        renamed = {
            name: name if name.lower() in distinct else spellings.setdefault(name.lower(), name)
            for name in part.variables
        }
        part.variables = {renamed[name]: values for name, values in part.variables.items() if name}
        part.attrs = {renamed.get(name, name): attrs for name, attrs in part.attrs.items()}
    names = sorted({name for part in parts for name in part.variables}, key=_variable_order)
    if options.variables:
        aside = [name for part in parts for name, role in part.table.roles.items() if role == "set aside"]
        names = match_names(options.variables, list(dict.fromkeys(names + aside)), "variable")
    if reserved := {"time", "location", "lat", "lon"} & set(names):
        raise DataError(f"A variable cannot be called {listing(reserved)}. Rename it, or see {option('variables')}.")
    return names


def _variable_order(name: str) -> tuple[list[str | int], str]:
    """By name, so that the order of columns does not matter; but a minimum comes before its maximum."""
    return natural_order(name.lower().replace("min", "m!"))[0], name


def _place_values(parts: list[Records], name: str, shape: tuple[int, int], places: Places) -> tuple[np.ndarray, int]:
    """One variable's array, and how many of its values were given twice."""
    array = np.full(shape[0] * shape[1], np.nan)
    holders = [(part, ~np.isnan(part.variables[name])) for part in parts if name in part.variables]
    cells = [(part.when * shape[1] + part.where)[known] for part, known in holders]
    for (part, known), own in zip(holders, cells, strict=True):
        array[own] = part.variables[name][known]
    repeats = sum(map(len, cells)) - int(np.count_nonzero(~np.isnan(array)))
    for (part, known), own in zip(holders, cells, strict=True) if repeats else ():
        differs = ~np.isclose(array[own], part.variables[name][known], rtol=1e-12, atol=0)
        if differs.any():
            raise _conflict(parts, name, *divmod(int(own[differs.argmax()]), shape[1]), places)
    return array.reshape(shape), repeats


def _conflict(parts: list[Records], name: str, when: int, where: int, places: Places) -> DataError:
    rows: dict[float, tuple[Records, int]] = {}
    for part in parts:
        if name in part.variables:
            values = part.variables[name]
            for position in np.flatnonzero((part.when == when) & (part.where == where) & ~np.isnan(values)):
                rows.setdefault(float(values[position]), (part, int(position)))
    (one, (first, i)), (other, (second, j)) = list(rows.items())[:2]
    remedy = (
        f"Remove one; or, if another column tells them apart, name it with {option('location_column')}, "
        f"{option('time_column')} or {option('variable_column')}."
    )
    if first.table is not second.table and name == "value":
        remedy = (
            f"If each file or sheet is one variable, name the variables after them with {option('wide', '{file}')}."
        )
    elif first.table is not second.table and len(first.table.label) == 3:
        remedy = f"Pick a sheet with {option('sheet')}."
    elif len(first.times) > 2 and is_repeated_hour(first.times[when], infer_step(first.times)):
        remedy = CLOCKS_WENT_BACK
    both = f"{first.locate(i)} and {f'row {second.rows[j]}' if first.table is second.table else second.locate(j)}"
    cell = f"{name!r} for {places.describe(where)} at {show(first.times[when])}"
    return DataError(f"{both} give different values of {cell}: {one!r} and {other!r}. {remedy}")


def _static_variables(arrays: dict[str, np.ndarray]) -> list[str]:
    """Those that describe the place. One that is the same everywhere, as rain in a desert, is still a variable."""
    steady, static = [], []
    for name, values in arrays.items():
        low, high = np.fmin.reduce(values, 0), np.fmax.reduce(values, 0)
        if not (high > low).any():
            steady.append(name)
            repeated = np.count_nonzero(~np.isnan(values)) >= 3 * np.count_nonzero(~np.isnan(high))
            if role_of(name) == "elevation" or (repeated and np.nanmax(high) > np.nanmin(high)):
                static.append(name)
    if len(steady) < len(arrays):
        return static
    named = [name for name in static if role_of(name) == "elevation"]
    return named if len(named) < len(arrays) else []


def _share_attrs(parts: list[Records], name: str) -> dict[str, str]:
    given = [(part.attrs.get(name, {}), part.table.source) for part in parts if name in part.variables]
    units = {canonical(attrs["units"]): (attrs["units"], source) for attrs, source in given if "units" in attrs}
    if len(units) > 1:
        (one, first), (other, second) = list(units.values())[:2]
        raise DataError(f"{first} gives {name!r} in {one}, but {second} in {other}. Convert one.")
    return {key: value for attrs, _ in reversed(given) for key, value in attrs.items()}


def _trim_padding(data: xr.Dataset) -> xr.Dataset:
    """A table with a column for each month has cells for the months before the record began and after it ends."""
    series = [variable.values for variable in data.data_vars.values() if "time" in variable.dims]
    held = np.flatnonzero(np.any([~np.isnan(values.reshape(len(values), -1)).all(1) for values in series], 0))
    if dropped := data.sizes["time"] - (held[-1] + 1 - held[0]):
        notice(f"Dropped {count(int(dropped), 'step')} with no values at the start or the end.")
    return data.isel(time=slice(held[0], held[-1] + 1))
