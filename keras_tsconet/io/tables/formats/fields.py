"""Files with no row of names, whose published layout says what each field is."""

import csv
import io
from collections.abc import Mapping, Sequence

import pandas as pd

from keras_tsconet.io.tables.formats.format import File


def split_fields(file: File, lines: Mapping[int, str], names: Sequence[str], layout: str) -> pd.DataFrame:
    """Numbered lines of fields between spaces, as a frame with these columns. One called `station` stays text."""
    for number, line in lines.items():
        if len(line.split()) != len(names):
            raise file.fault(number, layout)
    text = io.StringIO("\n".join(lines.values()))
    frame = pd.read_csv(
        text, sep=r"\s+", names=list(names), dtype={"station": object}, quoting=csv.QUOTE_NONE, low_memory=False
    )
    return frame.set_axis(list(lines))
