"""Kriging from a network of stations, a neighbourhood at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from keras_tsconet.distributions.kriging.system import KrigingSystem
from keras_tsconet.distributions.kriging.variogram import NestedVariogram, Sites

_ONE_SYSTEM = 150  # Up to this many stations are all one neighbourhood.
_GROUP, _REACH = 8, 24  # Otherwise groups of about this many, with each one's nearest: more is slower, and smoother.
_TARGETS_AT_ONCE = 2000


@dataclass(frozen=True)
class Kriged:
    """The `(M, N)` weights of `N` stations for `M` targets, and the `(M,)` variance of the error."""

    weights: sparse.csr_array
    variance: np.ndarray

    def __call__(self, fields: np.ndarray) -> np.ndarray:
        """`(R, N)` values at the stations to `(R, M)` values at the targets."""
        return (self.weights @ fields.T).T


class Network:
    """Two or more stations. A target's weights do not depend on which other targets are asked for.

    Example:
        >>> from keras_tsconet.data.sphere import unit_vectors
        >>> sites = Sites(unit_vectors(np.arange(9.0), 0), np.zeros((9, 0)))
        >>> network, slope = Network(sites), np.arange(9.0)[None]
        >>> network.krige(network.fit(slope), Sites(unit_vectors([2.5], 0), np.zeros((1, 0))))(slope).round(2)
        array([[2.5]])
    """

    def __init__(self, sites: Sites) -> None:
        self.sites, self.tree = sites, KDTree(sites.points)
        distinct = np.unique(sites.points.round(7), axis=0)
        self.gaps = KDTree(distinct).query(distinct, [2])[0][:, 0].clip(max=2)
        """The chord from each position to the nearest other."""
        self.spacing = float(np.median(self.gaps))
        self.extent = max(float(np.linalg.norm(np.ptp(sites.points, axis=0))), self.spacing)
        count = 1 if len(sites) <= _ONE_SYSTEM else len(sites) // _GROUP
        hubs = np.random.default_rng(0).permutation(len(sites))[:count]
        self._groups = KDTree(sites.points[hubs]).query(sites.points)[1]

    def nearest(self, points: np.ndarray, count: int) -> np.ndarray:
        """`(M, count)` stations, the nearest first; fewer if the network is small."""
        return self.tree.query(points, np.arange(min(count, len(self.sites))) + 1)[1]

    def fit(self, fields: np.ndarray, worth: float = 1) -> NestedVariogram:
        """The variogram of `(R, N)` fields that are `worth` so many independent ones."""
        return NestedVariogram.fit(self.sites, fields, self.spacing, self.extent, worth)

    def krige(self, variogram: NestedVariogram, targets: Sites) -> Kriged:
        """The weights and variances at other places."""

        def solve(between: np.ndarray, near: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return KrigingSystem(between, variogram(self.sites[near], targets[rows])).solve()

        return self._by_group(variogram, self.nearest(targets.points, 1)[:, 0], solve)

    def leave_out(self, variogram: NestedVariogram, stations: np.ndarray) -> Kriged:
        """The weights and variances at some of the stations, each from the others."""

        def solve(between: np.ndarray, near: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return KrigingSystem(between, between[:, :0]).leave_out(np.searchsorted(near, stations[rows]))

        return self._by_group(variogram, stations, solve)

    def _by_group(
        self,
        variogram: NestedVariogram,
        stations: np.ndarray,
        solve: Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]],
    ) -> Kriged:
        """Solve for each target in the neighbourhood of one of its `stations`."""
        groups, variance, blocks, order = self._groups[stations], np.empty(len(stations)), [], []
        for group in np.unique(groups):
            members, rows = np.flatnonzero(self._groups == group), np.flatnonzero(groups == group)
            near = np.union1d(members, self.nearest(self.sites.points[members], _REACH))
            between = variogram(self.sites[near], self.sites[near])
            between += 1e-9 * between.max()  # Stations may share their coordinates.
            for part in np.split(rows, range(_TARGETS_AT_ONCE, len(rows), _TARGETS_AT_ONCE)):
                weights, variance[part] = solve(between, near, part)
                layout = (weights.ravel(), np.tile(near, len(part)), len(near) * np.arange(len(part) + 1))
                blocks.append(sparse.csr_array(layout, (len(part), len(self.sites))))
                order.append(part)
        return Kriged(sparse.vstack(blocks, format="csr")[np.argsort(np.concatenate(order))], np.maximum(variance, 0))
