"""The part of the globe that a map shows, with its graticule, coasts and borders."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from keras_tsconet.data.layout import Layout
from keras_tsconet.plots.outlines import draw_outlines
from keras_tsconet.plots.places import latitude, longitude
from keras_tsconet.plots.style import GREY

_MARGIN = 0.07
_LEAST_SPAN = 0.2  # degrees: the outlines have no detail to show in less
_LONE_SPAN = 4.0  # degrees around a single place, for its surroundings to be recognised
_SHAPES = (0.45, 1.15)  # the height over the width: a map that is flatter or taller shows more of its surroundings


@dataclass(frozen=True)
class Frame:
    """Degrees. `east` is above `west`, and may pass 180."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, *layouts: Layout) -> Self:
        """The frame that holds all these places, their cells and their regions, in one piece."""
        lat, lon = np.concatenate([_extent(layout) for layout in layouts], axis=1)
        lon = unwrapped(lon)
        centre = np.array([lon.min() + lon.max(), lat.min() + lat.max()]) / 2
        size = np.array([np.ptp(lon), np.ptp(lat)])
        size = np.maximum(size * (1 + 2 * _MARGIN), _LEAST_SPAN if size.any() else _LONE_SPAN)
        stretch = _stretch(centre[1])
        size = np.maximum(size, [size[1] * stretch / _SHAPES[1], size[0] / stretch * _SHAPES[0]])
        (west, south), (east, north) = (centre + side * np.minimum(size, [360, np.inf]) / 2 for side in (-1, 1))
        return cls(west, east, max(south, -90), min(north, 90))

    @property
    def aspect(self) -> float:
        """The length of a degree of latitude over that of a degree of longitude."""
        return 1.0 if self.east - self.west > 180 else _stretch((self.south + self.north) / 2)

    @property
    def shape(self) -> float:
        """The height of the picture over its width."""
        return self.aspect * (self.north - self.south) / (self.east - self.west)

    def turns(self, lon: np.ndarray | float) -> np.ndarray:
        """The multiples of 360 degrees that bring these longitudes into the frame."""
        return 360 * np.round(((self.west + self.east) / 2 - np.asarray(lon, float)) / 360)

    def draw(self, axes: Axes) -> None:
        axes.set(xlim=(self.west, self.east), ylim=(self.south, self.north), aspect=self.aspect)
        for axis, words in ((axes.xaxis, longitude), (axes.yaxis, latitude)):
            wide = np.ptp(axis.get_view_interval()) > 60
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 3, 6, 9, 10] if wide else [1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(words))
        axes.tick_params(color=GREY, labelsize="small")
        axes.spines[:].set_color(GREY)
        draw_outlines(axes)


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


def cell_edges(centres: np.ndarray) -> np.ndarray:
    """Of ascending centres."""
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    return np.r_[centres[0] - half[0], centres[:-1] + half, centres[-1] + half[-1]]


def _extent(layout: Layout) -> np.ndarray:
    """`(2, n)`: latitudes and longitudes that span all that is drawn of a layout."""
    if layout.shapes:
        west, south, east, north = shapely.bounds(shapely.get_parts(layout.shapes)).T
        return np.stack([np.linspace(south, north, 9).ravel(), np.linspace(west, east, 9).ravel()])
    if layout.is_grid:
        lat, lon = (cell_edges(np.sort(x)) for x in (layout.coords["lat"], unwrapped(layout.coords["lon"] * 1.0)))
        return np.stack([np.linspace(lat[0], lat[-1], len(lon)), lon])
    positions = np.stack(layout.positions)
    return positions[:, np.isfinite(positions).all(0)]


def _stretch(lat: float) -> float:
    return 1 / max(np.cos(np.radians(lat)), 0.2)
