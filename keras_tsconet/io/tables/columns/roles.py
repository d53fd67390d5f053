"""Decide which columns hold time, place, coordinates and values: by the user's word, by name, then by content."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import PLACE_ROLES, role_of
from keras_tsconet.io.tables.cells.numbers import is_number
from keras_tsconet.io.tables.columns.content import (
    holds_clock,
    holds_elements,
    holds_months,
    holds_words,
    mostly,
    sample,
)
from keras_tsconet.io.tables.columns.rival_dates import check_one_date
from keras_tsconet.io.tables.columns.stamps import CALENDARS
from keras_tsconet.io.tables.columns.time_roles import PARTS, complete_time, find_time, is_key, named_time
from keras_tsconet.io.tables.table import Table, texts
from keras_tsconet.wording import listing


@dataclass
class Roles:
    time: dict[str, str] = field(default_factory=dict)  # by part: date, year, month, ...
    location: list[str] = field(default_factory=list)
    lat: str | None = None
    lon: str | None = None
    variable: str | None = None
    value: str | None = None
    units: str | None = None
    spare: list[str] = field(default_factory=list)  # other columns that say when or where
    rest: list[str] = field(default_factory=list)  # the candidates for variables

    def taken(self) -> dict[str, str]:
        """The role of each column that has one."""
        single = {"latitude": self.lat, "longitude": self.lon, "variable name": self.variable, "units": self.units}
        return (
            {name: "time" if part == "date" else f"time: {part}" for part, name in self.time.items()}
            | dict.fromkeys(self.location, "place")
            | {name: role for role, name in (single | {"value": self.value}).items() if name}
        )


def find_roles(table: Table, options: ReadOptions) -> Roles:
    def asked(keyword: str) -> list[str]:
        wanted = getattr(options, keyword)
        return _lookup(table, wanted, keyword) if wanted else []

    named = {key: asked(f"{key}_column") for key in ("time", "location", "lat", "lon", "variable", "value")}
    claimed = {name for names in named.values() for name in names}
    variables = {name.casefold() for name in options.variables}
    by_role: dict[str | None, list[str]] = {}
    for name in table.frame:
        if name not in claimed and name.casefold() not in variables and name not in table.measured:
            by_role.setdefault(role_of(name), []).append(name)

    def pick(role: str) -> str | None:
        return next(iter(named.get(role) or by_role.get(role, [])), None)

    roles = Roles(named_time(table, named["time"]) if named["time"] else find_time(table, by_role))
    if (calendar := pick("calendar")) and _first(table, calendar) in CALENDARS:
        roles.time["calendar"] = calendar
    roles.lat, roles.lon = pick("lat"), pick("lon")
    by_role.get("variable", []).sort(key=lambda name: is_number(_first(table, name)))  # a name is better than a code
    roles.variable, roles.value = pick("variable"), pick("value")
    if roles.variable and not (roles.value or named["variable"]) and is_number(_first(table, roles.variable)):
        roles.variable = None
    roles.value = roles.value if roles.variable or named["value"] else None
    roles.units = pick("units") if roles.variable else None
    places = [name for role in PLACE_ROLES for name in by_role.get(role, []) if _can_name_places(table, name)]
    if not named["time"]:
        check_one_date(table, roles.time, [name for role in (None, "date") for name in by_role.get(role, [])])
        others = [
            name for role in (None, "date", "area") for name in by_role.get(role, []) if name not in roles.taken()
        ]
        keys = [*named["location"], *places, *filter(None, [roles.variable, roles.lat, roles.lon])]
        roles.time = complete_time(table, roles.time, [name for name in others if name not in places], keys)
    roles.location = named["location"] or _best_place(table, places, roles)

    taken = roles.taken()
    keys = [name for role in (*PARTS, "date", "step", "lat", "lon") for name in by_role.get(role, [])]
    roles.spare = [name for name in places + keys if name not in taken and is_key(table, name)]
    roles.rest = [name for name in table.frame if name not in taken and name not in roles.spare]
    return roles


def _lookup(table: Table, wanted: str, keyword: str) -> list[str]:
    """The columns that an option names, in any letter case. Several are joined by commas."""
    exact, folded = {name: name for name in table.frame}, {name.casefold(): name for name in table.frame}
    for names in ([wanted], wanted.split(",")):
        found = [exact.get(name.strip()) or folded.get(name.strip().casefold()) for name in names]
        if all(found):
            return [name for name in found if name]
    raise DataError(
        f"{table.source} has no column {wanted!r} for {option(keyword)}. It has {listing(table.frame, 20)}."
    )


def _first(table: Table, name: str) -> str:
    return next(iter(sample(table, name)), "")


def _can_name_places(table: Table, name: str) -> bool:
    """Under a vague name, a column of fractions is a measurement, and one of times or variables is just that."""
    if role_of(name) == "location":
        return True
    if mostly([is_number(text) and "." in text for text in sample(table, name)]):
        return False
    vague = name.lower() in ("name", "id", "code", "sensor")
    return not (vague and (holds_clock(table, name) or holds_months(table, name) or holds_elements(table, name)))


def _best_place(table: Table, candidates: list[str], roles: Roles) -> list[str]:
    """The column that best tells apart the rows of one time; of equals, one named for a place rather than an area."""
    if not candidates or [role_of(name) for name in candidates] == ["location"]:
        return candidates
    when = row_keys(table, roles)
    repeats = pd.Series(when).duplicated().mean()
    ranks = {}
    for name in candidates:
        codes, names = texts(table.frame[name])
        left = pd.Series(when * len(names) + codes).duplicated().mean()
        sure = role_of(name) == "location"
        numbers_rows = len(names) == len(codes) > 2 and bool(roles.time) and when.max() > 0
        # A weather "code" or a "state" of the ground changes from row to row, but tells no rows apart.
        doubtful = name.lower() in ("state", "code") or not holds_words(table, name)
        idle = doubtful and len(set(names) - {""}) > 1 and left >= repeats - 0.01
        if sure or not (numbers_rows or idle):
            ranks[name] = (-round(left, 2), sure, "" not in names, -len(names), name.casefold())
    return [max(ranks, key=ranks.__getitem__)] if ranks else []


def row_keys(table: Table, roles: Roles, also: Sequence[str] = ()) -> np.ndarray:
    """A number that is the same for the rows of one time and variable, and one value of the other columns."""
    keys = [*also, *roles.time.values(), *filter(None, [roles.variable])]
    if not keys:
        return np.zeros(len(table.frame), np.int64)
    return table.frame.groupby(keys, sort=False, observed=True, dropna=False).ngroup().to_numpy()
