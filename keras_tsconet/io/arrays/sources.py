"""The two ways in for arrays: from files, and from memory."""

from collections.abc import Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

import xarray as xr

from keras_tsconet.errors import DataError
from keras_tsconet.io.arrays.files import open_file
from keras_tsconet.io.arrays.grib import is_grib, open_grib
from keras_tsconet.io.arrays.layout import standardise
from keras_tsconet.io.arrays.merge import Parts, merge
from keras_tsconet.io.arrays.values import clean_values
from keras_tsconet.io.arrays.variables import wanted_names
from keras_tsconet.io.arrays.versions import drop_superseded
from keras_tsconet.io.options import ReadOptions, option


def normalise(dataset: xr.Dataset | xr.DataArray, options: ReadOptions) -> xr.Dataset:
    """`dataset` with standard dimensions and coordinates, and NaN for missing. Time is not yet made regular."""
    if isinstance(dataset, xr.DataArray):
        named = dataset.name is not None and dataset.name not in dataset.coords
        dataset = dataset.to_dataset(name=str(dataset.name) if named else "value")
    source = "The Dataset"
    (part,) = _narrow(drop_superseded({source: standardise(dataset, options, source)}), options).values()
    return _complete(clean_values(part, options, source), source)


def open_arrays(paths: Sequence[str | PathLike[str]], options: ReadOptions) -> xr.Dataset:
    """NetCDF files and Zarr stores, each normalised, joined into one Dataset. Lazy if `options.chunks` is set."""
    with ExitStack() as files:
        parts = {}
        for path in map(Path, paths):
            pieces = open_grib(path, options) if is_grib(path) else {str(path): open_file(path, options)}
            for source, opened in pieces.items():
                if options.chunks is None:
                    files.enter_context(opened)
                parts[source] = standardise(opened, options, source)
        parts = _narrow(drop_superseded(parts), options)
        for source, part in parts.items():
            try:
                parts[source] = clean_values(part, options, source)
            except (OSError, RuntimeError) as error:
                raise DataError(f"{source} is damaged ({error}). Get the file again.") from error
    return _complete(merge(parts), " and ".join(list(parts)[:3]))


def _narrow(parts: Parts, options: ReadOptions) -> Parts:
    """Leave unread what was not asked for. If a name matches nothing, all stays, for the message that lists it."""
    wanted = wanted_names(options)
    kept = {source: [name for name in part.data_vars if str(name).lower() in wanted] for source, part in parts.items()}
    found = {str(name).lower() for names in kept.values() for name in names}
    if not wanted or any(name not in found and "," not in name for name in wanted):
        return parts
    return {source: parts[source][names] for source, names in kept.items() if names}


def _complete(data: xr.Dataset, source: str) -> xr.Dataset:
    """Check that something varies in time, and give a lone series its one place."""
    if "time" not in data.dims:
        raise DataError(
            f"{source} has no time axis that could be found. If it has one, name it with {option('time_column')}."
        )
    if "location" not in data.dims and "lat" not in data.dims:
        data = data.expand_dims({"location": ["site"]}, axis=1)
    if not any(variable.size and variable.ndim > 1 and "time" in variable.dims for variable in data.data_vars.values()):
        raise DataError(f"{source} has no numeric variable that varies over both time and place. Give one that does.")
    return data
