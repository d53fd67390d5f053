"""Open one NetCDF file or Zarr store, without reading its values."""

import warnings
from pathlib import Path
from typing import Any

import xarray as xr

from keras_tsconet.errors import DataError, notice, require
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.wording import listing

_CLASSIC = (b"CDF\x01", b"CDF\x02")


def open_file(path: Path, options: ReadOptions) -> xr.Dataset:
    if not path.exists():
        raise DataError(f"{path} does not exist. Check the name.")
    if path.is_dir():
        require("zarr", "zarr", "Reading Zarr")
    if options.chunks is not None:
        require("dask.array", "dask", "Reading in chunks")
    how: dict[str, Any] = {"engine": "zarr" if path.is_dir() else "netcdf4", "chunks": options.chunks}
    how |= {"decode_times": False, "decode_timedelta": False}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)  # about several fill values, all of which count
            warnings.filterwarnings("ignore", message=".*(consolidated metadata|Zarr format 3 specification)")
            _check_length(path)
            data = xr.open_dataset(path.resolve(), **how)
            if data.data_vars:
                return data
            data.close()
            return _only_group(xr.open_groups(path.resolve(), **how), path)
    except DataError:
        raise
    except (OSError, ValueError, KeyError) as error:
        reason = getattr(error, "strerror", None) or error
        kind = "a Zarr store written by xarray" if path.is_dir() else "NetCDF"
        raise DataError(f"{path} cannot be read as {kind} ({reason}). If it was cut short, get it again.") from error


def _check_length(path: Path) -> None:
    """The NetCDF library reads the lost end of a classic file as zeros; SciPy's reader notices."""
    if path.is_dir():
        return
    with path.open("rb") as file:
        if file.read(4) not in _CLASSIC:
            return
        from scipy.io import netcdf_file

        file.seek(0)
        try:
            with warnings.catch_warnings(action="ignore"):
                netcdf_file(file, mmap=True).close()
        except (ValueError, IndexError, TypeError) as error:
            raise DataError(f"{path} is shorter than its header says. It was cut short; get it again.") from error


def _only_group(groups: dict[str, xr.Dataset], path: Path) -> xr.Dataset:
    filled = [name for name, group in groups.items() if group.data_vars]
    if len(filled) != 1:
        for group in groups.values():
            group.close()
        if not filled:
            raise DataError(f"{path} holds no variables. Give a file with data in it.")
        raise DataError(f"{path} has the groups {listing(filled)}. Open one with xarray's group=, and pass it on.")
    notice(f"{path}: read the group {filled[0]!r}.")
    data = groups[filled[0]].assign_coords(groups["/"].coords)
    data.set_close(groups[filled[0]].close)
    return data
