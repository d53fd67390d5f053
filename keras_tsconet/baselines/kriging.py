"""Space-time ordinary kriging as a forecaster."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree, distance

from keras_tsconet.baselines.baseline import Baseline
from keras_tsconet.baselines.persistence import persist
from keras_tsconet.baselines.variogram import Semivariances, Variogram
from keras_tsconet.data import sphere
from keras_tsconet.data.layout import Layout
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal
from keras_tsconet.distributions.kriging.system import KrigingSystem
from keras_tsconet.errors import DataError, notice
from keras_tsconet.wording import listing

_POWERS = (0.5, 1.0, 1.5, 2.0)
_TRIAL_PLACES, _TRIAL_STEPS = 32, 120

Neighbourhoods = dict[int, np.ndarray]
"""For each place, itself and then its nearest others."""


class Kriging(Baseline):
    """Ordinary kriging of each variable from the last `window` steps at the nearest places, with its own variance.

    Each variable has its own variogram, whose power is the one that best forecasts the end of `history`. Where there is
    no solution, as in a constant field or after a gap longer than the window, the forecast is persistence.

    Args:
        history: A Dataset from `kt.read`, with coordinates.
        variables: Those to forecast; by default all.
        window: The latest steps that a forecast draws on.
        neighbours: The places that it draws on, its own included.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=3, steps=48)
        >>> dict(Kriging(data.isel(time=slice(36)), ["tmax"]).backtest(data, "2003").std().sizes)
        {'time': 12, 'location': 3}
    """

    def __init__(
        self, history: xr.Dataset, variables: Sequence[str] | None = None, window: int = 12, neighbours: int = 12
    ) -> None:
        super().__init__(history, variables)
        self.check(self._layout)
        self._window = window
        self._points = sphere.unit_vectors(*self._layout.positions)
        if (unplaced := np.isnan(self._points).any(1)).any():
            names = listing(self._layout.coords["location"][unplaced])
            notice(f"Kriging has no coordinates for {names}, and forecasts each of them from its own past alone.")
        series = np.moveaxis(self._fitted, -1, 0)
        self._near = [_neighbourhoods(self._points, np.isfinite(values).any(0), neighbours) for values in series]
        self.variograms = [self._fit(values, near) for values, near in zip(series, self._near, strict=True)]

    @classmethod
    def check(cls, layout: Layout) -> None:
        if not np.isfinite(np.add(*layout.positions)).any():
            raise DataError(
                "Kriging needs the coordinates of the places, and this data has none. "
                "Add lat and lon columns, give them with --coordinates, or leave kriging out."
            )

    def _predict(self, values: np.ndarray, times: np.ndarray, first: int, lead: int) -> tuple[list[Normal], Dependence]:
        last, spread = persist(self._fitted, values, first, lead)
        marginals = []
        for k, (variogram, near) in enumerate(zip(self.variograms, self._near, strict=True)):
            mean, variance = self._krige(values[..., k], variogram, near, first, lead)
            solved = np.isfinite(mean) & (variance > 0)
            variance = np.where(solved, variance, spread[:, k] ** 2)
            marginals.append(Normal(np.where(solved, mean, last[..., k]), np.sqrt(variance)))
        return marginals, Dependence.between_variables(np.eye(len(marginals)))

    def _fit(self, values: np.ndarray, near: Neighbourhoods) -> Variogram | None:
        if not near:
            return None
        pairs = np.array([(place, other) for place, others in near.items() for other in others])
        chords = np.nan_to_num(np.linalg.norm(self._points[pairs[:, 0]] - self._points[pairs[:, 1]], axis=1))
        semivariances = Semivariances.of(values, pairs, chords, self._window)
        places = np.random.default_rng(0).permutation(list(near))[:_TRIAL_PLACES]
        first = max(len(values) - _TRIAL_STEPS, 1)

        def error(variogram: Variogram) -> float:
            mean, _ = self._krige(values, variogram, {place: near[place] for place in places}, first, 1)
            return float(np.nansum((mean[:, places] - values[first:, places]) ** 2))

        return min(filter(None, map(semivariances.fit, _POWERS)), key=error, default=None)

    def _krige(
        self, values: np.ndarray, variogram: Variogram | None, near: Neighbourhoods, first: int, lead: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of `(T, N)` values from `first` on, at the places in `near`."""
        mean, variance = np.full((2, len(values) - first, values.shape[1]), np.nan)
        if variogram is None:
            return mean, variance

        @lru_cache(maxsize=64)  # The cells of a grid row have the same geometry.
        def system(chords: bytes) -> KrigingSystem:
            return _system(variogram, distance.squareform(np.frombuffer(chords)), self._window, lead)

        padded = np.pad(values, ((self._window - 1, 0), (0, 0)), constant_values=np.nan)
        windows = sliding_window_view(padded, self._window, axis=0)[first - lead : -lead]
        for place, others in near.items():
            chords = distance.pdist(self._points[others]).round(10)
            mean[:, place], variance[:, place] = _forecast(system(chords.tobytes()), windows[:, others])
        return mean, variance


def _system(variogram: Variogram, chords: np.ndarray, window: int, lead: int) -> KrigingSystem:
    """For the first of `P` places, `chords` `(P, P)` apart, from `window` steps that end `lead` steps before."""
    size, steps = len(chords) * window, np.arange(window)
    between = variogram(chords[..., None], steps)[..., np.abs(steps[:, None] - steps)].transpose(0, 2, 1, 3)
    return KrigingSystem(
        between.reshape(size, size), variogram(chords[0, :, None], lead + steps[::-1]).reshape(size, 1)
    )


def _forecast(system: KrigingSystem, windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance for each of `(T, P, window)` windows; NaN where there is no solution."""
    rows = windows.reshape(len(windows), -1)
    missing = np.isnan(rows)
    weights, variance = (np.repeat(part, len(rows), 0) for part in system.solve())
    solve = cache(lambda pattern: system.solve(np.flatnonzero(np.frombuffer(pattern, bool))))
    for t in np.flatnonzero(missing.any(1)):
        weights[t : t + 1], variance[t : t + 1] = solve(missing[t].tobytes())
    return (weights * np.where(missing, 0, rows)).sum(1), variance


def _neighbourhoods(points: np.ndarray, observed: np.ndarray, size: int) -> Neighbourhoods:
    near = {int(place): np.array([place]) for place in np.flatnonzero(observed)}
    placed = np.flatnonzero(observed & np.isfinite(points).all(1))
    if placed.size:
        chords, found = KDTree(points[placed]).query(points[placed], np.arange(min(2 * size, len(placed))) + 1)
        # Ties go by position in the data rather than by rounding error, so that like cells get like neighbourhoods.
        found = np.take_along_axis(found, np.lexsort((found, chords.round(10))), 1)
        for place, others in zip(placed, placed[found], strict=True):
            near[int(place)] = np.r_[place, others[others != place][: size - 1]]
    return near
