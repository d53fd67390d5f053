"""Turn names, patterns and folders into a list of files, and tell tables from arrays."""

import glob
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from os import PathLike
from pathlib import Path, PurePath

import numpy as np

from keras_tsconet.errors import DataError
from keras_tsconet.io.arrays.grib import GRIB_SUFFIXES, is_grib_start
from keras_tsconet.io.tables.formats.registry import is_hidden, is_table_name

ARRAY_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf", ".zarr", *GRIB_SUFFIXES)
_ARRAY_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@dataclass(frozen=True)
class Input:
    path: Path
    from_folder: bool  # then the user did not vouch for it, and it may be no time series


def expand(sources: Iterable[str | PathLike[str]]) -> list[Input]:
    """The files that the sources stand for, each once. A name that exists is never taken for a pattern."""
    found: dict[Path, Input] = {}
    for source in sources:
        if "://" in str(source):
            raise DataError(f"{source} is an address, not a file. Download it first.")
        path = Path(source).expanduser()
        matches = [path] if path.exists() else [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]
        if not matches or not str(source):
            raise DataError(f"No file is called or matches {str(source)!r}. Check the name and the folder.")
        for match in matches:
            is_folder = match.is_dir() and not _is_store(match)
            for file in _folder(match) if is_folder else [match]:
                found.setdefault(file.resolve(), Input(file, is_folder))
    if not found:
        raise DataError("No data was given. Name at least one file.")
    return list(found.values())


def holds_arrays(path: Path) -> bool:
    if path.is_dir():
        return True
    if not path.is_file():  # a pipe cannot be read twice
        return False
    try:
        with path.open("rb") as file:
            start = file.read(8)
            return start.startswith(_ARRAY_MAGIC) or is_grib_start(start) or path.suffix.lower() in ARRAY_SUFFIXES
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error


def stored_bytes(path: Path) -> int:
    """The size of a file's arrays once unpacked, from its header alone; 0 if it cannot be opened."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if path.is_dir():
                return sum(8 * array.size for _, array in import_module("zarr").open_group(path, mode="r").arrays())
            # Through a memory map: opening a file with text in it once more, while it is open, can crash netCDF4.
            with import_module("netCDF4").Dataset("header", memory=np.memmap(path, mode="r")) as file:
                return sum(8 * math.prod(variable.shape) for variable in file.variables.values())
    except (OSError, ValueError, KeyError, RuntimeError, ImportError):
        return 0  # opening it for its data will say what is wrong


def _is_store(path: Path) -> bool:
    return path.suffix.lower() == ".zarr" or any((path / mark).exists() for mark in ("zarr.json", ".zgroup"))


def _folder(folder: Path) -> list[Path]:
    files = []
    for path in sorted(folder.iterdir()):
        named = is_table_name(path) or path.suffix.lower() in ARRAY_SUFFIXES
        if is_hidden(PurePath(path.name)):
            continue
        if path.is_dir() and ("=" in path.name or path.suffix == ".parquet"):  # the partitions of one table
            files += sorted(
                part for part in path.rglob("*.parquet") if part.is_file() and not part.name.startswith(".")
            )
        elif named and (path.is_file() or _is_store(path)):
            files.append(path)
    if not files:
        raise DataError(f"The folder {folder} holds no tables, NetCDF or Zarr. For subfolders, use '{folder}/*/*.csv'.")
    return files
