"""The one way in for data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.arrays import normalise, open_arrays
from keras_tsconet.io.limits import memory_budget
from keras_tsconet.io.options import Chunks, ReadOptions
from keras_tsconet.io.paths import expand, holds_arrays, stored_bytes
from keras_tsconet.io.regular import regularise
from keras_tsconet.io.selection import select_places, select_variables
from keras_tsconet.io.tables.files import open_file, open_frame
from keras_tsconet.io.tables.merge.place_list import attach_coordinates
from keras_tsconet.io.tables.reader import Tables, open_place_list, read_tables
from keras_tsconet.io.tables.table import Table
from keras_tsconet.wording import count, listing

FilePath = str | PathLike[str]
Source: TypeAlias = FilePath | Iterable[FilePath] | pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray


@dataclass
class Reading:
    """The data, and the tables that it came from with the roles of their columns."""

    data: xr.Dataset
    tables: list[Table]


def read(
    source: Source,
    *,
    time_column: str | None = None,
    location_column: str | None = None,
    lat_column: str | None = None,
    lon_column: str | None = None,
    variable_column: str | None = None,
    value_column: str | None = None,
    wide: str | None = None,
    variables: str | Sequence[str] = (),
    locations: str | Sequence[str] = (),
    region: Sequence[float] = (),
    start: object = None,
    end: object = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | int | None = None,
    missing: str | float | Sequence[str | float] = (),
    coordinates: FilePath | pd.DataFrame | None = None,
    kinds: Mapping[str, str] | str | None = None,
    resample: str | None = None,
    sums: str | Sequence[str] | None = None,
    completeness: float = 1.0,
    chunks: Chunks = None,
) -> xr.Dataset:
    """Read tables, weather services' files, NetCDF, Zarr or GRIB into one checked Dataset.

    Variables have the dimensions `(time, location)` or `(time, lat, lon)`. Time is ascending, regular and complete,
    and NaN is missing. A series with no places, such as a climate index, is one place. Each variable's kind is
    recorded in its attribute `tsconet_kind`.

    Whatever is changed or assumed gives a `DataNotice`; a fault in the data raises `DataError`.

    Args:
        source: A path, several paths, a pattern, a folder, a DataFrame, a Dataset or a DataArray.
        time_column: The column of dates, or several joined by commas, as in `"yr,mo,dy"`.
        location_column: The column of place names, or several joined by commas.
        lat_column: The column of latitudes.
        lon_column: The column of longitudes.
        variable_column: The column of variable names, in a table with one value a row.
        value_column: The column of those values.
        wide: The variable of a table with a column for each place, month or date. `"{file}"` is the file's name.
        variables: The variables to keep.
        locations: The places to keep.
        region: Keep what lies within `(south, north, west, east)`, in degrees.
        start: The first time to keep, such as `"2015"` or `"2015-03"`.
        end: The last time to keep; `"2019"` runs to the end of that year.
        day_first: Whether 01/02/2020 is 1 February, if the dates themselves do not tell.
        date_format: A `strptime` format for dates written in an unusual way.
        decimal: The decimal mark, `"."` or `","`.
        separator: The character between cells.
        encoding: The encoding of text files.
        header_row: The row of column names, counted from 1.
        sheet: The name of a sheet, or its number from 1. By default, every sheet that holds a time series.
        missing: More words or numbers that mean missing.
        coordinates: A file or DataFrame that lists each place with its latitude and longitude.
        kinds: The kind of a variable, where it is misjudged, as in `{"RH": "amount"}`: `"amount"`, `"state"`,
            `"extreme"`, `"direction"` or `"running-total"`.
        resample: A longer step: `"day"`, `"week"`, `"month"`, `"quarter"`, `"year"`, or the like of `"5 days"`.
        sums: The variables that resampling sums; by default, the amounts. Other amounts are averaged.
        completeness: The share of a period's values that resampling needs; with fewer, the period is missing.
        chunks: Keep NetCDF and Zarr lazy, in Dask chunks such as `"auto"` or `{"time": 120}`.

    Example:
        >>> frame = pd.DataFrame({"date": ["2020-01-31", "2020-02-29"], "station": "Oslo", "rain": [49.0, 36.0]})
        >>> dict(read(frame).sizes)
        {'time': 2, 'location': 1}
    """
    keywords = {name: value for name, value in locals().items() if name != "source"}
    return understand(source, ReadOptions(**keywords)).data


def understand(source: Source, options: ReadOptions) -> Reading:
    opened = _open(source, options)
    if isinstance(opened, Tables):
        data, tables, place_list = opened.data, opened.tables, opened.place_list
    else:
        data, tables, place_list = opened, [], open_place_list(options)
    if place_list is not None:
        data = attach_coordinates(select_places(data, replace(options, region=())), place_list, options)
        tables = [*tables, place_list]
    data = select_places(data, options)
    if isinstance(opened, Tables):
        data = regularise(_of_tables(data, options), options, opened.row_of)
        _count_missing(data)
        return Reading(data, tables)
    return Reading(regularise(select_variables(data, options), options), tables)


def _of_tables(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    """Tables are read for the chosen variables alone, but a list of places may have added an elevation."""
    if not options.variables:
        return data
    asked = {name.casefold() for name in options.variables}
    return data[[name for name in data.data_vars if str(name).casefold() in asked]]


def _open(source: Source, options: ReadOptions) -> Tables | xr.Dataset:
    if isinstance(source, xr.Dataset | xr.DataArray):
        data = normalise(source, options)
        return data if options.chunks is None else data.chunk(options.chunks)
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return read_tables([open_frame(source, options)], options)
    sources = [source] if isinstance(source, str | PathLike) or not isinstance(source, Iterable) else list(source)
    if isinstance(source, dict) or not all(isinstance(item, str | PathLike) for item in sources):
        raise DataError(
            f"Expected paths, a DataFrame or a Dataset, but got {type(source).__name__}. Convert it to one."
        )
    inputs = expand(cast("list[FilePath]", sources))
    arrays = [item.path for item in inputs if holds_arrays(item.path)]
    tables = [item for item in inputs if item.path not in arrays]
    if not arrays:
        return read_tables(chain.from_iterable(open_file(t.path, options, t.from_folder) for t in tables), options)
    if named := [item.path for item in tables if not item.from_folder]:
        raise DataError(f"{arrays[0]} holds arrays and {named[0]} a table. Read them separately, and join with xarray.")
    if tables:
        notice(f"Read the NetCDF and Zarr in the folder, and set aside {count(len(tables), 'table')}.")
    if options.chunks is None and sum(map(stored_bytes, arrays)) > memory_budget():
        notice("The data is larger than a quarter of the memory, so it stays on disk and is read in chunks.")
        options = replace(options, chunks="auto")
    return open_arrays(arrays, options)


def _count_missing(data: xr.Dataset) -> None:
    blank = {name: np.isnan(variable.values) for name, variable in data.data_vars.variables.items()}
    if gaps := [f"{name} {cells.sum():,} ({cells.mean():.1%})" for name, cells in blank.items() if cells.any()]:
        notice(f"Missing values: {listing(gaps, quoted=False)}.")
