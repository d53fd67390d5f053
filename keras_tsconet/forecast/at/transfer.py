"""How one variable is carried from the stations to other places.

Its quantiles there are a blend of the stations', moved to the kriged normal and widened by the error of both steps:

    g(Q(z)) = g(sum_i w_i Q_i(z)) + [normal - g(sum_i w_i normal_i)] + int_0^z (sqrt(s^2 + tau^2) - s) dz

where `w` are the kriging weights of the anomaly, `s` is the blend's slope in the normal score `z`, and `g` a `Scale`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.spatial import KDTree

from keras_tsconet.data.sphere import as_angles, as_vectors, turn
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.distributions.kriging.network import Kriged, Network
from keras_tsconet.distributions.kriging.variogram import NestedVariogram, Sites
from keras_tsconet.forecast.at.climate import Scale, monthly_means
from keras_tsconet.forecast.tabulated import LEVELS, Table

_BLENDED = 12  # Stations in a blend: more follow the kriging weights more closely, and draw more slowly.
_ANOMALY_STEPS = 400  # Steps behind the anomalies' variogram.
_PROBES = 1500  # Stations that are left out in turn to measure the error.
# The error of the normal is scaled by that at the nearest few stations, with the variogram's own worth so many more.
_LOCAL, _PRIOR = 6, 8.0
# Where a few places, such as peaks and deserts, are unlike all their neighbours, errors have a high kurtosis. Beyond
# one deviation their quantiles then spread so many times faster than a normal's. More widens the outer quantiles.
_KURTOSIS, _TAILS = (3, 4.5), (1.2, 1.9)
_LARGEST_LOG_ERROR = 0.9  # Beyond this a ratio says nothing more, and its mean would explode.
_SCORES = special.ndtri(LEVELS)


@dataclass(frozen=True)
class Stations:
    """The `n` stations that can speak for one variable."""

    network: Network
    index: np.ndarray
    """`(n,)`: their positions among the `N` places of the forecast."""
    past: np.ndarray
    """`(R, n)` values from before the forecast."""
    months: np.ndarray
    """`(R, 12)`: their `month_weights`."""


class Transfer:
    """The weights, shifts and errors for one variable.

    Args:
        marginal: The variable's forecast at all `N` places.
        period: A full turn, if it is a direction, which has no normal.
        stations: Those to krige from.
        targets: The `M` places.
        twins: `(M,)`: the position among the `N` of the station at each target, or -1.
        months: `(T, 12)`: the `month_weights` of the times forecast.
    """

    def __init__(
        self,
        marginal: Marginal,
        period: float | None,
        stations: Stations,
        targets: Sites,
        twins: np.ndarray,
        months: np.ndarray,
    ) -> None:
        self._marginal, self._period, self.stations, self.twins = marginal, period, stations, twins
        network = stations.network
        self._probes = np.sort(np.random.default_rng(0).permutation(len(stations.index))[:_PROBES])
        self._normals = np.zeros((12, len(stations.index))) if period else _normals(stations)
        self._scale = Scale.for_means((-np.inf, np.inf) if period else marginal.support, self._normals)

        anomalies = self._anomalies()
        spread = np.sqrt(np.mean(anomalies**2, 0)) + 1e-20
        self.weather = network.fit(anomalies / spread, worth=min(len(anomalies), 10))
        self.blend = _positive(network.krige(self.weather, targets))
        """Its variance is the share of a target's weather that the stations do not share."""
        self._regained = self.blend(spread[None]) / (np.sqrt(np.mean(self.blend(anomalies) ** 2, 0)) + 1e-20)
        if np.isin(stations.past, marginal.support).mean() > 0.05:
            self._regained = np.ones(1)  # Stretched anomalies would cross the bound.

        self.climate, normal, doubt, self.misses = self._krige_normals(targets)
        self._shift = normal - self._scale(self.blend(self._normals))
        self.table, self.certain = self._table(months @ self._shift, months @ doubt + self._anomaly_error(months))
        """`certain`, `(T, M)`, is the share of the spread that is weather rather than error of interpolation."""

    def record(self, values: np.ndarray, months: np.ndarray) -> np.ndarray:
        """The `(R, M)` values that the targets may have had when the `N` places had `values`."""
        normals = months @ self._normals
        anomalies = as_vectors(values[:, self.stations.index] - normals, self._period)
        seen = self.blend(np.isfinite(anomalies).astype(float))
        with np.errstate(invalid="ignore"):
            anomaly = as_angles(self.blend(np.nan_to_num(anomalies)) / seen, self._period)
        if self._period is None:
            # A blend is smoother than any station, and its terciles would lie too close together.
            anomaly = self._scale.moved(self.blend(normals) + anomaly * self._regained, months @ self._shift)
        return np.where(self.twins < 0, anomaly, values[:, self.twins])

    def _anomalies(self) -> np.ndarray:
        """Recent `(R, n)` anomalies, with gaps filled from the neighbours."""
        stations = self.stations
        rows = np.flatnonzero(np.isfinite(stations.past).any(1))
        rows = rows[-5 * _ANOMALY_STEPS :][:: -(-min(len(rows), 5 * _ANOMALY_STEPS) // _ANOMALY_STEPS)]
        values = as_vectors(stations.past[rows] - stations.months[rows] @ self._normals, self._period)
        values = np.where(np.isfinite(values), values, _regional(values, stations.network))
        if self._period:
            values -= values.mean(0)
        return np.r_[values.real, values.imag] if self._period else values

    def _krige_normals(self, targets: Sites) -> tuple[NestedVariogram, np.ndarray, np.ndarray, np.ndarray]:
        """The variogram, the `(12, M)` normals on the scale, their error variances, and the `(12, N)` standard errors.

        The annual mean and the seasons about it have a variogram each.
        """
        network, probes, normals = self.stations.network, self._probes, self._scale(self._normals)
        annual = normals.mean(0, keepdims=True)
        normal, variance, expected, errors = np.zeros((12, len(targets))), np.zeros(1), np.full(1, 1e-30), np.zeros(1)
        variograms = []
        for fields, worth in ((annual, 1), (normals - annual, 2)):
            variograms.append(network.fit(fields, worth))
            kriged, check = network.krige(variograms[-1], targets), network.leave_out(variograms[-1], probes)
            normal += kriged(fields)
            variance, expected = variance + kriged.variance, expected + check.variance
            errors = errors + fields[:, probes] - check(fields)
        squares = errors**2 / expected
        chords, near = KDTree(network.sites.points[probes]).query(
            targets.points, np.arange(min(2 * _LOCAL, len(probes))) + 1
        )
        weights = 1 - (chords / (chords[:, -1:] + 1e-12)) ** 2  # They fade to nothing, so that a map has no edges.
        local = sum(weight * squares[:, column] for weight, column in zip(weights.T, near.T, strict=True))
        local += _PRIOR * np.maximum(squares.mean(1, keepdims=True), 1)
        misses = np.full((12, np.shape(self._marginal.mean())[-1]), np.nan)
        misses[:, self.stations.index[probes]] = errors / np.sqrt(expected)
        return variograms[0], normal, variance * local / (weights.sum(1) + _PRIOR), misses

    def _anomaly_error(self, months: np.ndarray) -> np.ndarray:
        """`(T, M)`: the variance of the blended forecast anomaly, as large as it is at stations that are left out."""
        check = _positive(self.stations.network.leave_out(self.weather, self._probes))
        means, normals, g = self._marginal.mean()[:, self.stations.index], months @ self._normals, self._scale
        blended = as_angles(check(as_vectors(means, self._period)), self._period)
        errors = turn((g(means) - g(normals))[:, self._probes], g(blended) - g(check(normals)), self._period)
        return np.mean(errors**2, 1, keepdims=True) * self.blend.variance / (check.variance.mean() + 1e-20)

    def _table(self, shift: np.ndarray, variance: np.ndarray) -> tuple[Table, np.ndarray]:
        index, period, scale = self.stations.index, self._period, Scale(self._scale.low, self._scale.high)
        means = self._marginal.mean()[:, index]
        quantiles = np.empty((len(LEVELS), *shift.shape), np.float32)
        for row, level in zip(quantiles, LEVELS, strict=True):
            values = self._marginal.quantile(np.asarray(level))[:, index]
            row[:] = self.blend(values if period is None else turn(values, means, period))
        if self._scale.margin:
            variance = np.minimum(variance, _LARGEST_LOG_ERROR**2)
        if period:
            quantiles.sort(0)  # Turns wrap round, opposite the mean.
        certain = _widen(quantiles, scale, shift, variance, _tails(self.misses))
        if period:
            centre = as_angles(self.blend(as_vectors(means, period)), period)
            return Table(
                quantiles.clip(-period / 2, period / 2), np.zeros(shift.shape), np.zeros(shift.shape), centre
            ), certain
        lowest, highest = _atoms(quantiles, scale)
        return Table(quantiles, lowest, highest), certain


def _tails(misses: np.ndarray) -> float:
    squares = misses[np.isfinite(misses)] ** 2 + 1e-30
    return float(np.interp(np.mean(squares**2) / np.mean(squares) ** 2, _KURTOSIS, _TAILS))


def _widen(quantiles: np.ndarray, scale: Scale, shift: np.ndarray, variance: np.ndarray, tails: float) -> np.ndarray:
    """Move and widen `(L, T, M)` quantiles in place. Gives the mean of `s / sqrt(s^2 + tau^2)` over the levels."""
    middle, step = len(LEVELS) // 2, _SCORES[1] - _SCORES[0]
    centre, share, total = quantiles[middle].astype(float), np.zeros(shift.shape), np.full(shift.shape, 1e-9)
    for side in (-1, 1):
        last, extra = scale(centre), np.zeros(shift.shape)
        towards, away = (scale.low, scale.high)[::-side]
        # A logarithm stretches the tail away from a lone bound by itself, and shrinks the other.
        stretch = tails + (tails - 1) * (int(np.isfinite(towards)) - int(np.isfinite(away)))
        for i in range(middle + side, middle + side * (middle + 1), side):
            values = quantiles[i].astype(float)
            here, weight = scale(values), np.exp(-0.5 * _SCORES[i] ** 2)
            with np.errstate(invalid="ignore"):
                gap = abs(here - last)
                wider = np.sqrt(gap**2 + variance * (step * (stretch if abs(_SCORES[i]) > 1 else 1)) ** 2)
                inside = np.isfinite(gap) & (wider > 0)
                extra += np.where(inside, wider - gap, 0)
                share, total = share + weight * np.where(inside, gap / wider, 0), total + weight * inside
            quantiles[i], last = scale.moved(values, shift + side * extra), here
    quantiles[middle] = scale.moved(centre, shift)
    return (share + 1e-9) / total


def _atoms(quantiles: np.ndarray, scale: Scale) -> list[np.ndarray]:
    """The masses at the two bounds, to the nearest level."""
    edges = np.r_[0, special.ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), 1]
    return [edges[(quantiles == np.float32(end)).sum(0)] for end in (scale.low, scale.high)]


def _normals(stations: Stations) -> np.ndarray:
    """`(12, n)`. A short record is set right by what its neighbours saw in its years; a month unseen is the mean."""
    past, months = stations.past, stations.months
    normals = monthly_means(past, months)
    normals = np.where(np.isfinite(normals), normals, np.nanmean(normals, 0))
    if np.isnan(past).any():
        around = _regional(past - months @ normals, stations.network)
        offset = monthly_means(np.where(np.isfinite(past), around, np.nan), months) - monthly_means(around, months)
        normals -= np.nan_to_num(offset)
    return normals


def _regional(anomalies: np.ndarray, network: Network) -> np.ndarray:
    """The mean of the known `(R, n)` anomalies near each station."""
    near = network.nearest(network.sites.points, _LOCAL + 1)
    rows = np.arange(0, near.size + 1, near.shape[1])
    adding = sparse.csr_array((np.ones(near.size), near.ravel(), rows), (len(near), len(near)))
    return (adding @ np.nan_to_num(anomalies).T / np.maximum(adding @ np.isfinite(anomalies).T, 1)).T


def _positive(kriged: Kriged) -> Kriged:
    """The largest weights alone, none negative, so that a blend of quantiles rises and stays within its bounds."""
    weights = kriged.weights.copy()
    rows = np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr))
    rank = np.empty(len(rows), int)
    rank[np.lexsort((-weights.data, rows))] = np.arange(len(rows)) - weights.indptr[rows]
    weights.data[(rank >= _BLENDED) | (weights.data < 0)] = 0
    weights.data /= weights.sum(1)[rows]
    weights.eliminate_zeros()
    return Kriged(weights, kriged.variance)
