"""Turn a wide table, with a column for each month, day, date or place, into a long one."""

import itertools
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.names import is_unnamed, month_of, month_of_season, role_of, split_unit
from keras_tsconet.io.tables.cells.numbers import to_numbers, whole_numbers
from keras_tsconet.io.tables.cells.spelling import is_period
from keras_tsconet.io.tables.columns.content import holds_months, in_range
from keras_tsconet.io.tables.columns.roles import Roles
from keras_tsconet.io.tables.table import NotASeriesError, Table, texts
from keras_tsconet.wording import listing

_HOUR = re.compile(r"(?:h|hr|he|hour)[ _]?(\d\d?)|(\d\d?)(?::00|h)", re.IGNORECASE)
Spread = tuple[str, dict[str, str]]  # what the columns stand for, and the label of each


def find_spread(table: Table, roles: Roles, options: ReadOptions, known_places: Collection[str]) -> Spread | None:
    """What runs across the columns, if anything does. A table with no time in it is refused here."""
    months = {name: str(month) for name in roles.rest if (month := month_of(name))}
    yearly = set(roles.time) == {"date"} and _holds_years(table, roles.time["date"])
    if yearly and len(months) < 6:
        seasons = {name: str(month) for name in roles.rest if (month := month_of_season(name))}
        if len(seasons) in (4, 12) and len(set(seasons.values())) == len(seasons):
            roles.time = {"year": roles.time["date"]}
            table.notes.append("dated each season by its middle month, so that DJF is January.")
            return "month", seasons
        months = _numbered(roles.rest, 12)
    if len(months) >= 6 and yearly:
        roles.time = {"year": roles.time["date"]}
        return "month", months
    if len(months) >= 6 and set(roles.time) == {"year", "doy"} and role_of(roles.time["doy"]) == "day":
        roles.time["day"] = roles.time.pop("doy")
        return "month", months
    if set(roles.time) == {"year", "month"} and (days := _numbered(roles.rest, 31)):
        return "day", days
    if set(roles.time) in ({"year", "month"}, {"date"}) and (days := _days_by_their_gaps(table, roles.rest)):
        if "date" in roles.time:
            raise DataError(
                f"{table.source} has a column for each day of the month. Give the year and month a column each."
            )
        return "day", days
    if ("date" in roles.time or "day" in roles.time) and "hour" not in roles.time and not yearly:
        hours = {name: found[1] or found[2] for name in roles.rest if (found := _HOUR.fullmatch(name))}
        if sorted(map(int, hours.values())) in (list(range(24)), list(range(1, 25))):
            return "hour", hours
    if years := _years_across(table, roles):
        return "year", years
    if not roles.time:
        dates = {name: label for name in roles.rest if is_period(label := re.sub(r"^X(?=\d{4})", "", name))}
        if len(dates) >= 2:
            if not roles.location and roles.rest[0] not in dates and not roles.lat:
                roles.location = [roles.rest.pop(0)]
                table.notes.append(f"took {roles.location[0]!r} for the place.")
            return "date", dates
        if len(months) >= 6 or any(name.lower() in ("month", "doy") for name in roles.spare):
            raise NotASeriesError(
                f"{table.source} has months or days but no years: it holds long-term normals, not a time series. "
                f"Give the series that they were made from, or name the years with {option('time_column')}."
            )
        raise NotASeriesError(
            f"{table.source} has no time column among {listing(table.frame)}. Name it with {option('time_column')}, "
            f"or the row of column names with {option('header_row')}."
        )
    columns = {name: split_unit(name)[0] for name in roles.rest if not is_unnamed(name)}
    listed = sum(place.casefold() in known_places for place in columns.values())
    if not roles.location and not roles.value and (options.wide or listed > max(1, len(columns) / 2)):
        return "location", columns
    return None


def lengthen(table: Table, roles: Roles, spread: Spread, options: ReadOptions) -> None:
    """Stack the spread columns into one of values, beside a new one that says which each came from."""
    kind, labels = spread
    columns = {name: to_numbers(table, name, options, required=kind != "location") for name in labels}
    numeric = {name: values for name, values in columns.items() if values is not None}
    if not numeric:
        raise DataError(f"{table.source} has no column of numbers. Check the separator, or set {option('separator')}.")
    if kind == "month":
        _check_calendar_year(table, [int(labels[name]) for name in numeric])
    table.roles |= dict.fromkeys(numeric, f"values of one {'place' if kind == 'location' else kind}")

    value, label = (_unused(name, table) for name in ("value", kind))
    units = {table.attrs.get(name, {}).get("units") or split_unit(name)[1] for name in numeric}
    if len(units) == 1 and "" not in units:
        table.attrs[value] = {"units": units.pop()}
    rows = np.tile(np.arange(len(table.frame)), len(numeric))
    kept = table.frame.drop(columns=list(numeric))
    kept = kept.astype({name: "category" for name in kept if kept[name].dtype == object}).iloc[rows]
    codes, unique = pd.factorize(np.array([labels[name] for name in numeric], object))
    kept[label] = pd.Categorical.from_codes(np.repeat(codes, len(table.frame)), unique)
    kept[value] = np.concatenate(list(numeric.values()))
    table.frame, table.padded = kept, kind in ("year", "month", "day")
    roles.value, roles.rest = value, [name for name in roles.rest if name not in numeric]
    if kind == "location":
        roles.location = [label]
    else:
        roles.time[kind] = label


def _years_across(table: Table, roles: Roles) -> dict[str, str]:
    """A column for each year, beside the month and perhaps the day, which become the time."""
    parts = {role_of(name) or "": name for name in [*roles.spare, *roles.time.values()]}
    years = {name: name[-4:] for name in roles.rest if re.fullmatch(r"X?(1[5-9]|2[01])\d\d", name)}
    if len(years) < 2 or "month" not in parts or {"year", "date"} & set(parts):
        return {}
    if not (holds_months(table, parts["month"]) or in_range(table, parts["month"], 12)):
        return {}
    months = [int(text) if text.isdecimal() else month_of(text) for text in texts(table.frame[parts["month"]])[1]]
    _check_calendar_year(table, list(filter(None, months)))
    roles.time = {part: parts[part] for part in ("month", "day") if part in parts}
    return years


def _holds_years(table: Table, name: str) -> bool:
    cells = table.frame[name].dropna().iloc[:1]
    years = whole_numbers(cells)
    return years is not None and (1000 <= years[0] <= 2500 or name.lower().startswith("y"))


def _days_by_their_gaps(table: Table, names: list[str]) -> dict[str, str]:
    """Columns 1 to 31 under any prefix are days, not stations, if the last is empty in about five rows of twelve."""
    if not (days := _numbered(names, 31, any_prefix=True)):
        return {}
    ordered = sorted(days, key=lambda name: int(days[name]))
    blank = [(~(pd.to_numeric(table.frame[name], errors="coerce") > -9)).mean() for name in (ordered[27], ordered[30])]
    return days if 0.25 < blank[1] - blank[0] < 0.6 else {}


def _numbered(names: list[str], last: int, any_prefix: bool = False) -> dict[str, str]:
    """Columns such as 1 to 12, or d01 to d31, that share their prefix."""
    matches = [match for name in names if (match := re.fullmatch(r"(\D{0,6})(\d\d?)", name))]
    for prefix in dict.fromkeys(match[1] for match in matches):
        found = {match[0]: match[2] for match in matches if match[1] == prefix}
        usual = prefix.lower().strip("_ ") in ("", "x", "m", "mon", "month", "d", "day", "value")
        if (usual or any_prefix) and sorted(map(int, found.values())) == list(range(1, last + 1)):
            return found
    return {}


def _check_calendar_year(table: Table, months: list[int]) -> None:
    """October to September beside one year leaves open which year October is in."""
    if months[0] != 1 and len(months) == 12 and all((b - a) % 12 == 1 for a, b in itertools.pairwise(months)):
        raise DataError(
            f"{table.source}: the months do not begin with January, so twelve of them span two calendar years, and "
            "it is unclear which the year names. Rearrange the table by calendar year."
        )


def _unused(name: str, table: Table) -> str:
    while name in table.frame:
        name += "_"
    return name
