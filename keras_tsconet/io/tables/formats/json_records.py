"""JSON: a list of records, or a reply of NASA POWER or Open-Meteo."""

import json
import re
from collections.abc import Iterator
from typing import Any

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
    elif isinstance(payload, dict) and (steps := [key for key in ("hourly", "daily") if f"{key}_units" in payload]):
        _read_open_meteo(table, payload, steps, options)
    else:
        raise NotASeriesError(f"{file.source} is neither a NASA POWER reply nor a list of records. Save it as CSV.")
    yield table


def _read_open_meteo(table: Table, reply: dict[str, Any], steps: list[str], options: ReadOptions) -> None:
    if len(steps) > 1:
        raise DataError(f"{table.source} holds both hourly and daily values. Download each by itself.")
    try:
        frame = pd.DataFrame(reply[steps[0]]).assign(lat=reply["latitude"], lon=reply["longitude"])
        table.attrs |= {name: {"units": units} for name, units in reply[f"{steps[0]}_units"].items() if units}
    except (KeyError, ValueError, AttributeError) as error:
        raise DataError(f"{table.source} is not a whole reply of Open-Meteo. Download it again.") from error
    read_frame(table, frame, options, first_row=1)


FORMAT = Format(recognises, read, r".*\.json")
