"""What a column holds, judged from a sample of its cells."""

import datetime

import pandas as pd

from keras_tsconet.io.tables.numbers import is_number
from keras_tsconet.io.tables.spelling import is_date
from keras_tsconet.io.tables.stamps import is_clock
from keras_tsconet.io.tables.table import Table, as_text


def sample(table: Table, name: str) -> list[str]:
    """A few cells from the middle of a column, away from titles and footnotes."""
    column = table.frame[name]
    cells = column.iloc[:: max(1, len(column) // 20)].dropna()
    written = [text for text in map(as_text, cells if len(cells) else column.dropna().iloc[:20]) if text]
    return written[len(written) // 2 :] + written[: len(written) // 2]


def mostly(flags: list[bool]) -> bool:
    return bool(flags) and 2 * sum(flags) >= len(flags)


def holds_dates(table: Table, name: str) -> bool:
    column = table.frame[name]
    if column.dtype.kind in "fiub":
        return False
    typed = column.dtype.kind == "M" or isinstance(column.iloc[len(column) // 2], datetime.date | pd.Period)
    return typed or mostly([is_date(text) and not is_number(text) for text in sample(table, name)])


def holds_clock(table: Table, name: str) -> bool:
    return table.frame[name].dtype.kind == "m" or mostly([is_clock(text) for text in sample(table, name)])


def in_range(table: Table, name: str, most: int) -> bool:
    return mostly([text.isdigit() and int(text) <= most for text in sample(table, name)])
