"""Regions from GeoJSON, as shapely geometries whose longitudes lie between -180 and 180."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from keras_tsconet.errors import DataError, notice
from keras_tsconet.wording import listing

Json = Mapping[str, Any]
_WORLD = shapely.box(-180, -90, 180, 90)


def read_regions(source: str | PathLike[str] | Json) -> dict[str, shapely.Geometry]:
    """The outline of each region of a GeoJSON file, or of its parsed content. Features of one name are one region.

    Example:
        >>> strait = [[[170, 0], [-170, 0], [-170, 5], [170, 5], [170, 0]]]
        >>> {name: shape.area for name, shape in read_regions({"type": "Polygon", "coordinates": strait}).items()}
        {'region 1': 100.0}
    """
    where = "The GeoJSON" if isinstance(source, Mapping) else str(source)
    try:
        content = source if isinstance(source, Mapping) else json.loads(Path(source).read_bytes())
        features = content["features"] if content["type"] == "FeatureCollection" else [content]
        parts: dict[str, list[shapely.Geometry]] = defaultdict(list)
        for name, feature in zip(_names(features), features, strict=True):
            parts[name] += _polygons(feature["geometry"] if feature["type"] == "Feature" else feature)
    except OSError as error:
        raise DataError(
            f'{where} cannot be read ({error.strerror}). Regions are "all", a mapping or GeoJSON.'
        ) from None
    except DataError as error:
        raise DataError(f"{where} {error}") from None
    except (AttributeError, IndexError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise DataError(f"{where} is not valid GeoJSON ({error}). Export the regions in that format.") from None
    if not any(parts.values()):
        raise DataError(f"{where} holds no polygon, so it has no regions.")
    if empty := [name for name, polygons in parts.items() if not polygons]:
        notice(f"{where} has no polygon for {listing(empty)}, which is left out.")
    return {name: shapely.union_all(polygons) for name, polygons in parts.items() if polygons}


def inside(shape: shapely.Geometry, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Which points lie in an outline or on its edge."""
    east = (lon + 180) % 360 - 180
    shapely.prepare(shape)
    return shapely.intersects_xy(shape, east, lat) | ((east == -180) & shapely.intersects_xy(shape, 180, lat))


def _names(features: Sequence[Json]) -> list[str]:
    """The property `name`; or else the first that tells the features apart, text with "name" in its key for choice."""
    rows = [{**(feature.get("properties") or {}), " id": feature.get("id")} for feature in features]
    keys = [key for key in (rows[0] if rows else ()) if all(isinstance(row.get(key), str | int) for row in rows)]
    distinct = [key for key in keys if key.casefold() == "name" or len({row[key] for row in rows}) == len(rows)]
    if not distinct:
        return [str(row.get("name") or f"region {number}") for number, row in enumerate(rows, 1)]
    best = max(distinct, key=lambda k: (k.casefold() == "name", "name" in k.casefold(), isinstance(rows[0][k], str)))
    return [str(row[best]) for row in rows]


def _polygons(geometry: Json | None) -> Iterator[shapely.Geometry]:
    if geometry is None:
        return
    for member in geometry.get("geometries", ()):
        yield from _polygons(member)
    if geometry["type"] in ("Polygon", "MultiPolygon"):
        polygons = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
        for shell, *holes in filter(None, polygons):
            yield _filled(shell).difference(shapely.union_all([_filled(hole) for hole in holes] or [shapely.Polygon()]))


def _filled(ring: Sequence[Sequence[float]]) -> shapely.Geometry:
    """What a ring encloses. An edge goes the short way round the globe, unless it spans the whole of it."""
    lon, lat = np.array([point[:2] for point in ring], float).T
    if not (abs(lat).max() <= 90.001 and abs(lon).max() <= 360.001):
        raise DataError("has coordinates that are not longitude and latitude in degrees. Export it in WGS 84.")
    lon, lat = np.r_[lon, lon[0]], np.r_[lat, lat[0]]
    jumps = np.diff(lon, prepend=lon[0])
    # An edge from -180 to 180 spans the globe if the ring comes to it or leaves it along that meridian, as a band does.
    moves = np.flatnonzero((jumps != 0) | (np.diff(lat, prepend=lat[0]) != 0))
    spans = np.isclose(abs(jumps[moves]), 360) & ((np.roll(jumps[moves], 1) == 0) | (np.roll(jumps[moves], -1) == 0))
    crossings = np.where(abs(jumps) > 180, np.sign(jumps), 0)
    crossings[moves[spans]] = 0
    lon = lon - 360 * np.cumsum(crossings)
    if crossings.sum():  # The ring goes round a pole.
        lon, lat = np.r_[lon, lon[-1], lon[0]], np.r_[lat, [np.copysign(90, lat.mean())] * 2]
    shape = shapely.make_valid(shapely.Polygon(np.c_[lon, lat]), method="structure", keep_collapsed=False)
    pieces = shapely.get_parts([translate(shape, shift).intersection(_WORLD) for shift in (-360, 0, 360)])
    return shapely.union_all([piece for piece in pieces if piece.area] or [shapely.Polygon()])
