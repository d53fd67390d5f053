"""What was understood from the files, as text and as a clean long table."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.kinds import KIND_ATTRIBUTE
from keras_tsconet.data.timeaxis import infer_step, show
from keras_tsconet.io.limits import check_size
from keras_tsconet.io.running_totals import STAMP_ATTRIBUTE
from keras_tsconet.io.tables.cells.names import MARK, role_of, split_unit
from keras_tsconet.io.tables.columns.flags import find_notes
from keras_tsconet.io.tables.columns.roles import Roles
from keras_tsconet.io.tables.table import Table
from keras_tsconet.wording import count, listing


def describe(data: xr.Dataset, tables: Sequence[Table], changes: Sequence[str]) -> str:
    """Columns and their roles, step, period, places, each variable's range and gaps, and all that was changed."""
    lines = [
        *_columns(tables),
        *(f"{heading:8}{text}".replace("\n", "\n" + " " * 8) for heading, text in overview(data).items()),
        "",
        *_aligned(variable_table(data)),
        "",
        "Changed or assumed" + ("" if changes else ": nothing"),
        *(f"  - {change}" for change in changes),
    ]
    return "\n".join(lines)


def to_long_table(data: xr.Dataset) -> pd.DataFrame:
    """One row for each time and place, which `read` turns back into `data`."""
    places = [str(dim) for dim in ("location", "lat", "lon") if dim in data.dims]
    cells = math.prod(data.sizes[dim] for dim in places)
    check_size(data.sizes["time"], cells, len(data) + 4, data.sizes["time"] * cells * len(data))
    frame = data.to_dataframe(dim_order=["time", *places]).reset_index()
    frame = frame[[*(name for name in ("time", "location", "lat", "lon") if name in data.coords), *data.data_vars]]
    frame = frame.rename(columns={name: f"{name}{MARK}" for name in _misleading(frame, list(map(str, data.data_vars)))})
    times = data["time"].values
    if times.dtype == object:
        frame.insert(1, "calendar", times[0].calendar)
    # Under the name "time", step numbers this high would read back as years or serial dates.
    return frame.rename(columns={"time": "step"}) if times.dtype.kind in "iu" and times[0] >= 1000 else frame


def _misleading(frame: pd.DataFrame, names: list[str]) -> list[str]:
    """The variables that would be read back as times, places or flags."""
    notes = find_notes(Table("", (), frame), Roles(rest=names))

    def is_key(name: str) -> bool:
        role = role_of(name)
        if name == "t" or role == "hour":  # a temperature or a humidity, unless it is whole
            return not (frame[name] % 1 > 0).any()
        return role not in (None, "value", "elevation") or split_unit(name)[0] != name

    return [name for name in names if name in notes or is_key(name)]


def _columns(tables: Sequence[Table]) -> list[str]:
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for table in tables:
        alike.setdefault(tuple(table.roles.items()), []).append(table.source)
    lines = []
    for columns, (source, *others) in list(alike.items())[:10]:
        by_role: dict[str, list[str]] = {}
        for name, role in columns:
            by_role.setdefault(role, []).append(name)
        lines.append(f"Columns of {source}" + (f" and {count(len(others), 'other')}" if others else ""))
        lines += _aligned([(f"  {role}", listing(names, 30, quoted=False)) for role, names in by_role.items()])
        lines.append("")
    return lines


def overview(data: xr.Dataset) -> dict[str, str]:
    """The period and the places in words, under the headings "Time" and "Places". The latter has two lines."""
    times = data["time"].values
    step = f" of {infer_step(times)}" if len(times) > 1 else ""
    calendar = f", {times[0].calendar} calendar" if times.dtype == object else ""
    if "location" in data.dims:
        places = f"{count(data.sizes['location'], 'station')}: {listing(data['location'].values, 6, quoted=False)}"
    else:
        places = f"a grid of {data.sizes['lat']} x {data.sizes['lon']}"
    extent = "no coordinates"
    if "lat" in data.coords:
        lat, lon = data["lat"].values, data["lon"].values
        extent = f"lat {lat.min():g} to {lat.max():g}, lon {lon.min():g} to {lon.max():g}"
    period = f"{show(times[0])} to {show(times[-1])}: {count(len(times), 'step')}{step}{calendar}"
    return {"Time": period, "Places": f"{places}\n{extent}"}


def variable_table(data: xr.Dataset) -> list[tuple[str, ...]]:
    """A row of headings, then each variable's units, kind, share missing and range."""
    rows: list[tuple[str, ...]] = [("Variable", "units", "kind", "varies by", "missing", "min", "mean", "max")]
    for name, variable in data.data_vars.items():
        varies = "place" if "time" not in variable.dims else "time" if variable.ndim == 1 else "time, place"
        kind = str(variable.attrs.get(KIND_ATTRIBUTE, "")) + " (differenced)" * (STAMP_ATTRIBUTE in variable.attrs)
        figures = ["not loaded", "", "", ""]
        if not variable.chunks:
            known = variable.values[~np.isnan(variable.values)]
            summary = [known.min(), known.mean(dtype=float), known.max()] if known.size else [np.nan] * 3
            figures = [f"{1 - known.size / variable.size:.1%}", *(f"{figure:.5g}" for figure in summary)]
        rows.append((str(name), str(variable.attrs.get("units", "")), kind, varies, *figures))
    return rows


def _aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
