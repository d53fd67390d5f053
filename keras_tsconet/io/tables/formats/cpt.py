"""IRI's Climate Predictability Tool, version 10: blocks of stations, indices or grid rows, each under its tags."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from keras_tsconet.data.quantities import OTHER, quantity_of
from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.formats.format import File, Format
from keras_tsconet.io.tables.table import NotASeriesError, Table

_TAG = re.compile(r"cpt:(\w+)\s*=\s*([^,;\t]*)")
_LAYOUT = "a CPT file"
Row = tuple[int, list[str]]


def read(file: File, options: ReadOptions) -> Iterator[Table]:
    fields: dict[str, tuple[Table, list[pd.DataFrame]]] = {}
    for tags, rows in _blocks(file, options):
        name = tags.get("field", "value")
        table, frames = fields.setdefault(name, (file.table(), []))
        try:
            frames.append(_lengthen(file, tags, rows, name))
            table.fills = (float(tags["missing"]),) if "missing" in tags else ()
        except (ValueError, KeyError, IndexError) as error:
            raise error if isinstance(error, DataError) else file.fault(rows[0][0], _LAYOUT) from None
        table.measured = set(frames[-1]) - {"time", "location", "lat", "lon", "elevation"}
        units = tags.get("units", "").removesuffix("_scale")
        table.attrs = {column: {"units": units} for column in table.measured if units}
    if not fields:
        raise NotASeriesError(f"{file.source} has CPT's tags but no data. Export it again.")
    for table, frames in fields.values():
        table.frame = pd.concat(frames)
        codes, stamps = pd.factorize(table.frame["time"])
        if "/" in stamps[0]:
            table.notes.append(f"stamped each season, such as {stamps[0]}, with its start.")
        table.frame["time"] = np.array([stamp.partition("/")[0] for stamp in stamps], object)[codes]
        yield table


def _blocks(file: File, options: ReadOptions) -> list[tuple[dict[str, str], list[Row]]]:
    """The tags and rows of each block. A tag holds until a later block changes it."""
    blocks: list[tuple[dict[str, str], list[Row]]] = [({}, [])]
    for number, written in file.lines(options).items():
        line = written.replace('"', "")  # a spreadsheet may have saved it again, with its own quotes and separator
        if tags := {key: value.strip() for key, value in _TAG.findall(line)}:
            blocks.append((blocks[-1][0] | tags, []))
        elif blocks[-1][0] and not re.match(r"\s*(xmlns|cpt:[TS]\b|cf:)", line):
            separator = next((mark for mark in "\t;," if mark in line), None)
            if cells := line.strip(" \t;,"):
                blocks[-1][1].append((number, [cell.strip() for cell in cells.split(separator)]))
    return [(tags, rows) for tags, rows in blocks if rows]


def _lengthen(file: File, tags: dict[str, str], rows: list[Row], name: str) -> pd.DataFrame:
    (first, columns), body = rows[0], rows[1:]
    width = int(tags["ncol"])
    columns = columns[-width:]
    about = {cells[0][4:]: cells[1:] for _, cells in body if cells[0].startswith("cpt:")}
    body = [(number, cells) for number, cells in body if not cells[0].startswith("cpt:")]
    if faulty := [number for number, cells in body if len(cells) != width + 1]:
        raise file.fault(faulty[0], _LAYOUT)
    if len(body) != int(tags["nrow"]):
        raise DataError(
            f"{file.source}: the block at row {first} has {len(body)} rows, not {tags['nrow']}. Get it again."
        )
    numbers, labels = [number for number, _ in body], np.array([cells[0] for _, cells in body], object)
    values = np.array([cells[1:] for _, cells in body], float)
    if tags["col"] == "index" and (width == 1 or quantity_of(name, {}) in (None, OTHER)):
        return pd.DataFrame(values, numbers, columns).assign(time=labels)
    if tags["row"] == "T":
        across = {"location": np.array(columns, object)}
        for key, column in {"Y": "lat", "X": "lon", "elev": "elevation"}.items():
            across |= {column: np.array(about[key], float)} if key in about else {}
        down = {"time": labels}
    else:
        axes = {"Y": "lat", "X": "lon"}
        across = {axes[tags["col"]]: np.array(columns, float)}
        down = {"time": np.full(len(body), tags["T"], object), axes[tags["row"]]: labels.astype(float)}
    frame = {key: np.repeat(cells, width) for key, cells in down.items()}
    frame |= {key: np.tile(cells, len(body)) for key, cells in across.items()}
    return pd.DataFrame(frame | {name: values.ravel()}, np.repeat(numbers, width))


def recognises(file: File) -> bool:
    return any(re.match(r'[\s"]*(xmlns:cpt|cpt:\w+=)', line) for line in file.head[:5])


FORMAT = Format(recognises, read, r".*\.(tsv|cpt)")
