"""The best possible forecast of a simulated field: the Kalman filter that knows the true parameters."""

from functools import lru_cache

import numpy as np
import xarray as xr

from keras_tsconet.data import sphere
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.timeaxis import infer_step, position
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.simulation.covariance import covariance
from keras_tsconet.simulation.fields import NOISE_CORRELATION, VARIABLES


def kalman_limit(data: xr.Dataset, start: object, lead: int = 1) -> Forecast:
    """Backtest a field from `simulate`, whole from its first step, at every time from `start` on.

    Means and deviations are exact. Samples are independent between places, with the average correlation of variables.

    Args:
        data: The field, with its attributes.
        start: The first time to forecast.
        lead: The steps from the last known value to each time.

    Example:
        >>> from keras_tsconet.simulation import simulate
        >>> dict(kalman_limit(simulate(shape=(4, 8), steps=20, seed=0), "2000-01-16").mean().sizes)
        {'time': 5, 'lat': 4, 'lon': 8}
    """
    if not {"kappa", "eta"} <= set(data.attrs) or not set(VARIABLES) <= set(data):
        raise DataError("The Kalman limit needs a field from `simulate`, with y1, y2, y3 and its kappa and eta.")
    layout, times = Layout.of(data, VARIABLES), data["time"].values
    first = position(times, start, infer_step(times))
    if not 1 <= lead <= first < len(times):
        raise DataError(f"start must lie inside the data, at least lead={lead} steps after its beginning.")
    values = layout.stack(data, dtype=float)
    if not np.isfinite(values).all():
        raise DataError("The Kalman limit needs a field with no missing values.")
    growth, basis = _spectrum(int(data.attrs["kappa"]), tuple(layout.coords["lat"]), tuple(layout.coords["lon"]))
    noise = float(data.attrs["eta"]) ** 2 * NOISE_CORRELATION
    # The generalised-least-squares mean of the variables holds all that they say about the signal.
    weights = np.linalg.solve(NOISE_CORRELATION, np.ones(len(VARIABLES)))
    weights /= weights.sum()
    state, uncertainty = _filter(values @ weights @ basis, growth, weights @ noise @ weights)

    origins = slice(first - lead, len(times) - lead)
    variance = (uncertainty[origins] + lead * growth) @ (basis**2).T
    marginal = Normal(state[origins] @ basis.T, np.sqrt(variance + noise[0, 0]))
    joint = variance.mean() + noise
    dependence = Dependence.between_variables(joint / joint[0, 0])
    return Forecast(layout, times[first:], np.full(len(times) - first, lead), [marginal] * len(VARIABLES), dependence)


@lru_cache(maxsize=3)
def _spectrum(kappa: int, lat: tuple[float, ...], lon: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    points = sphere.unit_vectors(np.array(lat)[:, None], np.array(lon)).reshape(-1, 3)
    return np.linalg.eigh(covariance(points, kappa))


def _filter(observed: np.ndarray, growth: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance after each step of independent random walks that start from zero.

    k = (v + growth) / (v + growth + noise),    m <- m + k (y - m),    v <- k noise
    """
    states, variances = np.empty_like(observed), np.empty_like(observed)
    state = variance = np.zeros_like(growth)
    for t, value in enumerate(observed):
        gain = (variance + growth) / (variance + growth + noise)
        states[t] = state = state + gain * (value - state)
        variances[t] = variance = gain * noise
    return states, variances
