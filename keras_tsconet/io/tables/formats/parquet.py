"""Parquet: one file, or a part of a folder that is partitioned as `station=Oslo/year=2020/`."""

from collections.abc import Iterator
from itertools import takewhile
from pathlib import PurePath
from urllib.parse import unquote

import pandas as pd

from keras_tsconet.errors import DataError, require
from keras_tsconet.io.limits import check_unpacked
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.formats.frame import read_frame
from keras_tsconet.io.tables.table import Table


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    arrow = require("pyarrow", "parquet", "Reading Parquet")
    try:
        metadata = require("pyarrow.parquet", "parquet", "Reading Parquet").read_metadata(arrow.BufferReader(file.raw))
        check_unpacked(file.source, 8 * metadata.num_rows * metadata.num_columns)
        frame = pd.read_parquet(arrow.BufferReader(file.raw))
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"{file.source} is damaged or cut short ({error}). Copy or download it again.") from error
    table = read_frame(file.table(), frame, options, first_row=1)
    folders = list(takewhile(lambda folder: "=" in folder, reversed(file.path.parts[:-1])))
    for key, _, text in (unquote(folder).partition("=") for folder in folders):
        if key not in table.frame:
            table.frame[key] = pd.Series(
                None if text == "__HIVE_DEFAULT_PARTITION__" else text, table.frame.index, object
            )
            table.aside.add(key)  # it may give a time or a place, but measures nothing
    if folders or file.path.parent.suffix == ".parquet":
        table.label = (PurePath(file.path.parts[-2 - len(folders)]).stem,)
    yield table


FORMAT = Format(lambda file: file.raw.startswith(b"PAR1"), read, r".*\.(parquet|pq)")
