"""Find by their cells the columns that tell apart the rows of one time, where no name says which they are."""

import re

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import is_unnamed, role_of
from keras_tsconet.io.tables.columns.content import holds_clock, holds_dates, holds_elements, holds_months, holds_words
from keras_tsconet.io.tables.columns.roles import Roles, row_keys
from keras_tsconet.io.tables.table import Table, texts

_PART_OF_TIME = re.compile(
    r"[ap]\.?m\.?|morning|noon|afternoon|evening|(mid)?night|day(time)?|spring|summer|autumn|fall|winter|wet|dry"
    r"|(pre|post)?[- ]?monsoon|kharif|rabi|first|second|third|1st|2nd|3rd|(dek(ad)?|pentad|week|hour|half|q)\W?\d+",
    re.IGNORECASE,
)
_TIME_NAME = re.compile(r"seas(on)?|dek(ad)?|decade|pentad|shift|slot|semester|half|saison|trimestre", re.IGNORECASE)


def guess_variable(table: Table, roles: Roles, options: ReadOptions) -> None:
    """A column that holds the names of variables, whatever it is called."""
    if roles.variable or options.value_column:
        return
    for name in [*roles.rest, *roles.spare]:
        if holds_elements(table, name) and _repeats(row_keys(table, roles, roles.location)) >= 0.25:
            by_role = {role_of(other): other for other in reversed(roles.rest) if other != name}
            roles.variable, roles.value, roles.units = name, by_role.get("value"), by_role.get("units")
            roles.rest = [other for other in roles.rest if other not in roles.taken()]
            table.notes.append(
                f"took {name!r} for the names of variables; see {option('location_column')} if it holds places."
            )
            return


def _repeats(keys: np.ndarray) -> float:
    return float(pd.Series(keys).duplicated().mean())


def _check_not_time(table: Table, name: str, labels: list[str]) -> None:
    timed = holds_dates(table, name) or holds_clock(table, name) or holds_months(table, name)
    if timed or _TIME_NAME.fullmatch(name) or all(map(_PART_OF_TIME.fullmatch, labels)):
        raise DataError(
            f"{table.source}: {name!r} tells apart the rows of one time, but it holds times such as {labels[0]!r}, not "
            f"places. Give each row its full date or time, and name the columns with {option('time_column')}; or, to "
            f"read a series for each, give {option('location_column', name)}."
        )


def guess_place(table: Table, roles: Roles) -> None:
    """With no column named for places: a column of text that tells apart the rows of one time, or x and y."""
    words = [name for name in roles.rest if not is_unnamed(name) and holds_words(table, name)]
    plane = {name.lower(): name for name in roles.rest if table.frame[name].dtype.kind in "fi"}
    if roles.location or not (words or {"x", "y"} <= set(plane)):
        return
    when = row_keys(table, roles)
    if _repeats(when) < 0.25:
        return
    for name in words:
        codes, names = texts(table.frame[name])
        repeats = 1 < len(names) <= len(codes) / 2 and "" not in names and not _splits_points(table, roles, codes)
        if repeats and _repeats(when * len(names) + codes) < 0.05:
            _check_not_time(table, name, names)
            roles.location = [name]
            roles.rest.remove(name)
            table.notes.append(f"took {name!r} for the place; {option('location_column')} chooses another.")
            return
    if roles.lat or roles.lon or not {"x", "y"} <= set(plane):
        return
    if table.frame[plane["y"]].abs().max() <= 90 and table.frame[plane["x"]].abs().max() <= 360:
        roles.lat, roles.lon = plane["y"], plane["x"]
        roles.rest = [name for name in roles.rest if name not in (roles.lat, roles.lon)]
        table.notes.append(f"took {roles.lat!r} for latitude and {roles.lon!r} for longitude, in degrees.")


def _splits_points(table: Table, roles: Roles, codes: np.ndarray) -> bool:
    """Whether the names fail to follow the coordinates, where there are any."""
    return any(name and table.frame[name].groupby(codes).nunique().max() > 1 for name in (roles.lat, roles.lon))
