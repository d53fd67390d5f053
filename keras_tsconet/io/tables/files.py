"""Open a file by what it holds, whatever its name says, and give the tables in it."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import IO, TypeAlias

import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.limits import check_unpacked, memory_budget
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats import registry
from keras_tsconet.io.tables.formats.format import File
from keras_tsconet.io.tables.formats.frame import read_frame
from keras_tsconet.io.tables.formats.registry import PACKAGING, is_hidden, is_table_name
from keras_tsconet.io.tables.table import NotASeriesError, Table

Part: TypeAlias = Table | NotASeriesError  # a table, or the reason why one among several is set aside

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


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


def open_frame(frame: pd.DataFrame, options: ReadOptions, source: str = "The DataFrame") -> Table:
    return read_frame(Table(source, ("site",)), frame, options)


def _open(source: str, path: PurePath, raw: bytes, options: ReadOptions, optional: bool) -> Iterator[Part]:
    for magic, opener in _COMPRESSED.items():
        if raw.startswith(magic):
            raw = _unpack(source, opener(io.BytesIO(raw)))
    while path.suffix.lower() in PACKAGING:
        path = path.with_suffix("")
    has_suffix = is_table_name(PurePath(f"file{path.suffix}"))
    file = File(source, path, (path.parent.name, path.stem if has_suffix else path.name), raw, optional)
    found = next(known for known in registry.FORMATS if known.recognises(file))
    if found is registry.FORMATS[-1] and raw.startswith(b"PK\x03\x04"):
        yield from _members(file, options)
        return
    try:
        yield from found.read(file, options)
    except NotASeriesError as error:
        if not optional:
            raise
        yield error.with_traceback(None)  # lets go of the file's bytes


def _members(file: File, options: ReadOptions) -> Iterator[Part]:
    archive = zipfile.ZipFile(io.BytesIO(file.raw))
    names = [
        name for name in sorted(archive.namelist()) if is_table_name(path := PurePath(name)) and not is_hidden(path)
    ]
    if not names:
        raise DataError(f"{file.source} holds no table. Unpack it, and give the files in it.")
    check_unpacked(file.source, sum(archive.getinfo(name).file_size for name in names))
    for name in names:
        raw = _unpack(file.source, archive.open(name))
        yield from _open(f"{file.source}/{name}", file.path / name, raw, options, file.optional or len(names) > 1)


def _unpack(source: str, stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    pieces, size = [], 0
    with stream:
        while piece := stream.read(min(1 << 24, memory_budget())):
            size += len(piece)
            check_unpacked(source, size)
            pieces.append(piece)
    return b"".join(pieces)
