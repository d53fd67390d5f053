"""Write tables and labelled data. The kind of file follows from its name."""

import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError, require
from keras_tsconet.io.atomic import PathLike, atomic_path, check_folder, check_output
from keras_tsconet.io.cf import to_cf
from keras_tsconet.io.formulas import escape_formula

TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".xlsx")
DATASET_SUFFIXES = (".nc", ".nc4", ".zarr")

_EXTRAS = {".parquet": ("pyarrow", "parquet", "Writing Parquet"), ".zarr": ("zarr", "zarr", "Writing Zarr")}
_EXCEL_ROWS = 1_048_575


def check_format(
    path: PathLike, suffixes: tuple[str, ...] = TABLE_SUFFIXES + DATASET_SUFFIXES, inputs: Iterable[PathLike] = ()
) -> str:
    """Check, before any work, that `path` can be written as one of `suffixes`, and return which. "-" is CSV."""
    name = ".csv" if str(path) == "-" else Path(path).name.lower()
    suffix = next((suffix for suffix in suffixes if name.endswith(suffix)), None)
    if suffix is None:
        raise DataError(f"Cannot tell what kind of file {path} should be. End its name in {', '.join(suffixes)}.")
    check_output(path, inputs)
    if suffix == ".zarr":
        check_folder(path)
    elif str(path) != "-" and Path(path).is_dir():
        raise DataError(f"Cannot write {path}: a folder of that name is in the way. Choose another name.")
    if suffix in _EXTRAS:
        require(*_EXTRAS[suffix])
    return suffix


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write the columns of `frame`, without its index. "-" writes CSV to standard output."""
    suffix = check_format(path, TABLE_SUFFIXES)
    if str(path) == "-":
        _write_text(frame, sys.stdout, ",")
        return
    with atomic_path(path) as draft:
        if suffix == ".parquet":
            _map_columns(frame, lambda c: _plain_dates(c) if _holds_cftime(c) else c).to_parquet(draft, index=False)
        elif suffix == ".xlsx":
            _write_excel(frame, draft)
        else:
            _write_text(frame, draft, "\t" if ".tsv" in suffix else ",")


def write_dataset(dataset: xr.Dataset, path: PathLike) -> None:
    """Write CF NetCDF or Zarr. A Dask-backed Dataset is written chunk by chunk."""
    suffix = check_format(path, DATASET_SUFFIXES)
    dataset = to_cf(dataset)
    with atomic_path(path) as draft:
        if suffix == ".zarr":
            _write_zarr(dataset, draft)
        else:
            for variable in dataset.data_vars.values():
                if variable.ndim and variable.dtype.kind in "fiu":
                    variable.encoding.update(zlib=True, complevel=1)
            dataset.to_netcdf(draft, engine="netcdf4")


def _write_zarr(dataset: xr.Dataset, path: Path) -> None:
    for name, variable in dataset.variables.items():
        if variable.chunks:  # Zarr needs chunks of one size, which slices and joined files do not have
            dataset[name] = variable.chunk({dim: max(sizes) for dim, sizes in variable.chunksizes.items()})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Zarr (format 3|V3) specification")
        dataset.to_zarr(path, mode="w")


def _write_text(frame: pd.DataFrame, target: Path | TextIO, separator: str) -> None:
    def plain(column: pd.Series) -> pd.Series:
        if _holds_dates(column):
            return _plain_dates(column)
        return column if pd.api.types.is_numeric_dtype(column) else _map_distinct(column, _escape)

    table = _map_columns(frame, plain).rename(columns=_escape)
    table.to_csv(target, sep=separator, index=False, lineterminator="\n")


def _write_excel(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if len(frame) > _EXCEL_ROWS:
        raise DataError(f"{path.name}: a sheet holds {_EXCEL_ROWS:,} rows, not {len(frame):,}. Write .csv or .parquet.")
    rows = [list(frame.columns), *_map_columns(frame, _excel_values).to_numpy(object).tolist()]
    for text in {value for row in rows for value in row if isinstance(value, str)}:
        if ILLEGAL_CHARACTERS_RE.search(text):
            raise DataError(f"{path.name}: Excel cannot hold the control character in {text!r}. Write .csv instead.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("data")
    sheet.freeze_panes = "A2"
    sheet.sheet_format.defaultColWidth = 19  # a narrower column shows a date as ####

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # openpyxl takes a leading "=" for a formula, and "#N/A" for an error
        return text

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(path)


def _excel_values(column: pd.Series) -> pd.Series:
    if column.dtype == np.float32:  # widening 0.1 directly gives 0.10000000149
        return pd.Series(column.to_numpy().astype(str).astype(float), column.index)
    if not _holds_dates(column):
        return column
    if _holds_cftime(column) or column.dt.tz is not None or column.min() < pd.Timestamp("1900-03-01"):
        return _plain_dates(column)  # Excel has no such dates
    return column.dt.date if _all_midnight(column) else column


def _plain_dates(column: pd.Series) -> pd.Series:
    length = len("2000-01-01") if _all_midnight(column) else None
    return _map_distinct(column, lambda stamp: stamp.isoformat(sep=" ")[:length])


def _all_midnight(column: pd.Series) -> bool:
    return not any(t.hour or t.minute or t.second or t.microsecond for t in column.dropna().drop_duplicates())


def _holds_dates(column: pd.Series) -> bool:
    return pd.api.types.is_datetime64_any_dtype(column) or _holds_cftime(column)


def _holds_cftime(column: pd.Series) -> bool:
    return column.dtype == object and len(column) > 0 and isinstance(column.iloc[0], cftime.datetime)


def _escape(value: object) -> object:
    return escape_formula(value) if isinstance(value, str) else value


def _map_distinct(column: pd.Series, convert: Callable[..., object]) -> pd.Series:
    codes, distinct = pd.factorize(column)
    converted = np.array([*map(convert, distinct), None], object)  # a missing value has the code -1
    return pd.Series(converted[codes], column.index, dtype=object)


def _map_columns(frame: pd.DataFrame, convert: Callable[[pd.Series], pd.Series]) -> pd.DataFrame:
    result = frame.copy(deep=False)
    for number, (_, column) in enumerate(frame.items()):
        result.isetitem(number, convert(column))
    return result
