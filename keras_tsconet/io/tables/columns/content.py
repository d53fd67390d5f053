"""What a column holds, judged from a sample of its cells."""

import datetime
import re

import pandas as pd

from keras_tsconet.data.quantities import plain_words, quantity_of
from keras_tsconet.io.tables.cells.names import month_of, month_of_season
from keras_tsconet.io.tables.cells.numbers import is_missing, is_number
from keras_tsconet.io.tables.cells.spelling import is_date
from keras_tsconet.io.tables.columns.stamps import is_clock
from keras_tsconet.io.tables.table import Table, as_text, texts

_FIRST_ROWS = 20_000  # enough to meet every label of a column that cycles; all of a long column would be slow
_PACKED = re.compile(r"(1[89]|20)\d\d(0[1-9]|1[0-2])([0-3]\d([0-2]\d([0-5]\d)?)?)?")
_ELEMENT = re.compile(r"T(MAX|MIN|AVG|OBS)|W[TV]\d\d|PM ?(10|2[._]?5)|NO[2x]?|SO2|O3|CO2?|ozone", re.IGNORECASE)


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


def holds_packed(table: Table, name: str) -> bool:
    """Whether a column holds dates such as 20010131."""
    cells = sample(table, name)
    return len(set(cells)) > 1 and all(_PACKED.fullmatch(text) for text in cells)


def holds_clock(table: Table, name: str) -> bool:
    return table.frame[name].dtype.kind == "m" or mostly([is_clock(text) for text in sample(table, name)])


def in_range(table: Table, name: str, most: int) -> bool:
    return mostly([text.isdigit() and int(text) <= most for text in sample(table, name)])


def holds_words(table: Table, name: str) -> bool:
    cells = sample(table, name) + [as_text(cell) for cell in table.frame[name].iloc[:5]]
    return table.frame[name].dtype.kind == "O" and not all(is_number(text) or is_missing(text) for text in cells)


def holds_months(table: Table, name: str) -> bool:
    """Whether a column holds the names of months, or seasons such as DJF."""
    if not holds_words(table, name):
        return False
    labels = set(texts(table.frame[name].iloc[:_FIRST_ROWS])[1]) - {""}
    seasons = sum(month_of_season(label) is not None for label in labels)
    # Two letters could as well be the codes of a few states.
    enough = 8 if any(len(label) == 2 for label in labels) else 2
    return max(seasons * (seasons >= enough), sum(month_of(label) is not None for label in labels)) > max(
        1, 0.8 * len(labels)
    )


def holds_elements(table: Table, name: str) -> bool:
    """Whether a column holds the names of variables. "Rain gauge 1" beside "Rain gauge 2" does not."""
    if not holds_words(table, name):
        return False
    labels = set(texts(table.frame[name].iloc[:_FIRST_ROWS])[1]) - {""}
    known = {label: found for label in labels if (found := _ELEMENT.fullmatch(label) or quantity_of(label, {}))}
    words = {plain_words(label) for label in known}
    varied = len(set(known.values())) > 1 or all(re.search("max|min|mean|avg", text) for text in words)
    return len(words) > 1 and varied and 3 * len(known) >= 2 * len(labels)
