"""Rebuild `keras_tsconet/plots/outlines.npz`, the coastlines and borders that maps are drawn with.

They are Natural Earth's 1:10m countries (version 4.1.0, public domain), as the npm package `world-atlas` carries them:

    npm pack world-atlas@2.0.2
    python scripts/make_outlines.py world-atlas-2.0.2.tgz
"""

import json
import sys
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np
import shapely

TARGET = Path(__file__).resolve().parents[1] / "keras_tsconet" / "plots" / "outlines.npz"
# Degrees. Coarser makes the file smaller, and a small island more angular; this is about 500 m.
RESOLUTION = 0.005


def decode(topology: dict) -> list[np.ndarray]:
    """TopoJSON's arcs, as (lon, lat) points."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    return [np.cumsum(arc, 0) * scale + shift for arc in topology["arcs"]]


def polygons(collection: dict) -> list[list[list[int]]]:
    """Each polygon is a shell and its holes, and each of those a list of arcs; `~i` is arc `i` backwards."""
    parts = ([shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"] for shape in collection["geometries"])
    return [polygon for part in parts for polygon in part]


def simplified(points: np.ndarray) -> np.ndarray:
    """In whole units of the resolution. Longitude runs on across the date line, and does not jump."""
    line = shapely.LineString(np.c_[np.unwrap(points[:, 0], period=360), points[:, 1]])
    return np.round(shapely.get_coordinates(line.simplify(RESOLUTION)) / RESOLUTION).astype(np.int32)


def packed(name: str, lines: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Steps from one point to the next compress far better than the points."""
    steps = np.diff(np.concatenate(lines), axis=0, prepend=0).astype(np.int32)
    return {f"{name}_steps": steps.T.copy(), f"{name}_lengths": np.array([len(line) for line in lines], np.int32)}


def main(archive: str) -> None:
    with tarfile.open(archive) as package:
        topology = json.load(package.extractfile("package/countries-10m.json"))
    arcs, objects = decode(topology), topology["objects"]
    rings = (ring for polygon in polygons(objects["land"]) for ring in polygon)
    coasts = [simplified(np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])) for ring in rings]
    uses = Counter(max(i, ~i) for polygon in polygons(objects["countries"]) for ring in polygon for i in ring)
    borders = [simplified(arcs[i]) for i, count in sorted(uses.items()) if count > 1]
    coasts = [ring for ring in coasts if len(ring) > 3]
    np.savez_compressed(TARGET, resolution=RESOLUTION, **packed("coasts", coasts), **packed("borders", borders))
    print(f"{len(coasts):,} coasts and {len(borders):,} borders in {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(sys.argv[1])
