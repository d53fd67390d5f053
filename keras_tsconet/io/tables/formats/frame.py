"""A DataFrame as a table."""

import pandas as pd

from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.names import role_of, unique_names
from keras_tsconet.io.tables.cells.numbers import decimal_mark
from keras_tsconet.io.tables.table import Table, as_text


def read_frame(table: Table, frame: pd.DataFrame, options: ReadOptions, first_row: int = 0) -> Table:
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
    return table
