"""Open a file by what it holds, whatever its name says, and give the tables in it."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from keras_tsconet.errors import DataError, require
from keras_tsconet.io.limits import check_unpacked, memory_budget
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.paths import TABLE_SUFFIXES, is_data_file
from keras_tsconet.io.tables import power
from keras_tsconet.io.tables.delimited import read_delimited
from keras_tsconet.io.tables.header import unique_names
from keras_tsconet.io.tables.names import role_of
from keras_tsconet.io.tables.numbers import decimal_mark
from keras_tsconet.io.tables.table import NotASeriesError, Table, as_text
from keras_tsconet.io.tables.workbook import read_cells, sheets

_COMPRESSED: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PACKAGING = (".gz", ".bz2", ".xz", ".zip")


@dataclass
class Part:
    """One table of a file, not yet parsed, so that a part that is no time series can be set aside alone."""

    table: Table
    load: Callable[[], None]
    optional: bool


def open_file(path: Path, options: ReadOptions, optional: bool = False) -> Iterator[Part]:
    try:
        check_unpacked(str(path), path.stat().st_size)
        raw = path.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        yield from _open(str(path), path.absolute(), raw, options, optional)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise DataError(f"{path} is damaged, cut short or locked ({error}). Copy or download it again.") from error


def open_frame(frame: pd.DataFrame, options: ReadOptions, source: str = "The DataFrame") -> Part:
    table = Table(source, ("site",))
    return Part(table, partial(_read_frame, table, frame, options), optional=False)


def _open(source: str, path: PurePath, raw: bytes, options: ReadOptions, optional: bool) -> Iterator[Part]:
    for magic, opener in _COMPRESSED.items():
        if raw.startswith(magic):
            raw = _unpack(source, opener(io.BytesIO(raw)))
    while path.suffix.lower() in _PACKAGING:
        path = path.with_suffix("")
    label = (path.parent.name, path.stem if path.suffix.lower() in TABLE_SUFFIXES else path.name)
    table = Table(source, label)
    archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK\x03\x04") else None
    if archive and not any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
        members = [name for name in sorted(archive.namelist()) if is_data_file(PurePath(name), TABLE_SUFFIXES)]
        if not members:
            raise DataError(f"{source} holds no table. Unpack it, and give the files in it.")
        check_unpacked(source, sum(archive.getinfo(name).file_size for name in members))
        for name in members:
            inner = _unpack(source, archive.open(name))
            yield from _open(f"{source}/{name}", path / name, inner, options, optional or len(members) > 1)
    elif archive or raw.startswith(_OLD_EXCEL):
        found = list(sheets(source, raw, options.sheet)) or [("", [])]
        for name, cells in found:
            if len(found) > 1:
                table = Table(f"{source}, sheet {name!r}", (*label, name))
            yield Part(table, partial(read_cells, table, cells, options), optional or len(found) > 1)
    elif raw.startswith(b"PAR1"):
        yield Part(table, partial(_read_parquet, table, raw, options), optional)
    elif path.suffix.lower() == ".json" or re.match(rb'\s*(\[\s*)?\{\s*"', raw):
        yield Part(table, partial(_read_json, table, raw, options), optional)
    else:
        yield Part(table, partial(read_delimited, table, raw, options), optional)


def _unpack(source: str, stream: Any) -> bytes:
    pieces, size = [], 0
    with stream:
        while piece := stream.read(min(1 << 24, memory_budget())):
            size += len(piece)
            check_unpacked(source, size)
            pieces.append(piece)
    return b"".join(pieces)


def _read_parquet(table: Table, raw: bytes, options: ReadOptions) -> None:
    arrow = require("pyarrow", "parquet", "Reading Parquet")
    try:
        metadata = require("pyarrow.parquet", "parquet", "Reading Parquet").read_metadata(arrow.BufferReader(raw))
        check_unpacked(table.source, 8 * metadata.num_rows * metadata.num_columns)
        frame = pd.read_parquet(arrow.BufferReader(raw))
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"{table.source} is damaged or cut short ({error}). Copy or download it again.") from error
    _read_frame(table, frame, options, first_row=1)


def _read_json(table: Table, raw: bytes, options: ReadOptions) -> None:
    try:
        payload = json.loads(raw.decode(options.encoding) if options.encoding else raw)
    except (ValueError, LookupError, RecursionError) as error:
        raise DataError(f"{table.source} is not valid JSON ({error}). Download it again.") from error
    if isinstance(payload, list) and payload and all(isinstance(record, dict) for record in payload):
        _read_frame(table, pd.json_normalize(payload), options, first_row=1)
    elif isinstance(payload, dict) and {"properties", "features", "messages"} & set(payload):
        power.read_json(table, payload)
    else:
        raise NotASeriesError(f"{table.source} is neither a NASA POWER reply nor a list of records. Save it as CSV.")


def _read_frame(table: Table, frame: pd.DataFrame, options: ReadOptions, first_row: int = 0) -> None:
    """Rows keep their labels if those are numbers, and are otherwise counted."""
    labels = frame.index if frame.index.dtype.kind in "iu" and frame.index.name is None and not first_row else None
    for level in reversed(range(frame.index.nlevels)):
        values = frame.index.get_level_values(level)
        if values.name not in frame.columns and (values.name is not None or values.dtype.kind not in "iu"):
            frame = frame.copy(deep=False)
            frame.insert(0, "" if values.name is None else values.name, values, allow_duplicates=True)
    names = [" ".join(filter(None, map(as_text, name))) if isinstance(name, tuple) else name for name in frame.columns]
    frame = frame.set_axis(unique_names(names), axis=1)
    table.frame = frame.set_axis(pd.RangeIndex(first_row, first_row + len(frame)) if labels is None else labels)
    for name in frame:
        column = table.frame[name]
        if column.dtype == object and any(
            isinstance(cell, list | dict | set) or (hasattr(cell, "ndim") and cell.ndim) for cell in column.iloc[:50]
        ):
            table.frame[name] = column.astype(str)
        elif column.dtype == "float32" and role_of(name) in ("lat", "lon"):  # widening 0.1 gives 0.10000000149
            codes, values = pd.factorize(column, use_na_sentinel=False)
            table.frame[name] = values.to_numpy().astype(str).astype(float)[codes]
    written = (cell for row in frame.iloc[:300, :50].to_numpy(object) for cell in row if isinstance(cell, str))
    table.decimal = options.decimal or decimal_mark(written)
