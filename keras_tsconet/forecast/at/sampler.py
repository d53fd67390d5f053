"""Joint draws at other places. The latent value at each is standard normal:

    z = a * (sqrt(1 - k) * blend of the stations' z + sqrt(k) * local weather) + sqrt(1 - a^2) * error of interpolation

`k` is the kriging variance of the anomaly. The last two fields are smooth in space and vanish at the stations. The
error is the same at every lead, so that it does not average out of a season.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from keras_tsconet.distributions.dependence import Dependence, pooled_correlation
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.distributions.kriging.variogram import NestedVariogram
from keras_tsconet.distributions.order_copula import values_of
from keras_tsconet.forecast.at.transfer import Transfer
from keras_tsconet.forecast.distribution import JointDistribution

_WAVES = 128  # More leave less chance correlation between distant places, and take more memory.
_VALUES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class _Terms:
    """One variable's share of each field: `(M, N)` weights and their `(H, M)` factor, and two `(W, M)` bases."""

    weights: sparse.csr_array
    factor: np.ndarray
    weather: np.ndarray
    error: np.ndarray
    certain: np.ndarray


@dataclass(frozen=True)
class InterpolatedSampler:
    """A `Sampler` for the `(M, 3)` `points`. A variable whose transfer is None is known only at its `twins`."""

    source: JointDistribution
    dependence: Dependence
    marginals: Sequence[Marginal]
    transfers: Sequence[Transfer | None]
    twins: Sequence[np.ndarray]
    points: np.ndarray

    def __call__(self, count: int, rng: np.random.Generator) -> np.ndarray:
        # The stations are drawn as their own forecast would draw them, so that one seed gives both one weather.
        size, others = max(1, _VALUES_AT_ONCE // self.source.values_drawn), rng.spawn(1)[0]
        latent = np.concatenate(
            [self._latent(min(size, count - first), rng, others) for first in range(0, count, size)]
        )
        return values_of(self.marginals, latent, self.source.limits.pairs(self.source.layout.variables))

    def _latent(self, count: int, rng: np.random.Generator, others: np.random.Generator) -> np.ndarray:
        """`(count, T, M, K)`."""
        times, places = len(self.source.times), self.source.layout.size
        draws = count * times // len(self.dependence.correlation)
        stations = self.dependence.draw(draws, places, rng)
        latent = np.stack([stations[:, :, twins, k] for k, twins in enumerate(self.twins)], -1)
        weather = Dependence(self.dependence.correlation).draw(draws, 2 * _WAVES, others)
        error = self._error_dependence.draw(draws, 2 * _WAVES, others)
        shape = (count, times, len(self.points))
        for k, terms in self._terms.items():
            blend = (terms.weights @ stations[..., k].reshape(-1, places).T).T.reshape(latent.shape[:-1])
            shared = blend * terms.factor + np.tensordot(weather[..., k], terms.weather, 1)
            missed = np.broadcast_to(np.tensordot(error[..., k], terms.error, 1), shared.shape).reshape(shape)
            z = terms.certain * shared.reshape(shape) + np.sqrt(1 - terms.certain**2) * missed
            latent[..., k] = np.where(self.twins[k] < 0, z.reshape(shared.shape), latent[..., k])
        return latent.reshape(*shape, -1)

    @cached_property
    def _error_dependence(self) -> Dependence:
        """Where one variable's normal is missed, so is another's: a hollow is cold by night and by day."""
        unknown = np.full((12, self.source.layout.size), np.nan)
        misses = np.stack([unknown if transfer is None else transfer.misses for transfer in self.transfers], -1)
        return Dependence.between_variables(pooled_correlation(misses.reshape(-1, len(self.transfers))))

    @cached_property
    def _terms(self) -> dict[int, _Terms]:
        terms = {}
        for k, transfer in enumerate(self.transfers):
            if transfer is not None:
                blend, own = transfer.blend.weights, np.minimum(transfer.blend.variance, 1).astype(np.float32)
                layout = (blend.data.astype(np.float32), transfer.stations.index[blend.indices], blend.indptr)
                weights = sparse.csr_array(layout, (len(self.points), self.source.layout.size))
                factor = np.sqrt((1 - own) / self.dependence.variance_of(weights, k))
                weather, error = (
                    self._waves(transfer, variogram) for variogram in (transfer.weather, transfer.climate)
                )
                terms[k] = _Terms(weights, factor, weather * np.sqrt(own), error, transfer.certain.clip(0, 1))
        return terms

    def _waves(self, transfer: Transfer, variogram: NestedVariogram) -> np.ndarray:
        """`(W, M)`: random plane waves less their blend at the stations, with a sum of squares of 1 at each place.

        A wave of number `2.5 / d` adds to the variogram at about the distance `d`, so it gets the rise there.
        """
        reaches = np.geomspace(variogram.spacing / 100, variogram.extent, _WAVES)
        rises = np.gradient(variogram.by_distance(reaches)) + 1e-60
        amplitudes = np.sqrt(rises / rises.sum())
        directions = np.random.default_rng(0).normal(size=(3, _WAVES))
        numbers = 2.5 / reaches * directions / np.linalg.norm(directions, axis=0)
        here, there = (
            np.exp(1j * points @ numbers).T for points in (self.points, transfer.stations.network.sites.points)
        )
        waves = amplitudes[:, None] * (here - transfer.blend(there))
        return (np.r_[waves.real, waves.imag] / (np.linalg.norm(waves, axis=0) + 1e-30)).astype(np.float32)
