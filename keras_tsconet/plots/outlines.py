"""Coasts and borders, from Natural Earth's public-domain 1:10m countries. `scripts/make_outlines.py` packs them."""

from collections.abc import Iterator
from functools import cache
from importlib import resources

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

SEA, LAND, INK = "#e6f0f6", "#f3f1ec", "#3d4852"
# Points closer than this share of the map are drawn as one. Finer costs time, and bytes in an SVG or a PDF.
_DETAIL = 1 / 1200


def draw_outlines(axes: Axes) -> None:
    """Sea and land under what is drawn, and coasts and borders over it, for the axes' present limits in degrees."""
    view = np.array([axes.get_xlim(), axes.get_ylim()]).T
    coasts, borders = (list(lines_in(name, view)) for name in ("coasts", "borders"))
    axes.set_facecolor(SEA)
    for lines, style in (
        (coasts, {"facecolor": LAND, "lw": 0, "zorder": 0.3, "label": "_land"}),
        (borders, {"fill": False, "edgecolor": INK, "lw": 0.45, "alpha": 0.7, "zorder": 2, "label": "_borders"}),
        (coasts, {"fill": False, "edgecolor": INK, "lw": 0.55, "zorder": 2, "label": "_coasts"}),
    ):
        # Unlike add_patch, this leaves the limits alone.
        axes.add_artist(PathPatch(Path.make_compound_path(*map(Path, lines)), joinstyle="round", **style))


def lines_in(name: str, view: np.ndarray) -> Iterator[np.ndarray]:
    """The "coasts" or "borders" that show in `[[west, south], [east, north]]`, whose longitudes may pass 180."""
    lines, low, high = _load(name)
    size = view[1] - view[0]
    detail = _DETAIL * size.max()
    visible = (high - low).max(1) > 3 * detail
    for turn in range(int(view[0, 0] // 360) - 1, int(view[1, 0] // 360) + 2):
        shift = np.array([360.0 * turn, 0])
        for i in np.flatnonzero(visible & (high + shift >= view[0]).all(1) & (low + shift <= view[1]).all(1)):
            # What lies far outside is pressed onto a box around the view, which keeps the land's inside inside.
            points = np.clip(lines[i] + shift, view[0] - size, view[1] + size)
            moves = np.diff(np.round(points / detail), axis=0).any(1)
            yield points[np.r_[True, moves[:-1], True]]


@cache
def _load(name: str) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Lines of (lon, lat), with the lowest and the highest corner of each."""
    with (resources.files("keras_tsconet.plots") / "outlines.npz").open("rb") as file, np.load(file) as packed:
        points = np.cumsum(packed[f"{name}_steps"].T, 0) * packed["resolution"]
        starts = np.cumsum(packed[f"{name}_lengths"]) - packed[f"{name}_lengths"]
    lines = [_closed(line) for line in np.split(points, starts[1:])]
    return lines, np.array([line.min(0) for line in lines]), np.array([line.max(0) for line in lines])


def _closed(line: np.ndarray) -> np.ndarray:
    """Antarctica's coast goes round the globe, and closes through the pole."""
    return line if abs(line[-1, 0] - line[0, 0]) < 359 else np.r_[line, [[line[-1, 0], -90], [line[0, 0], -90]]]
