"""What a format is given, and what it must provide."""

import codecs
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.decoding import to_utf8
from keras_tsconet.io.tables.table import NotASeriesError, Table

_HEAD_BYTES = 1 << 14


@dataclass
class File:
    """The bytes of a file, once any compression is undone."""

    source: str  # how messages name it
    path: PurePath
    label: tuple[str, ...]  # its folder, and its name without the suffix
    raw: bytes
    optional: bool

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, roughly decoded: enough to recognise a format by."""
        wide = self.raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        lines = self.raw[:_HEAD_BYTES].decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
        whole = lines[:-1] if len(self.raw) > _HEAD_BYTES and len(lines) > 1 else lines
        return [line.rstrip() for line in whole if line.strip()] or [""]

    def table(self, frame: pd.DataFrame | None = None) -> Table:
        """A table that is named after this file."""
        return Table(self.source, self.label, pd.DataFrame() if frame is None else frame, self.optional)

    def lines(self, options: ReadOptions) -> dict[int, str]:
        """The lines that are not blank, by their numbers from 1."""
        text = to_utf8(self.raw, self.table(), options.encoding).decode()
        return {number: line.rstrip() for number, line in enumerate(text.splitlines(), 1) if line.strip()}

    def fault(self, row: int, layout: str) -> DataError:
        """The error for a row that breaks the published layout."""
        return DataError(f"{self.source}, row {row} is not laid out as {layout} is. Correct it, or download it again.")


class Format(NamedTuple):
    """A kind of file that holds tables.

    Attributes:
        recognises: Whether a file is of this kind. It sees every file, so it should look only at the head.
        read: The file's tables, with columns named as a user might name them; their roles are found later. A part that
            is no time series may be given as its error, to be set aside.
        names: A pattern for the names of the files that are taken from a folder or an archive.
    """

    recognises: Callable[[File], bool]
    read: Callable[[File, ReadOptions], Iterable[Table | NotASeriesError]]
    names: str = r".*\.txt"
