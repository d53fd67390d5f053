"""The marginals of a forecast at other places."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from keras_tsconet.distributions.families import Marginal
from keras_tsconet.forecast.tabulated import LEVELS, Tabulated


class Sampled(Tabulated):
    """A table that samples are drawn from. Its levels are even in the normal score, so a draw needs no search."""

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        table, last = self.table, len(LEVELS) - 1
        position = np.clip((z / special.ndtri(LEVELS[-1]).item() + 1) * (last / 2), 0, last)
        below, cells = np.minimum(position.astype(np.intp), last - 1), table.lowest.size
        index = below * cells + np.arange(cells).reshape(table.lowest.shape)
        low, high = table.quantiles.take(index), table.quantiles.take(index + cells)
        values = np.minimum(low + (position - below) * (high - low), high)
        if np.isfinite(self.support).any():
            values = np.where(z <= special.ndtri(table.lowest), table.quantiles[0], values)
            values = np.where(-z < special.ndtri(table.highest), table.quantiles[-1], values)
        return values if table.centre is None or self.period is None else (table.centre + values) % self.period


class WithTwins(Marginal):
    """`elsewhere`, over `(T, M)`, but for the places whose entry in `twins` is the position of one of `stations`."""

    def __init__(self, elsewhere: Marginal, stations: Marginal, twins: np.ndarray) -> None:
        self._elsewhere, self._stations, self._twins, self.period = elsewhere, stations, twins, elsewhere.period
        self._shape = np.shape(stations.mean())
        # A station that is asked for twice takes two rounds, since each may bring its own argument.
        repeat = np.where(twins < 0, -1, pd.Series(twins).groupby(twins).cumcount())
        self._rounds = [np.flatnonzero(repeat == i) for i in range(repeat.max() + 1)]

    @property
    def support(self) -> tuple[float, float]:
        return self._stations.support

    def mean(self) -> np.ndarray:
        return np.where(self._twins < 0, self._elsewhere.mean(), self._stations.mean()[:, self._twins])

    def std(self) -> np.ndarray:
        return np.where(self._twins < 0, self._elsewhere.std(), self._stations.std()[:, self._twins])

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self._either(self._elsewhere.quantile, self._stations.quantile, level)

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return self._either(self._elsewhere.cdf, self._stations.cdf, y)

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        return self._either(self._elsewhere.cdf_below, self._stations.cdf_below, y)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        return self._either(self._elsewhere.log_prob, self._stations.log_prob, y)

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        return self._either(self._elsewhere.from_latent, self._stations.from_latent, z)

    def _either(
        self,
        elsewhere: Callable[[np.ndarray], np.ndarray],
        own: Callable[[np.ndarray], np.ndarray],
        argument: np.ndarray,
    ) -> np.ndarray:
        result = elsewhere(argument)
        for places in self._rounds:
            whole = np.full((*result.shape[:-2], *self._shape), 0.5)  # Any method takes 0.5.
            whole[..., self._twins[places]] = np.broadcast_to(argument, result.shape)[..., places]
            result[..., places] = own(whole)[..., self._twins[places]]
        return result
