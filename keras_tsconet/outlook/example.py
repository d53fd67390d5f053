"""Invented files to try an outlook on: gauges and districts on a real island, and an ocean that sways its weather."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import signal, spatial

from keras_tsconet.io.atomic import PathLike, atomic_path
from keras_tsconet.io.write import write_table
from keras_tsconet.plots.outlines import lines_in

_SRI_LANKA = np.array([[79.5, 5.8], [82.0, 9.9]])
_DISTRICTS = {  # The (lon, lat) of their middles.
    "North": (80.4, 9.1),
    "North-west": (80.15, 7.95),
    "North-east": (81.0, 8.3),
    "West": (80.1, 6.9),
    "Highlands": (80.8, 7.25),
    "East": (81.55, 7.25),
    "South": (80.85, 6.3),
}
_GAUGES_IN_A_DISTRICT = 4
_MONTHS = pd.date_range("1984-10", "2024-09", freq="MS")
_OCEAN_PERSISTENCE = 0.95
_LAST_OCEAN_STATE = 1.2  # deviations: the record ends in a warm spell, so that the outlook has something to say


class Example(NamedTuple):
    gauges: Path
    districts: Path
    ocean: Path


FILES = Example(Path("synthetic-gauges.csv"), Path("districts.geojson"), Path("synthetic-ocean.csv"))


def write_example(folder: PathLike) -> Example:
    """Write 40 years of monthly rain and heat at 28 gauges, seven districts and an ocean index; give their paths."""
    files, rng = Example(*(Path(folder) / name for name in FILES)), np.random.default_rng(0)
    Path(folder).mkdir(parents=True, exist_ok=True)
    districts = _districts()
    lon, lat = np.concatenate([_scattered(shape, rng) for shape in districts.values()]).T
    names = [f"{district} {n + 1}" for district in districts for n in range(_GAUGES_IN_A_DISTRICT)]
    ocean = _ocean(rng)
    rain, heat = _weather(lon, lat, ocean, rng)

    places = pd.DataFrame({"station": names, "lat": lat, "lon": lon})
    gauges = pd.DataFrame({"date": _MONTHS}).merge(places, "cross")
    write_table(gauges.assign(**{"rain (mm)": rain.ravel(), "tmax (degC)": heat.ravel()}), files.gauges)
    write_table(pd.DataFrame({"date": _MONTHS, "ocean": ocean.round(2)}), files.ocean)
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in districts.items()
    ]
    with atomic_path(files.districts) as draft:
        draft.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return files


def _districts() -> dict[str, shapely.Geometry]:
    """Each is the land that is nearer to its middle than to any other's."""
    coasts = (shapely.Polygon(line).buffer(0) for line in lines_in("coasts", _SRI_LANKA) if len(line) > 3)
    island = shapely.union_all([land for land in coasts if shapely.box(*_SRI_LANKA.ravel()).contains(land)])
    cells = shapely.voronoi_polygons(shapely.MultiPoint([*_DISTRICTS.values()]), extend_to=island, ordered=True)
    shapes = shapely.transform(shapely.intersection(shapely.get_parts(cells), island), lambda points: points.round(5))
    return dict(zip(_DISTRICTS, shapes, strict=True))


def _scattered(district: shapely.Geometry, rng: np.random.Generator) -> np.ndarray:
    """`(gauges, 2)` points well inside a district, each as far as can be from those before it and from the middle."""
    points = rng.uniform(district.bounds[:2], district.bounds[2:], (200, 2)).round(2)
    points = points[shapely.contains_xy(district.buffer(-0.08), *points.T)]
    taken = [shapely.get_coordinates(district.centroid)[0]]
    for _ in range(_GAUGES_IN_A_DISTRICT):
        taken.append(points[spatial.distance.cdist(points, taken).min(1).argmax()])
    return np.array(taken[1:])


def _ocean(rng: np.random.Generator) -> np.ndarray:
    """A standard normal AR(1) series, drawn backwards from its last value."""
    shocks = np.sqrt(1 - _OCEAN_PERSISTENCE**2) * rng.normal(size=len(_MONTHS) - 1)
    return signal.lfilter([1], [1, -_OCEAN_PERSISTENCE], np.r_[_LAST_OCEAN_STATE, shocks])[::-1]


def _weather(
    lon: np.ndarray, lat: np.ndarray, ocean: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """`(months, gauges)` rain and heat. A warm ocean dries the south-west, wets the north-east and warms it all."""
    north_east = np.tanh(1.1 * (lon - 80.7 + 0.7 * (lat - 7.7)))
    alike = np.exp(-spatial.distance.squareform(spatial.distance.pdist(np.c_[lon, lat])) / 2)
    storms, warmth = rng.multivariate_normal(np.zeros(len(lon)), alike, (2, len(_MONTHS)), method="cholesky")
    winter = np.cos(2 * np.pi * (_MONTHS.month.to_numpy()[:, None] - 11.5) / 12)
    wetness = (north_east - 0.15) * ocean[:, None] + 0.6 * storms
    rain = 140 * np.exp((0.3 + 0.5 * north_east) * winter - 0.3 * north_east) * np.maximum(1 + 0.17 * wetness, 0) ** 3
    warming = np.linspace(0, 0.4, len(_MONTHS))[:, None]
    heat = 30.5 + north_east - 1.4 * winter + warming + 0.25 * ocean[:, None] + 0.45 * warmth - 0.3 * wetness
    return rain.round(1), heat.round(1)
