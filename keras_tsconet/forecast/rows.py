"""Marginals joined along time, or cut down to some of their times."""

from collections.abc import Callable, Sequence

import numpy as np

from keras_tsconet.distributions.families import Marginal


class Rows(Marginal):
    """Some `rows` of several marginals that are laid end to end in time; `sizes` are their numbers of times."""

    def __init__(self, parts: Sequence[Marginal], sizes: Sequence[int], rows: np.ndarray, places: int) -> None:
        self._parts, self._stops, self._rows, self._places = parts, np.cumsum(sizes), rows, places
        self.period = parts[0].period

    @property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support for part in self._parts), strict=True)
        return min(lows), max(highs)

    def mean(self) -> np.ndarray:
        return np.concatenate([part.mean() for part in self._parts])[self._rows]

    def std(self) -> np.ndarray:
        return np.concatenate([part.std() for part in self._parts])[self._rows]

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self._each([part.quantile for part in self._parts], level)

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return self._each([part.cdf for part in self._parts], y)

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        return self._each([part.cdf_below for part in self._parts], y)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        return self._each([part.log_prob for part in self._parts], y)

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        return self._each([part.from_latent for part in self._parts], z)

    def _each(self, methods: list[Callable[[np.ndarray], np.ndarray]], argument: np.ndarray) -> np.ndarray:
        whole = np.full((*np.shape(argument)[:-2], self._stops[-1], self._places), 0.5)  # Any method takes 0.5.
        whole[..., self._rows, :] = argument
        pieces = zip(methods, np.split(whole, self._stops[:-1], -2), strict=True)
        return np.concatenate([method(piece) for method, piece in pieces], -2)[..., self._rows, :]
