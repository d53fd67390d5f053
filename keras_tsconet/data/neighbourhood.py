"""What lies north, east, south and west of each place, at growing distances along great circles.

Level `j` looks a distance `radii[j]` away at the field as the level before it has smoothed it, so a wide view costs no
more than a near one. A place's *views* are its own value, then four directions for each level.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse, spatial

from keras_tsconet.data import sphere
from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps

SCALES = (1.0, 2.5, 6.0, 15.0)
DIRECTIONS = 4
_BEARINGS = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
_STATIONS_PER_VIEW = 8
_OWN_SHARE_OF_VIEW = 0.05  # A direction with nothing in it falls back on the place itself.
_OWN_SHARE_OF_SMOOTH = 0.2


@dataclass
class Stencil:
    """Sparse matrices that take values at `inputs` to the views of the places `inputs[own]`."""

    inputs: np.ndarray
    own: np.ndarray
    sectors: list[Array]
    smoothers: list[Array]

    def views(self, x: Array, weight: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(inputs, T, C)` values to `(n, T, V, C)` weighted means; `weight` broadcasts over `T`.

        A place with a weight below 1 takes its own view from its nearest neighbours.
        """
        own, trusted = xp.take(x, self.own, axis=0), xp.take(weight, self.own, axis=0) >= 1
        total, views = x * weight, []
        for level, sector in enumerate(self.sectors):
            if level:
                total, weight = (_apply(self.smoothers[level - 1], a, xp) for a in (total, weight))
            sums, weights = (xp.split(_apply(sector, a, xp), DIRECTIONS, axis=0) for a in (total, weight))
            views += [s / (w + 1e-12) for s, w in zip(sums, weights, strict=True)]
            if not level:
                own = xp.where(trusted, own, sum(sums) / (sum(weights) + 1e-12))
        return xp.stack([own, *views], axis=2)


def _apply(matrix: Array, x: Array, xp: ArrayOps) -> Array:
    flat = matrix @ xp.reshape(x, (x.shape[0], -1))
    return xp.reshape(flat, (matrix.shape[0], -1, x.shape[2]))


class Neighbourhood(ABC):
    """The geometry of some places. `radii` are the distances of the levels, in radians."""

    size: int
    lat: np.ndarray
    lon: np.ndarray
    scales: tuple[float, ...]
    radii: list[float]

    @abstractmethod
    def _probe(self, radius: float, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Places and weights, each `(DIRECTIONS, n, M)`, that make up what lies `radius` away."""

    @property
    def n_views(self) -> int:
        return 1 + DIRECTIONS * len(self.radii)

    def stencil(self, places: np.ndarray | None = None) -> Stencil:
        """The stencil of `places`, by default all; its inputs take in every place that their views reach."""
        places = np.arange(self.size) if places is None else places
        needed, sectors, smoothers = np.unique(places), [], []
        for radius in reversed(self.radii):
            index, weight = self._probe(radius, needed)
            index = np.concatenate([np.broadcast_to(needed[:, None], (*index.shape[:2], 1)), index], -1)
            weight = np.concatenate([np.full((*index.shape[:2], 1), _OWN_SHARE_OF_VIEW), weight], -1)
            reached = np.zeros(self.size, bool)
            reached[index] = True
            index, rows = (np.cumsum(reached) - 1)[index], np.searchsorted(needed, places)
            sectors.append(_matrix(index[:, rows], weight[:, rows], reached.sum()))
            weight[..., 0] = _OWN_SHARE_OF_SMOOTH
            index, weight = np.concatenate(index, -1), np.concatenate(weight, -1)
            smoothers.append(_matrix(index, weight / weight.sum(-1, keepdims=True), reached.sum()))
            needed = np.flatnonzero(reached)
        return Stencil(needed, np.searchsorted(needed, places), sectors[::-1], smoothers[:0:-1])


def _matrix(index: np.ndarray, weight: np.ndarray, columns: int) -> sparse.csr_array:
    # Entries stay in the order of the probe, so that a sum does not depend on how the places are numbered.
    width = index.shape[-1]
    starts = np.arange(0, index.size + 1, width, dtype=np.int32)
    matrix = sparse.csr_array(
        (weight.astype(np.float32).ravel(), index.astype(np.int32).ravel(), starts), (index.size // width, columns)
    )
    matrix.eliminate_zeros()
    return matrix


def _radii(spacing: float, lat: np.ndarray, lon: np.ndarray, scales: Sequence[float]) -> list[float]:
    """The distances that stay inside the region, and short of a quarter turn."""
    points = sphere.unit_vectors(lat, lon).reshape(-1, 3)
    extent = sphere.arc(2 * np.linalg.norm(points - points.mean(0), axis=1).max())
    return [spacing * s for i, s in enumerate(scales) if not i or spacing * s <= min(0.75 * extent, np.pi / 2)]


class StationNeighbourhood(Neighbourhood):
    """Distances are multiples of the median distance to the nearest station. A station with no coordinates is alone."""

    def __init__(self, lat: np.ndarray, lon: np.ndarray, scales: Sequence[float] = SCALES) -> None:
        self.size, self.lat, self.lon, self.scales = len(lat), lat, lon, tuple(scales)
        known = np.flatnonzero(np.isfinite(lat) & np.isfinite(lon))
        self._known = known[np.lexsort((lon[known] % 360, lat[known]))]
        points = sphere.unit_vectors(lat[self._known], lon[self._known])
        distinct = np.unique(points.round(9), axis=0)
        self.radii = []
        if len(distinct) > 1:
            self._tree = spatial.KDTree(points)
            spacing = float(np.median(sphere.arc(spatial.KDTree(distinct).query(distinct, 2)[0][:, 1])))
            self.radii = _radii(spacing, lat[self._known], lon[self._known], scales)

    def _probe(self, radius: float, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        placed = np.isfinite(self.lat[places] + self.lon[places])
        lat, east = sphere.travel(np.nan_to_num(self.lat[places]), radius, _BEARINGS[:, None])
        probes = sphere.unit_vectors(lat, np.nan_to_num(self.lon[places]) + east)
        chord, index = self._tree.query(probes, _STATIONS_PER_VIEW + 1)
        found = np.isfinite(chord[..., :-1])
        chord, edge = np.where(found, chord[..., :-1], 0), chord[..., -1:]
        # Weights fall to zero at the first station left out, so that a tie for the last place changes nothing.
        taper = found * (1 - (chord / (edge + 1e-30)) ** 2)
        weight = np.exp(-((sphere.arc(chord) / radius) ** 2)) * taper / (taper.sum(-1, keepdims=True) + 1e-9)
        return self._known[np.where(found, index[..., :-1], 0)], weight * placed[:, None] * (weight > 1e-9)


class GridNeighbourhood(Neighbourhood):
    """Distances are multiples of the row spacing. A global grid wraps; a regional one is read at its nearest edge."""

    def __init__(self, lat: np.ndarray, lon: np.ndarray, scales: Sequence[float] = SCALES) -> None:
        self.size, self.lat, self.lon, self.scales = len(lat) * len(lon), lat, lon, tuple(scales)
        # The region begins after the widest gap between longitudes; a global grid has no gap wider than the rest.
        around = np.sort(lon % 360)
        gaps = np.diff(around, append=around[0] + 360)
        self._wraps = len(lon) > 2 and gaps.max() < 1.5 * np.median(gaps)
        self._middle = around[gaps.argmax()] + gaps.max() / 2 + 180
        self.radii = []
        if self.size > 1:
            degrees = np.median(np.diff(np.sort(lat))) if len(lat) > 1 else gaps.min() * np.cos(np.radians(lat[0]))
            self.radii = _radii(float(np.radians(degrees)), lat[:: 1 + len(lat) // 64, None], lon, scales)

    def _probe(self, radius: float, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        row, column = np.divmod(places, len(self.lon))
        bearings = _BEARINGS[:, None, None] + np.array([-1, 1]) * np.pi / 8
        lat, east = sphere.travel(self.lat[:, None], radius, bearings)
        rows, down = (a[:, row] for a in _bracket(self.lat, lat, None))
        axis, lon = ((a - self._middle + 180) % 360 for a in (self.lon, self.lon[column, None] + east[:, row]))
        columns, across = _bracket(axis, lon, 360 if self._wraps else None)
        index = rows[..., :, None] * len(self.lon) + columns[..., None, :]
        weight = down[..., :, None] * across[..., None, :] / 2
        return index.reshape(DIRECTIONS, len(places), -1), weight.reshape(DIRECTIONS, len(places), -1)


def _bracket(axis: np.ndarray, at: np.ndarray, period: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The two entries of `axis` on either side of each value, and their weights in linear interpolation."""
    order = np.argsort(axis)
    nodes = axis[order]
    if period:
        order, nodes = np.r_[order[-1], order, order[0]], np.r_[nodes[-1] - period, nodes, nodes[0] + period]
    position = np.interp(at, nodes, np.arange(len(nodes)))
    below = position.astype(int)
    share = position - below
    return order[np.stack([below, np.minimum(below + 1, len(nodes) - 1)], -1)], np.stack([1 - share, share], -1)
