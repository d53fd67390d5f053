"""Climatology's distribution on the line, kept to the values that a variable can take."""

import numpy as np

from keras_tsconet.data.sphere import turn
from keras_tsconet.distributions.families import Marginal


class Censored(Marginal):
    """`min(Y, ceiling)`, for a `line` that already keeps to its `floor`."""

    def __init__(self, line: Marginal, floor: float, ceiling: float) -> None:
        self._line, self._floor, self._ceiling = line, floor, ceiling

    @property
    def support(self) -> tuple[float, float]:
        return self._floor, self._ceiling

    def mean(self) -> np.ndarray:
        return np.minimum(self._line.mean(), self._ceiling)

    def std(self) -> np.ndarray:
        return self._line.std()

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return np.minimum(self._line.quantile(level), self._ceiling)

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return np.maximum(self._line.cdf(y), y >= self._ceiling)

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        return np.maximum(self._line.cdf_below(y), y > self._ceiling)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        return self._line.log_prob(y)


class Wrapped(Marginal):
    """A direction: the `line` within half a turn of its mean, bent into a circle."""

    period: float

    def __init__(self, line: Marginal, period: float) -> None:
        self._line, self.period = line, period

    def mean(self) -> np.ndarray:
        return self._line.mean() % self.period

    def std(self) -> np.ndarray:
        return self._line.std()

    def quantile(self, level: np.ndarray) -> np.ndarray:
        mean, half = self._line.mean(), self.period / 2 * (1 - 1e-6)  # The two ends must not meet.
        return np.clip(self._line.quantile(level), mean - half, mean + half) % self.period

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return self._line.cdf(self._unwrapped(y))

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        return self._line.log_prob(self._unwrapped(y))

    def _unwrapped(self, y: np.ndarray) -> np.ndarray:
        return self._line.mean() + turn(y, self._line.mean(), self.period)
