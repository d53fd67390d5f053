"""Google Earth Engine's exported tables, whose dates and points may be only in `system:index` and `.geo`."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.names import PLACE_ROLES, TIME_ROLES, role_of
from keras_tsconet.io.tables.formats.delimited import read_delimited
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import Table, texts

# The id of an image is its date, and that of a feature may follow it.
_INDEX = r"(?:^|_)((?:19|20)\d\d_?[01]\d(?:_?[0-3]\d(?:T\d\d|[0-2]\d)?)?)(?:_(\w+))?$"
_POINT = r'"Point".*?\[\s*([-\d.eE]+)\s*,\s*([-\d.eE]+)'


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    table = read_delimited(file, options)
    frame, roles = table.frame, {role_of(name) for name in table.frame}
    table.aside |= {name for name in frame if name.startswith("system:") or name in (".geo", "imageId")}
    if ".geo" in frame and "lat" not in roles:
        codes, shapes = texts(frame[".geo"])
        points = pd.Series(shapes, dtype=object).str.extract(_POINT).to_numpy(float)[codes]
        if not np.isnan(points).all():
            frame["lon"], frame["lat"] = points.T
    dates, features = (column for _, column in frame["system:index"].astype(str).str.extract(_INDEX).items())
    if not roles & set(TIME_ROLES) and dates.notna().all():
        frame["date"] = dates.str.replace(r"\D", "", regex=True).astype(object)
    if not roles & {*PLACE_ROLES, "lat"} and "lat" not in frame and features.notna().all() and dates.duplicated().any():
        frame["feature id"] = features.astype(object)
    yield table


FORMAT = Format(lambda file: re.match(r'"?system:index"?,', file.head[0]) is not None, read)
