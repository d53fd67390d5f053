"""Number the places of all tables: named stations, scattered points, or the cells of a grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.selection import match_names
from keras_tsconet.io.tables.cells.aliases import usual_spellings
from keras_tsconet.io.tables.cells.names import natural_order
from keras_tsconet.io.tables.columns.records import Records
from keras_tsconet.io.tables.merge.naming import name_after_files
from keras_tsconet.wording import count, listing

_MOVED = 0.05  # degrees; a station that is resurveyed or shifted across a field is the same station


@dataclass
class Places:
    """Dimensions and coordinates. Each record's `where` indexes them, flattened."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    coords: dict[str, np.ndarray]

    def describe(self, index: int) -> str:
        if self.dims == ("location",):
            return repr(str(self.coords["location"][index]))
        row, column = divmod(index, self.shape[1])
        return f"lat {self.coords['lat'][row]:g}, lon {self.coords['lon'][column]:g}"


def number_places(parts: list[Records], options: ReadOptions) -> tuple[list[Records], Places]:
    unnamed = [part for part in parts if part.names is None]
    spread = [part for part in unnamed if part.lat is not None and _has_several_points(part)]
    if spread and len(unnamed) == len(parts):
        parts, grid = _by_position(parts)
        if grid:
            return parts, grid
    elif spread:
        raise DataError(
            f"{spread[0].table.source} names no places, but other files do. See {option('location_column')}."
        )
    elif unnamed:
        name_after_files(unnamed, alone=len(unnamed) == len(parts))

    usual = usual_spellings([(part.names or (), part.where, part.when) for part in parts])
    for part in parts:
        part.names = [usual.get(name, name) for name in part.names or ()]
    names = sorted({name for part in parts for name in part.names or ()}, key=natural_order)
    if options.locations:  # now, so that the other places cost no memory and raise no errors
        picked = set(match_names(options.locations, names, "place"))
        names = [name for name in names if name in picked]
    number = {name: index for index, name in enumerate(names)}
    for part in parts:
        part.where = np.array([number.get(name, -1) for name in part.names or ()])[part.where]
    parts = [part.take(part.where >= 0) if options.locations else part for part in parts]
    coords = {"location": np.array(names, str), **_station_coordinates(parts, names, options)}
    return parts, Places(("location",), (len(names),), coords)


def _has_several_points(part: Records) -> bool:
    assert part.lat is not None and part.lon is not None
    return any(np.nanmax(values) - np.nanmin(values) > 0 for values in (part.lat, part.lon))


def _by_position(parts: list[Records]) -> tuple[list[Records], Places | None]:
    """Put the rows on a grid if their points make one; otherwise name each point by its coordinates."""
    positions = []
    for part in parts:
        if part.lat is None or part.lon is None:
            raise DataError(f"{part.table.source} has neither places nor coordinates, but other files do. Add them.")
        if (blank := np.isnan(part.lat + part.lon)).any():
            raise DataError(f"{part.locate(int(blank.argmax()))} has no place name and no coordinates. Fill them in.")
        positions.append((part.lat, part.lon))
    (rows, lats), (columns, lons) = (_axis(np.concatenate(values)) for values in zip(*positions, strict=True))
    codes, points = pd.factorize(rows * len(lons) + columns)
    bounds = np.cumsum([len(part.rows) for part in parts])[:-1]
    turn = _seam(lons)
    if not _is_grid(lats, np.unwrap(np.roll(lons, -turn), period=360), len(points)):
        names = [f"{lats[point // len(lons)]:.7g}, {lons[point % len(lons)]:.7g}" for point in points]
        for part, where in zip(parts, np.split(codes, bounds), strict=True):
            part.where, part.names = where, names
        return parts, None
    # Rows that run from north to south keep that orientation; any other order of rows gives south to north.
    first_seen = points // len(lons)
    if len(lats) > 1 and (np.diff(first_seen) <= 0).all():
        rows, lats = len(lats) - 1 - rows, lats[::-1]
    cells = rows * len(lons) + (columns - turn) % len(lons)
    for part, where in zip(parts, np.split(cells, bounds), strict=True):
        part.where = where
    return parts, Places(("lat", "lon"), (len(lats), len(lons)), {"lat": lats, "lon": np.roll(lons, -turn)})


def _axis(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes and sorted values, with values that differ only by rounding taken as one."""
    codes, unique = pd.factorize(values, sort=True)
    new = np.append(True, np.diff(unique) > 1e-4)
    return (np.cumsum(new) - 1)[codes], unique[new]


def _seam(lons: np.ndarray) -> int:
    """Where a grid that crosses the date line, or Greenwich in 0 to 360, begins."""
    gaps = np.diff(lons)
    across = len(gaps) and gaps.max() > 1.5 * (360 - np.ptp(lons)) > 0
    return int(gaps.argmax()) + 1 if across else 0


def _is_grid(lats: np.ndarray, lons: np.ndarray, points: int) -> bool:
    """A full rectangle, or an even lattice that is at least half full, as one with its sea left out is."""
    cells = len(lats) * len(lons)
    if points == cells and min(len(lats), len(lons)) > 1:
        return True
    steps = [np.diff(axis) / np.diff(axis).min() for axis in (lats, lons) if len(axis) > 1]
    even = all(np.allclose(step, 1, atol=0.05) for step in steps)
    return even and (points == cells >= 3 or (points >= 8 and 2 * points >= cells))


def _station_coordinates(parts: list[Records], names: list[str], options: ReadOptions) -> dict[str, np.ndarray]:
    located = [part for part in parts if part.lat is not None]
    if not located:
        return {}
    where = np.concatenate([part.where for part in located])
    coords, shifted = {}, np.zeros(len(names), bool)
    for axis in ("lat", "lon"):
        values = np.concatenate([getattr(part, axis) for part in located])
        low, high = np.full((2, len(names)), np.nan)
        np.fmin.at(low, where, values)
        np.fmax.at(high, where, values)
        apart = np.abs((high - low + 180) % 360 - 180)
        if (apart > _MOVED).any() and options.coordinates is None:
            place = int((apart > _MOVED).argmax())
            one, other = (_first_with(located, axis, place, value) for value in (low[place], high[place]))
            raise DataError(
                f"{one} puts {names[place]!r} at {axis} {low[place]:g}, but {other} at {high[place]:g}. Correct one, "
                f"tell two places apart with {option('location_column')}, or give {option('coordinates')}."
            )
        shifted |= apart > 1e-4
        coords[axis] = low
    unknown = np.isnan(coords["lat"] + coords["lon"])
    if options.coordinates is not None:
        return {} if unknown.any() else coords
    if unknown.any():
        notice(
            f"No coordinates are used, since {count(int(unknown.sum()), 'place')} had none: "
            f"{listing(np.array(names)[unknown])}. Give them all with {option('coordinates')}."
        )
        return {}
    if shifted.any():
        notice(f"The coordinates of {listing(np.array(names)[shifted])} vary slightly; the lowest were kept.")
    return coords


def _first_with(parts: list[Records], axis: str, place: int, value: float) -> str:
    hits = ((part, (part.where == place) & (getattr(part, axis) == value)) for part in parts)
    return next(part.locate(int(hit.argmax())) for part, hit in hits if hit.any())
