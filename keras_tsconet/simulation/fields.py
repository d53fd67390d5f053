"""The paper's simulation: a random walk on the sphere, seen through three correlated noisy variables."""

from numbers import Integral, Real

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from keras_tsconet.data import sphere
from keras_tsconet.simulation.covariance import DECAY, NUGGET, ORDERS, lagrange_basis, nodes

VARIABLES = ("y1", "y2", "y3")
NOISE_CORRELATION = np.array([[1.0, 0.85, 0.75], [0.85, 1.0, 0.80], [0.75, 0.80, 1.0]])
_TOP_DEGREE = 100  # Higher degrees hold a hundredth of the nugget's variance.


def simulate(
    kappa: int = 0, eta: float = 10, shape: tuple[int, int] = (40, 40), steps: int = 200, seed: int | None = None
) -> xr.Dataset:
    """Draw the variables `y1`, `y2` and `y3` on a global `(time, lat, lon)` grid, daily from 2000-01-01.

    They share one signal, a random walk: `y_k = X + eta * Z_k`, with `Z` correlated between the variables and fresh at
    each place and time.

    Args:
        kappa: The order, 0, 1 or 2, of the intrinsic random function that is each step of `X`.
        eta: The deviation of the noise.
        shape: The numbers of latitudes and longitudes.
        steps: The number of days.
        seed: One seed gives the same signal at every `eta`.

    Example:
        >>> dict(simulate(kappa=2, shape=(8, 16), steps=50, seed=0).sizes)
        {'time': 50, 'lat': 8, 'lon': 16}
    """
    _check(kappa, eta, shape, steps)
    rng = np.random.default_rng(seed)
    lat, lon = cell_centres(shape)
    signal = _increments(int(kappa), lat, lon, steps, rng).cumsum(0)
    noise = rng.standard_normal((*signal.shape, len(VARIABLES))) @ np.linalg.cholesky(NOISE_CORRELATION).T
    variables = {
        name: (("time", "lat", "lon"), signal + eta * noise[..., k], {"long_name": f"simulated variable {k + 1}"})
        for k, name in enumerate(VARIABLES)
    }
    coords = {"time": pd.date_range("2000-01-01", periods=steps, unit="s"), "lat": lat, "lon": lon}
    return xr.Dataset(variables, coords, {"kappa": int(kappa), "eta": float(eta)})


def cell_centres(shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = shape
    return (np.arange(rows) + 0.5) * 180 / rows - 90, (np.arange(columns) + 0.5) * 360 / columns - 180


def _check(kappa: int, eta: float, shape: tuple[int, int], steps: int) -> None:
    if kappa not in ORDERS:
        raise ValueError(f"kappa, the order of the field, must be 0, 1 or 2; got {kappa!r}.")
    if not isinstance(eta, Real) or not 0 <= float(eta) < np.inf:
        raise ValueError(f"eta, the deviation of the noise, must be a finite number from 0 up; got {eta!r}.")
    if np.shape(shape) != (2,) or not all(isinstance(size, Integral) and size >= 1 for size in shape):
        raise ValueError(f"shape must be the numbers of latitudes and longitudes, as in (40, 40); got {shape!r}.")
    if not isinstance(steps, Integral) or steps < 1:
        raise ValueError(f"steps must be a whole number from 1 up; got {steps!r}.")


def _increments(kappa: int, lat: np.ndarray, lon: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """`(T, H, W)` draws with `covariance.covariance`: a stationary field, moved to standard normal values at the nodes.

    The move is along the harmonics below `kappa`, so it also cancels whatever the stationary field had of them.
    """
    node_lat, node_lon = nodes(kappa)
    waves = _zonal_waves(np.r_[lat, node_lat], steps, rng)
    field = waves[:, : len(lat)] @ _fourier_basis(lon)
    at_nodes = (waves[:, len(lat) :] * _fourier_basis(node_lon).T).sum(-1)
    basis = lagrange_basis(sphere.unit_vectors(lat[:, None], lon).reshape(-1, 3), kappa)
    field += ((rng.standard_normal(at_nodes.shape) - at_nodes) @ basis.T).reshape(field.shape)
    return field + np.sqrt(NUGGET) * rng.standard_normal(field.shape)


def _zonal_waves(lat: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """The stationary field's Fourier weights along each latitude, from a sum of spherical harmonics.

    Unlike factoring the covariance matrix, this takes time and memory in proportion to the number of cells.
    """
    legendre = special.sph_legendre_p_all(_TOP_DEGREE, _TOP_DEGREE, np.radians(90 - lat))[0]
    legendre *= np.sqrt(DECAY ** np.arange(_TOP_DEGREE + 1))[:, None, None]
    waves = np.empty((steps, len(lat), 2, _TOP_DEGREE + 1))
    for order in range(_TOP_DEGREE + 1):
        weights = rng.standard_normal((2, steps, _TOP_DEGREE + 1 - order)) * (np.sqrt(2) if order else 1)
        waves[..., order] = np.moveaxis(weights @ legendre[order:, order], 0, -1)
    return waves.reshape(steps, len(lat), -1)


def _fourier_basis(lon: np.ndarray) -> np.ndarray:
    angle = np.arange(_TOP_DEGREE + 1)[:, None] * np.radians(lon)
    return np.concatenate([np.cos(angle), np.sin(angle)])
