"""Tables with more than one column of dates."""

import re

import numpy as np

from keras_tsconet.data.quantities import plain_words
from keras_tsconet.errors import DataError
from keras_tsconet.io.options import option
from keras_tsconet.io.tables.cells.dates import as_written
from keras_tsconet.io.tables.cells.spelling import split_dates
from keras_tsconet.io.tables.columns.content import holds_dates
from keras_tsconet.io.tables.table import Table

# The end of a period, a date in the life of the record, or the moment of an extreme.
_NOT_THE_TIME = re.compile(
    r"\b(end|ende|to|till|until|bis|fin|stop|modif|updat|creat|enter|entry|chang|download|export|insert|upload"
    r"|publish|revis|receiv|process|retriev|stmp|max|min|peak)(e?d|ied|e|ion)?\b"
)
_ZONE = re.compile(r"\b(utc|gmt|lst|local)\b")
_SAMPLE = 200


def is_side_date(name: str) -> bool:
    """Whether a column's name says that its dates are not those of the values."""
    return _NOT_THE_TIME.search(plain_words(name)) is not None


def check_one_date(table: Table, time: dict[str, str], others: list[str]) -> None:
    """Refuse a second column that could as well date the rows, and gives other days."""
    if "date" not in time or "year" in time:
        return
    chosen = time["date"]
    for name in others:
        if name in time.values() or is_side_date(name) or not holds_dates(table, name):
            continue
        rows = table.frame[[chosen, name]].dropna()
        rows = rows.iloc[:: 1 + len(rows) // _SAMPLE]
        if 2 * rows[name].nunique() <= rows[chosen].nunique() or _ZONE.search(plain_words(f"{name} {chosen}")):
            continue
        one, other = (split_dates(as_written(np.asarray(rows[column], object))) for column in (chosen, name))
        by_month = (one.day == 1).all() or (other.day == 1).all()
        # Day and month may be in either order, so they are compared as a pair.
        same = (
            one.month == other.month
            if by_month
            else (one.month + one.day == other.month + other.day) & (one.month * one.day == other.month * other.day)
        )
        differs = (one.style > 0) & (other.style > 0) & ~same
        if differs.mean() > 0.1:
            at = int(differs.argmax())
            raise DataError(
                f"{table.source}, row {rows.index[at]}: {chosen!r} and {name!r} give different dates. Say which is "
                f"the time of the values, with {option('time_column', chosen)} or {option('time_column', name)}."
            )
