"""Name places after their files or sheets, where the tables do not name them."""

import calendar
import itertools
import re
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from keras_tsconet.data.timeaxis import to_ticks
from keras_tsconet.errors import notice
from keras_tsconet.io.options import option
from keras_tsconet.io.tables.columns.records import Records
from keras_tsconet.io.tables.table import as_text
from keras_tsconet.wording import listing

Key = TypeVar("Key")
# What a program calls the next sheet, part or copy, which says nothing of a place.
_NUMBERED = re.compile(
    r"^(sheet|table|tabelle|feuil|hoja|foglio|planilha|blad|ark|arkusz|list|лист|page)\s?\d+$"
    r"|[-_ .]*(?<![a-z])(part|chunk)[-_ ]?\d[\w-]*$| \(\d+\)$",
    re.IGNORECASE,
)


def name_after_files(parts: list[Records], alone: bool) -> None:
    """Each table is one place. Tables whose names differ only by their years or variables are the same place."""
    tables: dict[int, list[Records]] = {}
    for part in parts:
        tables.setdefault(id(part.table), []).append(part)
    groups = list(tables.values())
    labels = [group[0].table.label for group in groups]
    if len(groups) > 1:
        labels = _without(labels, [[name for part in group for name in part.variables] for group in groups])
        labels = _without(labels, [_periods(group[0]) for group in groups])
    names = _shortest_distinct(labels)
    _join_by_point(groups, names)
    unnumbered = [tuple(_NUMBERED.sub("", text) for text in label) for label in labels]
    for shared, members in _grouped(unnumbered).items():
        if len(members) > 1 and not _overlap(groups, members):
            for index in members:
                names[index] = _shortest_distinct([shared])[0] if len(set(unnumbered)) == 1 else names[members[0]]
    for group, name in zip(groups, names, strict=True):
        for part in group:
            part.names, part.where = [name], np.zeros(len(part.rows), np.intp)
    if alone and len(set(names)) == 1:
        if len(parts[0].variables) > 1 and parts[0].lat is None:
            notice(
                f"No column names a place, so the data was read as one place, {names[0]!r}. If each column is a place, "
                f"name their variable with {option('wide')}."
            )
    else:
        notice(f"Places were named after their files or sheets: {listing(dict.fromkeys(names))}.")


def _periods(part: Records) -> list[str]:
    """The ways in which a file's name may give the years or month that it covers."""
    if part.times.dtype.kind == "i" or not len(part.times):
        return []
    months = to_ticks(part.times, "month")
    years = [1970 + month // 12 for month in (months.min(), months.max())]
    month = [names[months[0] % 12 + 1] for names in (calendar.month_name, calendar.month_abbr) if not np.ptp(months)]
    return [*(rf"{year}([-_]?(0[1-9]|1[0-2])([-_]?[0-3]\d)?)?" for year in years), *month]


def _without(labels: list[tuple[str, ...]], words: list[list[str]]) -> list[tuple[str, ...]]:
    """The labels less their own words, provided that every label has one: station 2001 may well begin in 2001."""

    def strip(text: str, patterns: Iterable[str]) -> str:
        for pattern in patterns:
            edges = (r"(?<!\d)", r"(?!\d)") if pattern[:4].isdigit() else (r"(?<![^\W_])", r"(?![^\W_])")
            safe = pattern if pattern[:4].isdigit() and pattern.endswith(")?") else re.escape(pattern)
            text = re.sub(f"[-_ .]*{edges[0]}{safe}{edges[1]}", "", text, flags=re.IGNORECASE)
        return text.strip("-_ .")

    stripped = [tuple(strip(text, own) for text in label) for label, own in zip(labels, words, strict=True)]
    return stripped if all(new != old for new, old in zip(stripped, labels, strict=True)) else labels


def _shortest_distinct(labels: list[tuple[str, ...]]) -> list[str]:
    """The last part of each label; or another part, or all of them, if that is what tells them apart."""
    parts = [[text for text in map(as_text, label) if text] or ["site"] for label in labels]
    wanted = len({tuple(own) for own in parts})
    for depth in (1, 2, 3):
        names = [own[-min(depth, len(own))] for own in parts]
        if len(set(names)) == wanted:
            return names
    return ["/".join(own) for own in parts]


def _grouped(keys: Iterable[Key]) -> dict[Key, list[int]]:
    found: dict[Key, list[int]] = {}
    for index, key in enumerate(keys):
        found.setdefault(key, []).append(index)
    return found


def _join_by_point(groups: list[list[Records]], names: list[str]) -> None:
    """Tables at one point are one place."""
    points = (
        None if first.lat is None or first.lon is None else (np.nanmax(first.lat), np.nanmax(first.lon))
        for first, *_ in groups
    )
    for point, members in _grouped(points).items():
        if point is not None and not _overlap(groups, members):
            shared = min(names[index] for index in members)
            for index in members:
                names[index] = shared


def _overlap(groups: list[list[Records]], members: list[int]) -> bool:
    """Whether two of the tables give a variable for the same times, as two gauges would."""
    spans = sorted(
        (name, str(part.times.min()), str(part.times.max()))
        for index in members
        for part in groups[index]
        for name in part.variables
    )
    return any(a[0] == b[0] and b[1] <= a[2] for a, b in itertools.pairwise(spans))
