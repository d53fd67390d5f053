"""Decide which columns hold time, place, coordinates and values: by the user's word, by name, then by content."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.content import mostly, sample
from keras_tsconet.io.tables.header import is_unnamed
from keras_tsconet.io.tables.names import PLACE_ROLES, role_of
from keras_tsconet.io.tables.numbers import is_missing, is_number
from keras_tsconet.io.tables.stamps import CALENDARS
from keras_tsconet.io.tables.table import Table, as_text, texts
from keras_tsconet.io.tables.time_roles import PARTS, find_time, is_key, named_time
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
        if name not in claimed and name.casefold() not in variables:
            by_role.setdefault(role_of(name), []).append(name)

    def pick(role: str) -> str | None:
        return next(iter(named.get(role) or by_role.get(role, [])), None)

    roles = Roles(named_time(table, named["time"]) if named["time"] else find_time(table, by_role))
    if (calendar := pick("calendar")) and _first(table, calendar) in CALENDARS:
        roles.time["calendar"] = calendar
    roles.lat, roles.lon = pick("lat"), pick("lon")
    roles.variable, roles.value = pick("variable"), pick("value")
    if roles.variable and not (roles.value or named["variable"]) and is_number(_first(table, roles.variable)):
        roles.variable = None
    roles.value = roles.value if roles.variable or named["value"] else None
    roles.units = pick("units") if roles.variable else None
    places = [name for role in PLACE_ROLES for name in by_role.get(role, []) if _can_name_places(table, name)]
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
    """A column of fractions is a measurement, whatever it is called."""
    cells = sample(table, name)
    return role_of(name) == "location" or not mostly([is_number(text) and "." in text for text in cells])


def _best_place(table: Table, candidates: list[str], roles: Roles) -> list[str]:
    """The column that best tells apart the rows of one time; of equals, one named for a place rather than an area."""
    if not candidates or [role_of(name) for name in candidates] == ["location"]:
        return candidates
    when = _row_keys(table, roles)
    repeats = pd.Series(when).duplicated().mean()
    ranks = {}
    for name in candidates:
        codes, names = texts(table.frame[name])
        left = pd.Series(when * len(names) + codes).duplicated().mean()
        sure = role_of(name) == "location"
        numbers_rows = len(names) == len(codes) > 2 and bool(roles.time) and when.max() > 0
        # A weather "code" or a "state" of the ground changes from row to row, but tells no rows apart.
        doubtful = name.lower() in ("state", "code") or not _holds_words(table, name)
        idle = doubtful and len(set(names) - {""}) > 1 and left >= repeats - 0.01
        if sure or not (numbers_rows or idle):
            ranks[name] = (-round(left, 2), sure, "" not in names, -len(names), name.casefold())
    return [max(ranks, key=ranks.__getitem__)] if ranks else []


def _row_keys(table: Table, roles: Roles) -> np.ndarray:
    """A number that is the same for the rows of one time and variable."""
    keys = [*roles.time.values(), *filter(None, [roles.variable])]
    if not keys:
        return np.zeros(len(table.frame), np.int64)
    return table.frame.groupby(keys, sort=False, observed=True, dropna=False).ngroup().to_numpy()


def guess_place(table: Table, roles: Roles) -> None:
    """With no column named for places: a column of text that tells apart the rows of one time, or x and y."""
    words = [name for name in roles.rest if not is_unnamed(name) and _holds_words(table, name)]
    plane = {name.lower(): name for name in roles.rest if table.frame[name].dtype.kind in "fi"}
    if roles.location or not (words or {"x", "y"} <= set(plane)):
        return
    when = _row_keys(table, roles)
    if pd.Series(when).duplicated().mean() < 0.25:
        return
    for name in words:
        codes, names = texts(table.frame[name])
        repeats = 1 < len(names) <= len(codes) / 2 and "" not in names and not _splits_points(table, roles, codes)
        if repeats and pd.Series(when * len(names) + codes).duplicated().mean() < 0.05:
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


def _holds_words(table: Table, name: str) -> bool:
    cells = sample(table, name) + [as_text(cell) for cell in table.frame[name].iloc[:5]]
    return table.frame[name].dtype.kind == "O" and not all(is_number(text) or is_missing(text) for text in cells)


def _splits_points(table: Table, roles: Roles, codes: np.ndarray) -> bool:
    """Whether the names fail to follow the coordinates, where there are any."""
    return any(name and table.frame[name].groupby(codes).nunique().max() > 1 for name in (roles.lat, roles.lon))
