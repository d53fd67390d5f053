"""Matching new data to a layout by name, never by position."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data import sphere
from keras_tsconet.data.layout import Layout
from keras_tsconet.errors import DataError, notice
from keras_tsconet.wording import listing

_MOVED = np.radians(0.5)


def match(
    data: xr.Dataset, layout: Layout, variables: Sequence[str], *, quiet: bool = False, subject: str = ""
) -> xr.Dataset:
    """`data` with exactly these variables and the layout's places, in order. What it lacks is NaN, with a notice.

    `quiet` gives no notices, and `subject` comes before each.
    """
    if ("location" in data.dims) == layout.is_grid:
        wanted, got = ("a grid", "stations") if layout.is_grid else ("stations", "a grid")
        raise DataError(f"The model is for {wanted}, but this data holds {got}. Fit a new model to it.")
    notes: list[str] = []
    data = _match_variables(data, variables, notes)
    for dim in layout.dims:
        data = _match_axis(data, dim, layout, notes)
    if not layout.is_grid and "lat" in data.coords:
        chord = np.linalg.norm(sphere.unit_vectors(data.lat, data.lon) - sphere.unit_vectors(*layout.positions), axis=1)
        if (moved := layout.coords["location"][chord > _MOVED]).size:
            notes.append(f"The coordinates of {listing(moved)} differ from the fitted ones, which are used.")
    for note in [] if quiet else notes:
        notice(f"{subject}: {note}" if subject else note)
    return data


def _match_variables(data: xr.Dataset, variables: Sequence[str], notes: list[str]) -> xr.Dataset:
    present = [name for name in variables if name in data]
    if not present:
        raise DataError(f"Expected the variables {listing(variables)}, but the data has {listing(data)}. Rename them.")
    if absent := [name for name in variables if name not in data]:
        notes.append(f"The data lacks {listing(absent)}; those values count as missing.")
    if extra := [name for name in data if name not in variables and "time" in data[name].dims]:
        notes.append(f"The model does not use {listing(extra)}.")
    if not absent and {*data.coords} <= {"time", "location", "lat", "lon"}:
        kept = data[present]
        if len(kept.coords) == len(data.coords):  # The usual case, at a tenth of the cost.
            return kept
    places = {name: data[name] for name in ("location", "lat", "lon") if name in data.coords}
    missing = {name: ("time", np.full(data.sizes["time"], np.nan, np.float32)) for name in absent}
    return data[present].assign_coords(places).assign(missing)[[*variables, *places]]


def _match_axis(data: xr.Dataset, dim: str, layout: Layout, notes: list[str]) -> xr.Dataset:
    wanted, got = layout.coords[dim], data[dim].values
    if len(wanted) == len(got) and (wanted == got).all():
        return data
    source = pd.Index(got).get_indexer(wanted) if dim == "location" else _nearest(wanted, got, dim == "lon")
    found = source >= 0
    noun = {"location": "places", "lat": "latitudes", "lon": "longitudes"}[dim]
    if not found.any():
        raise DataError(
            f"None of the data's {noun} ({listing(got, 3)}) is among the model's ({listing(wanted, 3)}). "
            "Give data for the same places, or fit a new model."
        )
    if not found.all():
        notes.append(f"The data lacks the {noun} {listing(wanted[~found])}; their values count as missing.")
    if (extra := np.delete(got, source[found])).size:
        notes.append(f"The forecast does not have the {noun} {listing(extra)}; they are left out.")
    data = data.isel({dim: source[found]}).assign_coords({dim: wanted[found]})
    return data if found.all() else data.reindex({dim: wanted})


def _nearest(wanted: np.ndarray, got: np.ndarray, circular: bool) -> np.ndarray:
    """Positions in `got`, or -1. The tolerance allows for coordinates that have been through float32 or text."""
    gap = wanted[:, None].astype(float) - got
    gap = np.abs((gap + 180) % 360 - 180 if circular else gap)
    spacing = np.abs(np.diff(wanted)).min() if len(wanted) > 1 else 1.0
    return np.where(gap.min(1) < 0.02 * spacing, gap.argmin(1), -1)
