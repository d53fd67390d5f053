import numpy as np
from scipy import special

from keras_tsconet.distributions.families.marginal import Marginal

_LEVELS = special.ndtr(np.linspace(-3.5, 3.5, 281))


class Empirical(Marginal):
    """`centre + scale * e`, where `e` follows the given residuals, cut off below at `floor`."""

    def __init__(self, centre: np.ndarray, scale: np.ndarray, residuals: np.ndarray, floor: float = -np.inf) -> None:
        self._centre, self._scale = np.broadcast_arrays(centre, scale)
        known = residuals[np.isfinite(residuals)]
        self._nodes = np.quantile(known, _LEVELS) if known.size else special.ndtri(_LEVELS)
        self._deviation = float(known.std()) if known.size else 1.0
        self._floor = floor

    def mean(self) -> np.ndarray:
        return np.maximum(self._centre, self._floor)

    def std(self) -> np.ndarray:
        return self._scale * self._deviation

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return np.maximum(self._centre + self._scale * np.interp(level, _LEVELS, self._nodes), self._floor)

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return (y >= self._floor) * np.interp((y - self._centre) / self._scale, self._nodes, _LEVELS)

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        return (y > self._floor) * self.cdf(y)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        """NaN: a table of quantiles has no density worth scoring."""
        return np.full(np.broadcast_shapes(np.shape(y), self._centre.shape), np.nan)
