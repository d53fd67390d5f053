"""A table's rows as times, places and numbers."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from keras_tsconet.data.units import canonical, is_unit
from keras_tsconet.errors import DataError
from keras_tsconet.io.fill_codes import declared
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.tables.cells.aliases import usual_spellings
from keras_tsconet.io.tables.cells.dates import is_long_series
from keras_tsconet.io.tables.cells.degrees import read_degrees
from keras_tsconet.io.tables.cells.names import is_unnamed, role_of, split_unit
from keras_tsconet.io.tables.cells.numbers import is_missing, to_numbers
from keras_tsconet.io.tables.cells.scales import scale_in
from keras_tsconet.io.tables.columns.flags import find_notes, is_note, reject_failed
from keras_tsconet.io.tables.columns.guesses import guess_place, guess_variable
from keras_tsconet.io.tables.columns.layouts import find_spread, lengthen
from keras_tsconet.io.tables.columns.publishers import consult, consult_ghcn
from keras_tsconet.io.tables.columns.roles import Roles, find_roles
from keras_tsconet.io.tables.columns.rows import keep_data_rows, tidy_columns
from keras_tsconet.io.tables.columns.stamps import stamp_rows
from keras_tsconet.io.tables.table import NotASeriesError, Table, distinct, texts
from keras_tsconet.wording import count, listing


@dataclass
class Records:
    """`when`, `where`, `lat`, `lon` and each variable have one entry a row; the first two index `times` and `names`."""

    table: Table
    rows: np.ndarray  # the row numbers that the user sees
    when: np.ndarray
    times: np.ndarray
    where: np.ndarray
    names: list[str] | None  # None if the table names no places
    lat: np.ndarray | None
    lon: np.ndarray | None
    variables: dict[str, np.ndarray]
    attrs: dict[str, dict[str, str]]

    def take(self, keep: np.ndarray) -> "Records":
        lat, lon = (None if values is None else values[keep] for values in (self.lat, self.lon))
        variables = {name: values[keep] for name, values in self.variables.items()}
        rows, when, where = self.rows[keep], self.when[keep], self.where[keep]
        return Records(self.table, rows, when, self.times, where, self.names, lat, lon, variables, self.attrs)

    def locate(self, position: int) -> str:
        return f"{self.table.source}, row {self.rows[position]}"


def to_records(table: Table, options: ReadOptions, known_places: Collection[str], several: bool) -> list[Records]:
    """One set of records, or one for each variable of a table with `variable` and `value` columns."""
    tidy_columns(table)
    _require_rows(table)
    columns = list(table.frame)
    options = consult(table, options)
    roles = find_roles(table, options)
    _encode_keys(table, roles)
    spread = find_spread(table, roles, options, known_places)
    keep_data_rows(table, roles, options)
    _require_rows(table)
    if spread:
        lengthen(table, roles, spread, options)
    else:
        guess_variable(table, roles, options)
    if roles.variable and not roles.value:
        _find_value(table, roles, options)

    if not roles.variable and not spread:
        _take_units(table, roles, options)
    guess_place(table, roles)
    consult_ghcn(table, roles)
    numbers = _read_numbers(table, roles, options)
    empty = np.logical_and.reduce([np.isnan(values) | (values <= -99) for values in numbers.values()])
    when, times = stamp_rows(table, roles.time, empty, options)
    if not (when >= 0).any():
        raise NotASeriesError(f"{table.source} has no row with a real date. See {option('date_format')}.")
    where, names = _read_places(table, roles)
    lat, lon = _read_coordinates(table, roles, options) or _title_coordinates(table, where, names)
    _describe(table, columns, roles, numbers)

    variables: dict[str, np.ndarray] = {}
    attrs = {}
    bare = Counter(split_unit(name)[0] for name in numbers)
    for column, values in numbers.items():
        name, units = split_unit(column) if bare[split_unit(column)[0]] == 1 else (column, "")
        if not roles.variable and (column == roles.value if spread else options.wide and role_of(column) == "value"):
            name = _wide_name(table, spread[0] if spread else "", options, several)
        elif (scaled := scale_in(column)) and (stem := re.sub(r"\s*[(\[].*", "", column)) not in (
            *numbers,
            *variables,
            "",
        ):
            name, (table.scales[column], units) = stem, scaled
        variables[name] = _decode(table, column, values, options)
        attrs[name] = ({"units": units} if units else {}) | table.attrs.get(column, {})
    records = Records(table, table.frame.index.to_numpy(), when, times, where, names, lat, lon, variables, attrs)
    found = _split_variables(records, roles, options) if roles.variable else [records]
    table.frame = pd.DataFrame()
    return [part.take(part.when >= 0) if (part.when < 0).any() else part for part in found]


def _encode_keys(table: Table, roles: Roles) -> None:
    """Several steps look for the distinct dates and variables, which is quick once they are categories."""
    for name in filter(None, (roles.time.get("date"), roles.variable)):
        column = table.frame[name]
        if (column.dtype == object or isinstance(column.dtype, pd.StringDtype)) and not is_long_series(column):
            codes, cells = distinct(column)
            if 2 * len(cells) <= len(codes):
                table.frame[name] = pd.Categorical.from_codes(codes, pd.Index(cells, dtype=object))


def _wide_name(table: Table, kind: str, options: ReadOptions, several: bool) -> str:
    """Several tables with a column for each place differ by variable or by year, and their names say which."""
    own = re.sub(r"[-_ .]*(?<!\d)(1[89]|20)\d\d(?!\d)", "", table.label[-1]).strip("-_ .") or "value"
    return (options.wide or ("{file}" if several and kind == "location" else "value")).replace("{file}", own)


def _require_rows(table: Table) -> None:
    if table.frame.empty:
        raise NotASeriesError(f"{table.source} has no rows of data. Export it again.")


def _find_value(table: Table, roles: Roles, options: ReadOptions) -> None:
    """Beside a column of variable names, a lone column of numbers holds the values, whatever it is called."""
    numeric = [name for name in roles.rest if table.frame[name].dtype.kind in "fi" and not _is_static(name)]
    numeric = [name for name in numeric if not is_unnamed(name) and not is_note(name)]
    if len(numeric) == 1:
        roles.value = numeric[0]
        roles.rest.remove(roles.value)
    elif options.variable_column or len(texts(table.frame[roles.variable])[1]) > 1:
        raise DataError(
            f"{table.source} names variables in {roles.variable!r}, but it is unclear which of {listing(roles.rest)} "
            f"holds their values. Name it with {option('value_column')}."
        )
    else:
        roles.variable = roles.units = None


def _take_units(table: Table, roles: Roles, options: ReadOptions) -> None:
    """A column of units beside one of values. If they vary, the values are not one series."""
    by_role = {role_of(name): name for name in roles.rest}
    if not (value := roles.value or by_role.get("value")) or "units" not in by_role:
        return
    given = {canonical(text): text for text in texts(table.frame[by_role["units"]])[1] if not is_missing(text)}
    if len(given) == 1 and is_unit(units := next(iter(given.values()))):
        table.attrs.setdefault(value, {}).setdefault("units", units)
    elif sum(map(is_unit, given.values())) > 1 and not options.location_column:
        raise DataError(
            f"{table.source} gives {value!r} in the units {listing(given.values())}. If a column names the variables, "
            f"give it as {option('variable_column')}; otherwise convert the values to one unit."
        )


def _is_static(name: str) -> bool:
    return role_of(name) == "elevation"


def _read_numbers(table: Table, roles: Roles, options: ReadOptions) -> dict[str, np.ndarray]:
    asked = {name.casefold() for name in options.variables}
    numbers, notes = {}, find_notes(table, roles)
    for name in [*filter(None, [roles.value]), *roles.rest]:
        spellings = {name, split_unit(name)[0], re.sub(r"\s*[(\[].*", "", name) if scale_in(name) else name}
        required = name == roles.value or bool(asked & set(map(str.casefold, spellings)))
        unwanted = asked or (roles.value and not _is_static(name)) or name in notes
        if (required or not unwanted) and (values := to_numbers(table, name, options, required)) is not None:
            numbers[name] = values
    reject_failed(table, roles, notes, numbers)
    if not numbers and not asked:
        raise DataError(
            f"{table.source} has no column of numbers among {listing(table.frame)}. Name the variables with "
            f"{option('variables')}, or set {option('separator')} or {option('decimal')}."
        )
    return numbers or {"": np.full(len(table.frame), np.nan)}


def _decode(table: Table, name: str, values: np.ndarray, options: ReadOptions) -> np.ndarray:
    """Values without their publisher's codes for missing, and no longer in tenths."""
    if (lost := np.isin(values, table.codes.get(name, ()))).any():
        table.notes.append(f"read {count(int(lost.sum()), 'fill value')} ({values[lost][0]:g}) in {name!r} as missing.")
        values = np.where(lost, np.nan, values)
    if name == "STP" and name in table.codes:  # GSOD has room for 999.9 hPa, and writes 1013.2 as 13.2
        values = np.where(values < 100, values + 1000, values)
    scale = table.scales.get(name, 1)
    if scale == 1:
        return values
    if (values % 1 > 0).any():  # tenths are whole, so someone has converted these already
        table.notes.append(f"kept {name!r} as it is: it should be in steps of {scale:g}, but has decimals.")
        return values
    table.notes.append(f"multiplied {name!r} by {scale:g}, the scale in which it is written.")
    scaled = values * scale if scale > 1 else values / round(1 / scale)
    return np.where(np.isin(values, (*table.fills, *declared(options.missing))), values, scaled)


def _read_places(table: Table, roles: Roles) -> tuple[np.ndarray, list[str] | None]:
    where, names = np.zeros(len(table.frame), np.intp), None
    for column in list(roles.location):
        codes, labels = texts(table.frame[column])
        if labels == [""]:
            roles.location.remove(column)
        elif "" in labels:
            raise table.fault(int((codes == labels.index("")).argmax()), column, "the place is empty. Fill it in.")
        elif names is None:
            where, names = codes, labels
        else:
            where, pairs = pd.factorize(where * len(labels) + codes)
            names = [f"{names[pair // len(labels)]}, {labels[pair % len(labels)]}" for pair in pairs]
    return where, names


def _read_coordinates(table: Table, roles: Roles, options: ReadOptions) -> tuple[np.ndarray, np.ndarray] | None:
    if roles.lat and roles.lon:
        lat, lon = (
            read_degrees(table, roles.lat, "latitude", options),
            read_degrees(table, roles.lon, "longitude", options),
        )
        if not np.isnan(lat + lon).all():
            return lat, lon
    if roles.lat or roles.lon:
        table.notes.append(f"found no pair of coordinates; see {option('lat_column')} and {option('lon_column')}.")
        roles.lat = roles.lon = None
    return None


def _title_coordinates(table: Table, where: np.ndarray, names: list[str] | None) -> tuple[np.ndarray | None, ...]:
    if names and set(names) <= set(table.points):
        return tuple(np.array([table.points[name] for name in names])[where].T)
    if table.point is None or len(names or ()) > 1:
        return None, None
    return tuple(np.full(len(where), degrees) for degrees in table.point)


def _describe(table: Table, columns: list[str], roles: Roles, numbers: dict[str, np.ndarray]) -> None:
    known = dict.fromkeys(numbers, "variable") | roles.taken() | table.roles
    table.roles = {name: known.get(name, "set aside") for name in columns}
    if aside := [name for name in columns if name not in known]:
        table.notes.append(f"set aside {listing(aside)}; {option('variables')} picks the columns to read.")


def _split_variables(records: Records, roles: Roles, options: ReadOptions) -> list[Records]:
    table = records.table
    assert roles.variable and roles.value
    codes, names = texts(table.frame[roles.variable])
    usual = usual_spellings([(names, codes, records.where * len(records.times) + records.when)])
    value = next(iter(records.variables))
    units = texts(table.frame[roles.units]) if roles.units else None
    order = np.argsort(codes, kind="stable")
    parts = []
    for label, rows in zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True):
        if not label:
            raise table.fault(int(rows[0]), roles.variable, "the variable has no name. Fill it in.")
        name, unit = split_unit(label := usual.get(label, label))
        if label in table.aside and name.casefold() not in map(str.casefold, options.variables):
            table.notes.append(f"set aside the element {label!r}; {option('variables')} picks those to read.")
            continue
        given = sorted({units[1][code] for code in np.unique(units[0][rows])} - {""}) if units else []
        if len(set(map(canonical, given))) > 1:
            raise DataError(f"{table.source} gives {name!r} in the units {listing(given)}. Convert it to one.")
        part = records.take(rows)
        part.variables[name] = _decode(table, label, part.variables.pop(value), options)
        unit = next(iter(given), unit)
        part.attrs = records.attrs | {name: table.attrs.get(label, {}) | ({"units": unit} if unit else {})}
        parts.append(part)
    return parts
