"""Join files that each hold some of the variables, times or stations."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.timeaxis import DAY, from_ticks, infer_step, show, to_ticks
from keras_tsconet.data.units import same_units
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.arrays.places import no_coordinates
from keras_tsconet.io.limits import check_size

_SAME_DEGREE = 1e-4  # the same grid in single and in double precision differs by less

Parts = dict[str, xr.Dataset]  # by file name


def merge(parts: Parts) -> xr.Dataset:
    if len(parts) == 1:
        return next(iter(parts.values()))
    parts = _share_times(_share_grid(parts))
    stations = _station_table(parts)
    arrays: dict[Hashable, dict[str, xr.DataArray]] = {}
    for source, part in parts.items():
        for name, array in part.reset_coords(drop=True).data_vars.items():
            arrays.setdefault(name, {})[source] = array
    if stations is not None:
        steps = len({time for part in parts.values() if "time" in part.dims for time in part["time"].values})
        pieces = [array for found in arrays.values() for array in found.values()]
        lazy = any(piece.chunks for piece in pieces)
        cause = "The files share few times."
        check_size(steps, len(stations), len(arrays), sum(piece.size for piece in pieces), lazy, cause)
    data = xr.merge(
        [_join(pieces) for pieces in arrays.values()], join="outer", compat="override", combine_attrs="override"
    )
    data.attrs = next(iter(parts.values())).attrs
    if stations is None:
        return data
    data = data.reindex(location=stations.index.to_numpy(str))
    return data.assign_coords({name: ("location", column.to_numpy()) for name, column in stations.items()})


def _share_grid(parts: Parts) -> Parts:
    """Every grid in the orientation and longitudes of the first."""
    grids = [source for source, part in parts.items() if "lat" in part.dims]
    stations = [source for source, part in parts.items() if "location" in part.dims]
    if grids and stations:
        raise DataError(f"{grids[0]} is a grid, but {stations[0]} holds stations. Read them separately.")
    parts = dict(parts)
    for source in grids[1:]:
        for axis in ("lat", "lon"):
            wanted = parts[grids[0]][axis]
            own, goal = (
                (values.astype(float) + 2 * _SAME_DEGREE) % 360
                for values in (parts[source][axis].values, wanted.values)
            )
            if own.shape != goal.shape or np.abs(np.sort(own) - np.sort(goal)).max() > _SAME_DEGREE:
                raise DataError(f"{source} and {grids[0]} differ in {axis}. Put them on one grid first.")
            order = np.argsort(own)[np.argsort(np.argsort(goal))]
            reordered = parts[source] if np.all(np.diff(order) == 1) else parts[source].isel({axis: order})
            parts[source] = reordered.assign_coords({axis: wanted})
    return parts


def _share_times(parts: Parts) -> Parts:
    """Every file with one calendar and step, and the same stamp for the same month or day."""
    times = {source: part["time"].values for source, part in parts.items() if "time" in part.dims}
    _require_same({source: _calendar(stamps) for source, stamps in times.items()}, "calendar", "Convert one first.")
    steps = {source: infer_step(stamps) for source, stamps in times.items() if len(set(stamps[:3])) > 2}
    _require_same({source: str(step) for source, step in steps.items()}, "step", "Resample one first.")
    step = next(iter(steps.values()), None)
    if step is None or step.unit == "index":
        return parts
    ticks = {source: to_ticks(stamps, step.unit) for source, stamps in times.items()}
    if step.unit == "second" and step.count % DAY == 0 and len({own[0] % DAY for own in ticks.values()}) > 1:
        notice("The files stamp their days at different hours, so they were matched by date.")
        ticks = {source: own - own % DAY for source, own in ticks.items()}
    if step.unit == "month" and step.count == 12 and len({own[0] % 12 for own in ticks.values()}) > 1:
        notice("The files stamp their years in different months, so they were matched by year.")
        ticks = {source: own - own % 12 for source, own in ticks.items()}
    places = [own[0] % step.count for own in ticks.values()]
    if len(set(places)) > 1 and len({tuple(parts[source].data_vars) for source in ticks}) > 1:
        odd = list(ticks)[int(np.argmax(np.array(places) != places[0]))]
        raise DataError(
            f"The times of {odd} fall between those of {next(iter(ticks))}. Put them on the same times first."
        )
    stamped = {source: from_ticks(own, step.unit, times[source]) for source, own in ticks.items()}
    return parts | {source: parts[source].assign_coords(time=stamps) for source, stamps in stamped.items()}


def _calendar(stamps: np.ndarray) -> str:
    return {"M": "standard", "O": f"{getattr(stamps[0], 'calendar', '')} (cftime)"}.get(
        stamps.dtype.kind, "numbered steps"
    )


def _require_same(found: dict[str, str], what: str, remedy: str) -> None:
    first = next(iter(found), "")
    for source, value in found.items():
        if not same_units(value, found[first]):
            raise DataError(f"The files differ in {what}: {found[first]} in {first}, {value} in {source}. {remedy}")


def _station_table(parts: Parts) -> pd.DataFrame | None:
    """Each station once, in order of appearance, with its coordinates if all have them."""
    tables = {
        source: pd.DataFrame(
            {name: part[name].values for name in ("lat", "lon") if name in part.coords}, part["location"].values
        )
        for source, part in parts.items()
        if "location" in part.dims
    }
    if not tables:
        return None
    listed = pd.concat(tables)
    stations = listed.groupby(level=1, sort=False).first()
    moved = (((listed - stations.loc[listed.index.get_level_values(1)].to_numpy() + 180) % 360 - 180).abs() > 0.01).any(
        axis=1
    )
    if moved.any():
        source, name = moved.idxmax()
        raise DataError(f"{source} puts {name!r} somewhere else than an earlier file does. Correct it or rename it.")
    if (unknown := stations.isna().any(axis=1)).any():
        notice(no_coordinates(stations.index[unknown]))
        return stations[[]]
    return stations


def _join(pieces: dict[str, xr.DataArray]) -> xr.DataArray:
    """One variable from its pieces, which must agree wherever they overlap."""
    first = next(iter(pieces.values()))
    if len(pieces) == 1:
        return first
    units = {source: str(piece.attrs["units"]) for source, piece in pieces.items() if "units" in piece.attrs}
    _require_same(units, f"the units of {first.name!r}", "Convert one first.")
    _require_same(
        {source: str(piece.dims) for source, piece in pieces.items()}, f"the axes of {first.name!r}", "Rename one."
    )
    for dim in ("time", "location"):
        if dim in first.dims and pd.Index(np.concatenate([piece[dim].values for piece in pieces.values()])).is_unique:
            ordered = (
                sorted(pieces.values(), key=lambda piece: piece["time"].values[0]) if dim == "time" else pieces.values()
            )
            return xr.concat(ordered, dim, join="outer", combine_attrs="override")
    return _overlay(list(pieces.items()))


def _overlay(pieces: list[tuple[str, xr.DataArray]]) -> xr.DataArray:
    """Halving the list keeps the work near linear in the number of files."""
    if len(pieces) == 1:
        source, piece = pieces[0]
        if "time" in piece.dims and not piece.indexes["time"].is_unique:
            raise DataError(f"{source} repeats a time. Read it alone to see which.")
        return piece
    earlier, later = pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :]
    left, right = _overlay(earlier), _overlay(later)
    one, other = (array.compute() for array in xr.align(left, right, join="inner"))
    clash = abs(one - other) > 1e-6 * abs(one)
    if clash.any():
        index = np.unravel_index(clash.values.argmax(), clash.shape)
        at = {dim: clash[dim].values[number] for dim, number in zip(clash.dims, index, strict=True)}
        names = [
            next(source for source, piece in side if all(np.any(piece[dim].values == at[dim]) for dim in at))
            for side in (earlier, later)
        ]
        where = ", ".join(f"{dim} {show(value) if dim == 'time' else value}" for dim, value in at.items())
        raise DataError(
            f"{names[0]} and {names[1]} give different values of {left.name!r} at {where}. Leave one file out, or "
            "rename the variable if they are different things."
        )
    return left.combine_first(right).assign_attrs(left.attrs)
