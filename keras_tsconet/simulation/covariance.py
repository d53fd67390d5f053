"""The spatial covariance of an intrinsic random function of order `kappa` on the unit sphere."""

import numpy as np
from scipy import special

from keras_tsconet.data import sphere

DECAY = 0.8
"""Harmonics of degree `l` have variance `DECAY ** l`."""
NUGGET = 1e-6
ORDERS = (0, 1, 2)

_BELOW = -np.degrees(np.arcsin(1 / 3))
# A regular tetrahedron, as latitude and longitude.
_NODES = np.array([[90.0, 0.0], [_BELOW, 0.0], [_BELOW, 120.0], [_BELOW, -120.0]])


def nodes(kappa: int) -> tuple[np.ndarray, np.ndarray]:
    """The latitudes and longitudes of the reference nodes, one for each harmonic of degree below `kappa`."""
    return _NODES[: kappa**2, 0], _NODES[: kappa**2, 1]


def lagrange_basis(points: np.ndarray, kappa: int) -> np.ndarray:
    """`(N, kappa^2)` combinations of the low harmonics at `(N, 3)` points: each is 1 at its node, 0 at the others."""

    def harmonics(vectors: np.ndarray) -> np.ndarray:
        return np.c_[np.ones(len(vectors)), vectors][:, : kappa**2]

    return harmonics(points) @ np.linalg.inv(harmonics(sphere.unit_vectors(*nodes(kappa))))


def intrinsic_covariance(cosine: np.ndarray, kappa: int) -> np.ndarray:
    """The Poisson kernel, less its degrees below `kappa`, at the cosine of the great-circle angle.

    phi = [(1 - r^2) (1 - 2 r c + r^2)^(-3/2) - sum_{l < kappa} (2l + 1) r^l P_l(c)] / (4 pi)
    """
    kernel = (1 - DECAY**2) * (1 - 2 * DECAY * cosine + DECAY**2) ** -1.5
    for degree in range(kappa):
        kernel = kernel - (2 * degree + 1) * DECAY**degree * special.eval_legendre(degree, cosine)
    return kernel / (4 * np.pi)


def covariance(points: np.ndarray, kappa: int) -> np.ndarray:
    """The `(N, N)` covariance of one step of the random walk at `(N, 3)` unit vectors. With nodes `t`, basis `p`:

    C(x, y) = phi(x, y) - phi(x, t) p(y) - phi(y, t) p(x) + p(x)' [phi(t, t) + I] p(y)
    """
    anchors, basis = sphere.unit_vectors(*nodes(kappa)), lagrange_basis(points, kappa)
    cross = intrinsic_covariance(points @ anchors.T, kappa) @ basis.T
    among = intrinsic_covariance(anchors @ anchors.T, kappa) + np.eye(len(anchors))
    spatial = intrinsic_covariance(points @ points.T, kappa) - cross - cross.T + basis @ among @ basis.T
    return spatial + NUGGET * np.eye(len(points))
