"""The places in each region, and the area that each of them stands for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.spatial import KDTree

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.sphere import turn, unit_vectors
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.outlines import inside, read_regions
from keras_tsconet.wording import listing

Regions = str | PathLike[str] | Mapping[str, object]
_LATTICE_POINTS = 40_000  # that share a region out among its stations: more are slower, and these are good to 1%


@dataclass(frozen=True)
class Region:
    """`places` are positions in a layout, and `areas` their weights; None where the stations divide the `shape`."""

    places: np.ndarray
    areas: np.ndarray | None
    shape: shapely.Geometry | None = None

    def weights(self, layout: Layout, usable: np.ndarray) -> np.ndarray:
        """The share of the region that each of `places` stands for, when only the `(N,)` `usable` ones count."""
        used = usable[self.places]
        areas = np.zeros(len(used))
        if self.areas is not None:
            areas[used] = self.areas[used]
        elif used.any():
            areas[used] = _thiessen(self.shape, *(axis[self.places[used]] for axis in layout.positions))
        return areas / (areas.sum() or 1)


def find_regions(layout: Layout, regions: Regions) -> dict[str, Region]:
    """The regions of `Forecast.aggregate` among a layout's places. It needs no forecast, so it can come before a fit.

    Example:
        >>> layout = Layout(("rain",), {}, {"location": np.array(["a", "b", "c"])})
        >>> find_regions(layout, {"north": ["a", "c"]})["north"].places.tolist()
        [0, 2]
    """
    regions = getattr(regions, "__geo_interface__", regions)
    if isinstance(regions, str) and regions == "all":
        return {"all": Region(np.arange(layout.size), _areas(layout))}
    if isinstance(regions, str | PathLike) or (isinstance(regions, Mapping) and _is_geojson(regions)):
        regions = read_regions(regions)
    if not isinstance(regions, Mapping) or not regions:
        raise ValueError(f'regions must be "all", a mapping of names to places, or a GeoJSON file; got {regions!r}.')
    found = {str(name): _region(layout, str(name), members) for name, members in regions.items()}
    if empty := [name for name, region in found.items() if not region.places.size]:
        what = "cell has its centre" if layout.is_grid else "place lies"
        raise DataError(
            f"No {what} in the region {listing(empty)}. Leave it out, or forecast at points inside it with at()."
        )
    if not layout.is_grid and any(r.shape for r in found.values()) and (lost := np.isnan(layout.positions[0])).any():
        notice(f"{listing(layout.coords['location'][lost])} has no coordinates, and is in no outline.")
    return found


def _is_geojson(content: Mapping[str, object]) -> bool:
    return "type" in content and bool({"features", "geometry", "geometries", "coordinates"} & content.keys())


def _region(layout: Layout, name: str, members: object) -> Region:
    members = getattr(members, "__geo_interface__", members)
    if isinstance(members, Mapping) and _is_geojson(members):
        if np.isnan(layout.positions[0]).all():
            raise DataError("Outlines need places with coordinates. Give those, or map each region to place names.")
        shape = shapely.union_all(list(read_regions(members).values()))
        places = np.flatnonzero(inside(shape, *layout.positions))
        return Region(places, _areas(layout)[places] if layout.is_grid or layout.shapes else None, shape)
    if isinstance(members, xr.DataArray) and members.dtype == bool:
        frame = xr.DataArray(np.zeros(layout.shape), {dim: layout.coords[dim] for dim in layout.dims})
        mask = members.reindex_like(frame, fill_value=False).broadcast_like(frame).transpose(*layout.dims)
        places = np.flatnonzero(mask.values)
    else:
        members = members.values if isinstance(members, xr.DataArray) else members
        listed = list(members) if isinstance(members, Iterable) and not isinstance(members, str) else [members]
        places = _positions(layout, name, listed)
    if not isinstance(members, Mapping):
        return Region(np.unique(places), _areas(layout)[np.unique(places)])
    areas = pd.to_numeric(pd.Series(list(members.values()), dtype=object), errors="coerce").to_numpy(float)
    if not (np.isfinite(areas) & (areas > 0)).all():
        raise ValueError(f"The areas of the places in the region {name!r} must be positive numbers; got {members}.")
    return Region(places, areas)


def _positions(layout: Layout, name: str, members: list[object]) -> np.ndarray:
    """Stations by name; cells by `(lat, lon)`, or by the names that `to_frame` gives them."""
    if not members:
        return np.zeros(0, int)
    if layout.is_grid:
        try:
            lat, lon = np.array([m.split() if isinstance(m, str) else m for m in members], float).reshape(-1, 2).T
        except (TypeError, ValueError):
            raise DataError(f"The places of a grid are (lat, lon) pairs; {name!r} has {listing(members)}.") from None
        rows, columns = _cell(layout.coords["lat"], lat), _cell(layout.coords["lon"], lon)
        places = np.where((rows < 0) | (columns < 0), -1, rows * layout.shape[1] + columns)
        members = [f"{a:g} {b:g}" for a, b in zip(lat, lon, strict=True)]
    else:
        places = pd.Index(layout.coords["location"].astype(str)).get_indexer(pd.Index([str(m) for m in members]))
    if (places < 0).any():
        unknown = listing(member for member, place in zip(members, places, strict=True) if place < 0)
        raise DataError(f"The region {name!r} names {unknown}, which is not among the forecast's places.")
    return places


def _cell(centres: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The cell along one axis that holds each point, or -1."""
    gaps = abs(turn(points[:, None], centres))
    nearest = gaps.argmin(1)
    return np.where(gaps.min(1) <= abs(np.diff(_edges(centres)))[nearest] / 2 + 1e-6, nearest, -1)


def _edges(centres: np.ndarray) -> np.ndarray:
    line = np.unwrap(centres.astype(float), period=360)
    if len(line) == 1:
        return line + np.array([-0.5, 0.5])
    return np.r_[1.5 * line[0] - line[1] / 2, (line[1:] + line[:-1]) / 2, 1.5 * line[-1] - line[-2] / 2]


def _areas(layout: Layout) -> np.ndarray:
    """`(N,)`. A cell's area goes as `(sin north - sin south) (east - west)`; stations with no outline count alike."""
    if layout.shapes:
        return np.array([_lattice(shape)[2].sum() for shape in layout.shapes])
    if not layout.is_grid:
        return np.ones(layout.size)
    heights = np.diff(np.sin(np.radians(_edges(layout.coords["lat"]).clip(-90, 90))))
    return abs(np.outer(heights, np.diff(_edges(layout.coords["lon"])))).ravel()


def _thiessen(shape: shapely.Geometry, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The area of the outline that is nearer to each station than to any other. Stations at one spot share theirs."""
    spots, which, sharing = np.unique(unit_vectors(lat, lon), axis=0, return_inverse=True, return_counts=True)
    *points, areas = _lattice(shape)
    nearest = KDTree(spots).query(unit_vectors(*points))[1]
    return (np.bincount(nearest, areas, len(spots)) / sharing)[which.ravel()]


def _lattice(shape: shapely.Geometry) -> np.ndarray:
    """The latitude, longitude and area of points that fill an outline evenly."""
    found = []
    for part in shapely.get_parts(shape):
        side = int(np.sqrt(_LATTICE_POINTS * part.area / shape.area)) + 1
        west, south, east, north = part.bounds
        shares = (np.arange(side) + 0.5) / side
        lon, lat = np.meshgrid(west + shares * (east - west), south + shares * (north - south))
        shapely.prepare(part)
        within = shapely.contains_xy(part, lon, lat)
        lon, lat = (lon[within], lat[within]) if within.any() else shapely.get_coordinates(part.centroid).T
        found.append([lat, lon, np.cos(np.radians(lat)) * part.area / len(lat)])
    return np.concatenate(found, 1)
