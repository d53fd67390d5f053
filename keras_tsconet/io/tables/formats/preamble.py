"""What the rows above a table say: where its places are, what its columns mean, and its code for missing."""

import html
import re
from collections.abc import Sequence

from keras_tsconet.io.flags import means_failed
from keras_tsconet.io.tables.cells.degrees import point_in
from keras_tsconet.io.tables.cells.names import is_unnamed, role_of
from keras_tsconet.io.tables.cells.scales import scale_in, units_in
from keras_tsconet.io.tables.formats import power
from keras_tsconet.io.tables.table import Table
from keras_tsconet.wording import count

_DEGREES = re.compile(r"-?\d{1,3}([.,]\d+)?")
_FILL = re.compile(r"\b(?:missing|no ?data|fill ?value)\b[a-z _:=(]{0,30}(-9[9.]*\d*|99[9.]+)(?<!\.)", re.IGNORECASE)
_LEGEND = re.compile(r"#?\s*(?:\d+\s?-\s?\d+\s+)?(\S+?)\s*[:=]\s*(\S.*)")
_NO_MEASUREMENT = re.compile(r"\b(code|identifier|indicator|flag|hourly division|time of)\b", re.IGNORECASE)
_MEANING = re.compile(r"(\w+)\s?=\s?['\"]?([A-Za-z]+)")
_PASSED = ("good", "valid", "ok", "passed")


def read_preamble(table: Table, rows: list[list[str]], names: Sequence[str]) -> None:
    lines = [" ".join(filter(None, row)) for row in rows]
    table.title = "\n".join(lines)
    if power.is_header(table.title):
        table.point = point_in(table.title)
        power.read_header(table, lines)
        return
    if not _read_points(table, rows):
        table.point = point_in(table.title)
    table.fills = tuple(float(code) for code in _FILL.findall(table.title) if code.count(".") < 2)
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if (entry := _LEGEND.fullmatch(line)) and entry[1] in names and not is_unnamed(entry[1]):
            _read_legend(
                table, entry[1], f"{entry[2].rstrip('/')} / {following}" if entry[2].endswith("/") else entry[2]
            )
    point = ", but for the latitude {:g} and longitude {:g}".format(*table.point) if table.point else ""
    point = ", but for the coordinates" if len(table.points) > 1 else point
    table.notes.append(f"skipped {count(len(lines), 'row')} above the column names{point}.")


def _read_legend(table: Table, name: str, text: str) -> None:
    """A line such as "RH : Neerslag (in 0.1 mm) / Precipitation (in 0.1 mm)". The English half comes last."""
    text = re.split(r"(?<=[ )])/ ", html.unescape(text))[-1].strip("# ")
    title = re.split(r" ?[(;]| in (?=0[.,]|tenths)", text)[0].strip()
    if not re.search(r"[^\W\d]{3}", title) or role_of(name):
        return
    attrs = table.attrs.setdefault(name, {})
    attrs["long_name"] = title
    meanings = _MEANING.findall(text)
    failed = {code for code, meaning in meanings if means_failed(meaning)}
    if _NO_MEASUREMENT.search(title) or (failed and any(word.lower() in _PASSED for _, word in meanings)):
        table.aside.add(name)
        table.failed[name] = failed
    elif scaled := scale_in(text):
        table.scales[name], attrs["units"] = scaled
    elif units := units_in(text):
        attrs["units"] = units


def _read_points(table: Table, rows: list[list[str]]) -> bool:
    """A small table of its own, with a row for each place or for each period of one place."""
    split = [row if any(row[1:]) else row[0].lstrip("# ").rstrip(":").split() for row in rows]
    for top, header in enumerate(split):
        roles = [role_of(cell) for cell in header]
        if "lat" not in roles or "lon" not in roles or any(map(_DEGREES.fullmatch, header)):
            continue
        for row in split[top + 1 :]:
            pair = [row[at] for role in ("lat", "lon") if (at := roles.index(role)) < len(row)]
            if len(pair) < 2 or not (point := point_in("lat {} lon {}".format(*pair))):
                break
            table.point = table.points[row[0].rstrip(":")] = point
        if table.points:
            return True
    return False
