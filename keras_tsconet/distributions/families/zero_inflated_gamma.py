import numpy as np
from scipy import special

from keras_tsconet.distributions.families.lookup import QuantileTable
from keras_tsconet.distributions.families.marginal import Family, Tensor

_EDGE = 1e-4
# A wider Gamma with the same mean has a lower median, so a freak month must not widen every forecast.
_LARGEST_SCORE = 3.0


def _log_unit_quantile(log_concentration: np.ndarray, level: np.ndarray) -> np.ndarray:
    concentration = np.exp(log_concentration)
    return np.log(np.maximum(special.gammaincinv(concentration, level), 1e-300) / concentration)


_TABLE = QuantileTable(_log_unit_quantile, np.log(0.02), np.log(1e6))


class ZeroInflatedGamma(Family):
    """Zero with probability `shape`, else Gamma. `mean` includes the zeros; `spread` is the deviation of the rest."""

    name = "zero-inflated-gamma"
    is_amount = True

    @property
    def _gamma(self) -> tuple[np.ndarray, np.ndarray]:
        return _concentration_and_rate(self.centre, self.spread, self.shape)

    def std(self) -> np.ndarray:
        return self.tensor_std(self.centre, self.spread, self.shape)

    def quantile(self, level: np.ndarray) -> np.ndarray:
        concentration, rate = self._gamma
        return special.gammaincinv(concentration, self._among_wet(level)) / rate

    def cdf(self, y: np.ndarray) -> np.ndarray:
        concentration, rate = self._gamma
        return (y >= 0) * (self.shape + (1 - self.shape) * special.gammainc(concentration, np.maximum(y, 0) * rate))

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        return (y > 0) * self.cdf(y)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        concentration, rate = self._gamma
        x = np.where(y <= 0, 1, y) * rate
        with np.errstate(divide="ignore"):
            wet = np.log((1 - self.shape) * rate) + (concentration - 1) * np.log(x) - x - special.gammaln(concentration)
            return np.where(y <= 0, np.log(self.shape), wet)

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        log_concentration = np.log(self._gamma[0])
        if not _TABLE.covers(log_concentration):
            return super().from_latent(z)
        level = self._among_wet(special.ndtr(z))
        return (level > 0) * self.centre / (1 - self.shape) * np.exp(_TABLE(log_concentration, special.ndtri(level)))

    def latent(self, y: np.ndarray) -> np.ndarray:
        score = super().latent(np.maximum(y, 0))
        return np.where(y <= 0, -np.exp(-0.5 * score**2) / np.sqrt(2 * np.pi) / np.maximum(self.shape, 1e-9), score)

    def spread_score(self, y: np.ndarray) -> np.ndarray:
        concentration, rate = self._gamma
        level = special.gammainc(concentration, np.where(y > _EDGE * self.centre, y, np.nan) * rate)
        return np.clip(special.ndtri(level), -_LARGEST_SCORE, _LARGEST_SCORE)

    def _among_wet(self, level: np.ndarray) -> np.ndarray:
        return np.maximum(level - self.shape, 0) / (1 - self.shape)

    @staticmethod
    def shape_from(raw: Tensor) -> Tensor:
        from keras_tsconet.runtime import tf

        return _EDGE + (1 - 2 * _EDGE) * tf.sigmoid(raw)

    @classmethod
    def tensor_parameters(cls, mean: Tensor, spread: Tensor, first: Tensor, second: Tensor) -> tuple[Tensor, ...]:
        from keras_tsconet.runtime import tf

        # It starts with zeros for the variation that an exponential cannot give: P(wet) = 2 / (1 + (spread / mean)²).
        variation = (spread / mean) ** 2
        start = tf.clip_by_value(1 - 2 / (1 + variation), 0.02, 0.98)
        dry = cls.shape_from(tf.math.log(start / (1 - start)) + 3 * first)
        return mean, mean / (1 - dry) * tf.sqrt(tf.minimum(variation, 1)) * tf.exp(tf.tanh(second)), dry

    @staticmethod
    def tensor_log_prob(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tf, tfp

        wet = y > 0
        gamma = tfp.distributions.Gamma(*_concentration_and_rate(mean, spread, shape))
        chance = tf.where(wet, 1 - shape, shape)
        return tf.math.log(chance) + tf.cast(wet, y.dtype) * gamma.log_prob(tf.where(wet, y, mean))

    @staticmethod
    def tensor_latent(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tf, tfp

        wet = y > 0
        gamma = tfp.distributions.Gamma(*_concentration_and_rate(mean, spread, shape))
        level = shape + (1 - shape) * tf.cast(wet, y.dtype) * gamma.cdf(tf.where(wet, y, mean))
        return tf.math.ndtri(tf.clip_by_value(level, 1e-9, 1 - 1e-6))

    @staticmethod
    def tensor_quantile(level: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tf, tfp

        gamma = tfp.distributions.Gamma(*_concentration_and_rate(mean, spread, shape))
        among_wet = tf.maximum(level - shape, 0) / (1 - shape)
        return tf.cast(among_wet > 0, mean.dtype) * gamma.quantile(tf.maximum(among_wet, 1e-12))

    @staticmethod
    def tensor_std(mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        return ((1 - shape) * spread**2 + mean**2 * shape / (1 - shape)) ** 0.5


def _concentration_and_rate(mean: Tensor, spread: Tensor, dry: Tensor) -> tuple[Tensor, Tensor]:
    ratio = mean / (1 - dry) / spread
    return ratio**2, ratio / spread
