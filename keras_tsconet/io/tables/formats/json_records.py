"""JSON: a list of records, or a reply of NASA POWER."""

import json
import re
from collections.abc import Iterator

import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats import power
from keras_tsconet.io.tables.formats.decoding import to_utf8
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.formats.frame import read_frame
from keras_tsconet.io.tables.table import NotASeriesError, Table


def recognises(file: File) -> bool:
    return file.path.suffix.lower() == ".json" or re.match(rb'\s*(\[\s*)?\{\s*"', file.raw) is not None


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    table = file.table()
    text = to_utf8(file.raw, table, options.encoding)
    try:
        payload = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{file.source} is not valid JSON ({error}). Download it again.") from error
    if isinstance(payload, list) and payload and all(isinstance(record, dict) for record in payload):
        read_frame(table, pd.json_normalize(payload), options, first_row=1)
    elif isinstance(payload, dict) and {"properties", "features", "messages"} & set(payload):
        power.read_json(table, payload)
    else:
        raise NotASeriesError(f"{file.source} is neither a NASA POWER reply nor a list of records. Save it as CSV.")
    yield table


FORMAT = Format(recognises, read, r".*\.json")
