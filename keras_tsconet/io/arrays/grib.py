"""GRIB editions 1 and 2, through cfgrib."""

import warnings
from pathlib import Path

import xarray as xr

from keras_tsconet.errors import DataError, require
from keras_tsconet.io.options import ReadOptions

GRIB_SUFFIXES = (".grib", ".grib2", ".grb", ".grb2")


def is_grib(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(8)
    return is_grib_start(start) or (path.suffix.lower() in GRIB_SUFFIXES and not start.startswith((b"CDF", b"\x89HDF")))


def is_grib_start(start: bytes) -> bool:
    return start.startswith(b"GRIB") and start[7:8] in (b"\x01", b"\x02")


def open_grib(path: Path, options: ReadOptions) -> dict[str, xr.Dataset]:
    """The file's groups of variables that share their axes, by a name for messages."""
    cfgrib, eccodes = (require(module, "grib", "Reading GRIB") for module in ("cfgrib", "eccodes"))
    if options.chunks is not None:
        require("dask.array", "dask", "Reading in chunks")
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            how = {"indexpath": "", "errors": "raise"}  # by default it writes an index beside the input
            groups = cfgrib.open_datasets(str(path), backend_kwargs=how, chunks=options.chunks, decode_timedelta=True)
    except (EOFError, ValueError, KeyError, eccodes.CodesInternalError) as error:
        raise DataError(f"{path} cannot be read as GRIB ({error}). If it was cut short, get it again.") from error
    if not groups:
        raise DataError(f"{path} holds no GRIB fields. Get it again.")
    names = [f"{path} ({', '.join(map(str, group))}; part {number})" for number, group in enumerate(groups, 1)]
    return dict(zip(names if len(groups) > 1 else [str(path)], map(_by_valid_time, groups), strict=True))


def _by_valid_time(data: xr.Dataset) -> xr.Dataset:
    """One time axis for fields that are filed by the start of a model run and the step within it, as ERA5's rain is."""
    if "valid_time" not in data.coords:
        return data
    if data["valid_time"].ndim == 2:
        data = data.stack(run=data["valid_time"].dims, create_index=False)
        # The rectangle of runs and steps has corners that the file does not fill.
        first = next(iter(data.values()))
        data = data.isel(run=first.notnull().any(set(first.dims) - {"run"}).values)
    return data.drop_vars(["time", "step"], errors="ignore")
