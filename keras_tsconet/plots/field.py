"""Drawing one value for each place: as a grid, as points, or by name where there are no coordinates."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import FuncFormatter, MaxNLocator

from keras_tsconet.data.layout import Layout
from keras_tsconet.plots.places import latitude, longitude
from keras_tsconet.plots.style import GREY, plain

_MOST_NAMES = 30


def has_positions(layout: Layout) -> bool:
    return bool(np.isfinite(np.add(*layout.positions)).any())


def unwrapped(lon: np.ndarray) -> np.ndarray:
    """Longitudes in one piece: the map is cut at their widest gap, which may be neither 0 nor 180 degrees."""
    known = np.unique(lon[np.isfinite(lon)])
    around = np.unique(known % 360)
    gaps = np.diff(around, append=around[0] + 360)
    outside = 360 - np.ptp(known)
    # A set that goes round the globe has no gap worth cutting at, and keeps the user's own seam.
    if outside >= 0.99 * gaps.max() or gaps.max() < 90:
        return lon
    west = around[(gaps.argmax() + 1) % len(around)]
    return west + (lon % 360 - west) % 360


def shape_of(layout: Layout) -> float:
    """The height of the picture over its width, kept within bounds."""
    if not has_positions(layout):
        return float(np.clip(0.05 * layout.size, 0.4, 1.3))
    lat, lon = layout.positions
    height, width = (np.nanmax(x) - np.nanmin(x) + 1e-6 for x in (lat, unwrapped(lon)))
    return float(np.clip(_stretch(lat) * height / width, 0.4, 1.1))


def draw_field(axes: Axes, layout: Layout, values: np.ndarray, units: str, **colours: Any) -> None:
    """`values` has one entry for each place; `colours` are matplotlib's cmap, vmin and vmax."""
    if not has_positions(layout):
        _by_name(axes, layout, values, **colours)
        axes.set_xlabel(plain(units))
        return
    drawn = (_cells if layout.is_grid else _points)(axes, layout, values, **colours)
    axes.figure.colorbar(drawn, ax=axes, aspect=28 * shape_of(layout), pad=0.03, label=plain(units))
    for axis, words in ((axes.xaxis, longitude), (axes.yaxis, latitude)):
        wide = np.ptp(axis.get_view_interval()) > 60
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 3, 6, 9, 10] if wide else [1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(words))


def _cells(axes: Axes, layout: Layout, values: np.ndarray, **colours: Any) -> ScalarMappable:
    lat, lon = layout.coords["lat"].astype(float), unwrapped(layout.coords["lon"].astype(float))
    rows, columns = lat.argsort(), lon.argsort()
    axes.set_facecolor("#e4e4e4")
    cells = np.ma.masked_invalid(values.reshape(layout.shape)[np.ix_(rows, columns)])
    return axes.pcolormesh(_edges(lon[columns]), _edges(lat[rows]).clip(-90, 90), cells, rasterized=True, **colours)


def _points(axes: Axes, layout: Layout, values: np.ndarray, **colours: Any) -> ScalarMappable:
    lat, lon = layout.positions[0], unwrapped(layout.positions[1])
    placed, known = np.isfinite(lat + lon), np.isfinite(values)
    size = np.clip(4000 / layout.size, 6, 110)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.margins(0.08)
    axes.scatter(lon[~known], lat[~known], size / 2, GREY, marker="x", linewidths=0.8)
    drawn = axes.scatter(lon[known], lat[known], size, values[known], edgecolors=GREY, linewidths=0.5, **colours)
    axes.set_ylim(*np.clip(axes.get_ylim(), -90, 90))
    if not placed.all():
        axes.set_xlabel(f"{(~placed).sum()} of {layout.size} places have no coordinates", fontsize="small")
    return drawn


def _by_name(axes: Axes, layout: Layout, values: np.ndarray, **colours: Any) -> None:
    rows = np.arange(layout.size)
    axes.scatter(values, rows, c=values, edgecolors=GREY, linewidths=0.5, **colours)
    named = rows[:: -(-layout.size // _MOST_NAMES)]
    axes.set_yticks(named, [plain(name) for name in layout.coords["location"][named]], fontsize="small")
    axes.set_ylim(layout.size - 0.5, -0.5)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)


def _edges(centres: np.ndarray) -> np.ndarray:
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    return np.r_[centres[0] - half[0], centres[:-1] + half, centres[-1] + half[-1]]


def _stretch(lat: np.ndarray) -> float:
    return 1 / max(np.cos(np.radians((np.nanmin(lat) + np.nanmax(lat)) / 2)), 0.2)
