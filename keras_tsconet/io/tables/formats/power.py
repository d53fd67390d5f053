"""What is particular to NASA POWER: the header block of its CSV files, and its JSON."""

import re
from typing import Any

import pandas as pd

from keras_tsconet.errors import DataError
from keras_tsconet.io.tables.table import NotASeriesError, Table

_PARAMETER = re.compile(r"([A-Z][A-Z0-9_]+)\s+(.*?)\s*\(([^()]*(?:\([^()]*\))?[^()]*)\)")
_FILL = re.compile(r"missing.*: *(-\d+(?:\.\d+)?)", re.IGNORECASE)


def is_header(text: str) -> bool:
    return "-BEGIN HEADER-" in text


def read_header(table: Table, lines: list[str]) -> None:
    """Take the units, long names and fill value from the lines above a CSV file's columns."""
    for line in lines:
        if parameter := _PARAMETER.fullmatch(line.strip()):
            table.attrs[parameter[1]] = {"long_name": parameter[2], "units": parameter[3]}
        elif fill := _FILL.search(line):
            table.fills = (float(fill[1]),)
    if any(re.search(r"monthly and annual|interannual", line, re.IGNORECASE) for line in lines):
        _explain_monthly(table)


def read_json(table: Table, payload: dict[str, Any]) -> None:
    """A point reply is one GeoJSON feature, and a regional reply a collection of them."""
    try:
        frames = [_feature(feature) for feature in payload.get("features", [payload])]
        frame = pd.concat(frames).rename_axis("time").reset_index()
        for name, about in payload.get("parameters", {}).items():
            labels = {"units": about.get("units"), "long_name": about.get("longname")}
            table.attrs[name] = {key: str(label) for key, label in labels.items() if label}
        fill = payload.get("header", {}).get("fill_value")
        table.fills = () if fill is None else (float(fill),)
    except (KeyError, TypeError, ValueError, AttributeError):
        reasons = payload.get("messages") or "it has no properties.parameter"
        raise DataError(f"{table.source} is not a NASA POWER reply with data ({reasons}). Download it again.") from None
    keys = frame["time"].astype(str)
    if not keys.str.isdigit().all():
        raise NotASeriesError(
            f"{table.source} holds long-term normals, not a time series. Download daily or monthly data."
        )
    if (keys.str.len() == 6).all():
        frame = frame[~keys.str.endswith("13")]  # the annual value
        _explain_monthly(table)
    table.frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _feature(feature: dict[str, Any]) -> pd.DataFrame:
    lon, lat = feature["geometry"]["coordinates"][:2]
    return pd.DataFrame(feature["properties"]["parameter"]).assign(lat=float(lat), lon=float(lon))


def _explain_monthly(table: Table) -> None:
    if extremes := [name for name in table.attrs if name.endswith(("_MIN", "_MAX"))]:
        table.notes.append(
            f"NASA POWER's monthly {', '.join(extremes)} are the month's extremes, not means of daily ones."
        )
    if table.attrs.get("PRECTOTCORR", {}).get("units") == "mm/day":
        table.notes.append("NASA POWER's monthly PRECTOTCORR is in mm a day, not the month's total.")
