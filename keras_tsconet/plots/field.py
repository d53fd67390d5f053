"""Drawing one value for each place: as cells, regions or points, or by name where there are no coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation, Transform, blended_transform_factory
from shapely.geometry.polygon import orient

from keras_tsconet.data.layout import Layout
from keras_tsconet.plots.frame import Frame, cell_edges, has_positions
from keras_tsconet.plots.outlines import INK
from keras_tsconet.plots.style import GREY, plain

_MOST_NAMES = 30
_MOST_LABELS = 16  # more names of regions than this hide the map

Layer = tuple[Layout, np.ndarray | None]
"""Places with their `(N,)` values; with None, only where they are is shown."""


def shape_of(*layouts: Layout) -> float | None:
    """The height of the map over its width; None if the places can only be listed."""
    return Frame.around(*layouts).shape if has_positions(layouts[0]) else None


def draw_field(axes: Axes, layers: Sequence[Layer], colours: ScalarMappable, units: str, below: bool = False) -> None:
    """A map with a colour bar beside or `below` it. Limits that `colours` leaves open come from the first layer."""
    layout, values = layers[0]
    colours.norm.autoscale_None(np.ma.masked_invalid(np.asarray(values, float)))
    if has_positions(layout) and below:
        bar = axes.inset_axes((0.05, -0.58, 0.9, 0.11), transform=key_space(axes))
        axes.figure.colorbar(colours, bar, orientation="horizontal", format="{x:g}")
        bar.spines[:].set_color(GREY)
        bar.set_title(plain(units), fontsize="small", pad=3)
        bar.tick_params(length=2, pad=1, labelsize="x-small", color=GREY)
    elif has_positions(layout):
        axes.figure.colorbar(colours, axes.inset_axes((1.03, 0, 0.035, 1)), label=plain(units))
    else:
        axes.set_xlabel(plain(units))
    draw_map(axes, layers, colours)


def key_space(axes: Axes) -> Transform:
    """Shares of a map's width across, and inches from its foot upwards, so that a key suits a map of any shape."""
    foot = ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]
    return blended_transform_factory(axes.transAxes, axes.figure.dpi_scale_trans + foot)


def draw_map(axes: Axes, layers: Sequence[Layer], colours: ScalarMappable) -> None:
    """Each layer over the one before, with coasts and borders."""
    if not has_positions(layers[0][0]):
        _by_name(axes, *layers[0], colours)
        return
    frame = Frame.around(*(layout for layout, _ in layers))
    for layout, values in layers:
        draw = _regions if layout.shapes else _cells if layout.is_grid else _points
        draw(axes, frame, layout, values, colours)
    frame.draw(axes)


def _cells(axes: Axes, frame: Frame, layout: Layout, values: np.ndarray | None, colours: ScalarMappable) -> None:
    if values is None:
        return
    lat, lon = layout.coords["lat"].astype(float), layout.coords["lon"] + frame.turns(layout.coords["lon"])
    rows, columns = lat.argsort(), lon.argsort()
    cells = np.ma.masked_invalid(values.reshape(layout.shape)[np.ix_(rows, columns)])
    x, y = cell_edges(lon[columns]), cell_edges(lat[rows]).clip(-90, 90)
    axes.pcolormesh(x, y, cells, rasterized=True, **_painted(colours))


def _points(axes: Axes, frame: Frame, layout: Layout, values: np.ndarray | None, colours: ScalarMappable) -> None:
    lat, lon = layout.positions[0], layout.positions[1] + frame.turns(layout.positions[1])
    # Points on top of another layer must leave it to be seen.
    on_top = bool(axes.collections)
    size = np.clip(4000 / layout.size, 6, 110) * (0.35 if on_top else 1)
    if values is None:
        axes.scatter(lon, lat, size / 2, "black", marker="^", edgecolors="white", linewidths=0.4, zorder=3)
        return
    known = np.isfinite(values)
    axes.scatter(lon[~known], lat[~known], size / 2, GREY, marker="x", linewidths=0.8, zorder=3)
    dots = axes.scatter(
        lon[known], lat[known], size, values[known], edgecolors=INK, linewidths=0.5, zorder=3, **_painted(colours)
    )
    if on_top:  # A dark dot would vanish in a region of its own colour.
        dots.set_path_effects([patheffects.withStroke(linewidth=1.6, foreground="white")])
    if unplaced := np.isnan(lat + lon).sum():
        axes.set_xlabel(f"{unplaced} of {layout.size} places have no coordinates", fontsize="small")


def _regions(axes: Axes, frame: Frame, layout: Layout, values: np.ndarray | None, colours: ScalarMappable) -> None:
    shapes = layout.shapes or ()
    regions = PatchCollection([PathPatch(_path(shape, frame)) for shape in shapes], edgecolor="black", lw=0.7)
    if values is None:
        regions.set_facecolor("none")
    else:
        regions.set(array=np.ma.masked_invalid(values), **_painted(colours))
    axes.add_collection(regions)
    if len(shapes) > _MOST_LABELS:
        return
    halo = [patheffects.withStroke(linewidth=2, foreground="white", alpha=0.85)]
    for name, shape in zip(layout.coords["location"], shapes, strict=True):
        spot = max(shapely.get_parts(shape), key=shapely.area).representative_point()
        text = axes.text(spot.x + frame.turns(spot.x), spot.y, plain(name), ha="center", va="center", size="small")
        text.set(path_effects=halo, zorder=4, clip_on=True, in_layout=False)


def _painted(colours: ScalarMappable) -> dict[str, Any]:
    return {"cmap": colours.cmap, "norm": colours.norm}


def _path(shape: shapely.Geometry, frame: Frame) -> Path:
    """Holes are wound the other way, so that they stay empty."""
    return Path.make_compound_path(
        *(
            Path(shapely.get_coordinates(ring) + np.array([frame.turns(part.centroid.x), 0]), closed=True)
            for part in shapely.get_parts(shape)
            for ring in shapely.get_rings(orient(part))
        )
    )


def _by_name(axes: Axes, layout: Layout, values: np.ndarray | None, colours: ScalarMappable) -> None:
    rows = np.arange(layout.size)
    axes.scatter(np.asarray(values), rows, c=values, edgecolors=GREY, linewidths=0.5, **_painted(colours))
    named = rows[:: -(-layout.size // _MOST_NAMES)]
    axes.set_yticks(named, [plain(name) for name in layout.coords["location"][named]], fontsize="small")
    axes.set_ylim(layout.size - 0.5, -0.5)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
