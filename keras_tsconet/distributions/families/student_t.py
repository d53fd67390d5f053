import numpy as np
from scipy import special

from keras_tsconet.distributions.families.lookup import QuantileTable
from keras_tsconet.distributions.families.marginal import Family, Tensor

_FEWEST, _MOST = 3.0, 200.0
_TABLE = QuantileTable(lambda inverse, level: np.arcsinh(special.stdtrit(1 / inverse, level)), 1e-3, 0.5)


class StudentT(Family):
    """`spread` is the standard deviation and `shape` the degrees of freedom, above 2."""

    name = "student-t"

    @property
    def _scale(self) -> np.ndarray:
        return _scale(self.spread, self.shape)

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self.centre + self._scale * special.stdtrit(self.shape, level)

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return special.stdtr(self.shape, (y - self.centre) / self._scale)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        df, t = self.shape, (y - self.centre) / self._scale
        return -(df + 1) / 2 * np.log1p(t**2 / df) - special.betaln(df / 2, 0.5) - np.log(self._scale * np.sqrt(df))

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        if not _TABLE.covers(1 / self.shape):
            return super().from_latent(z)
        return self.centre + self._scale * np.sinh(_TABLE(1 / self.shape, z))

    @staticmethod
    def shape_from(raw: Tensor) -> Tensor:
        from keras_tsconet.runtime import tf

        # Tails vary evenly with the inverse of the degrees of freedom; an output of zero is about ten of them.
        return 1 / (1 / _MOST + (1 / _FEWEST - 1 / _MOST) * tf.sigmoid(raw - 0.9))

    @staticmethod
    def tensor_log_prob(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tfp

        return tfp.distributions.StudentT(shape, mean, _scale(spread, shape)).log_prob(y)

    @staticmethod
    def tensor_latent(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tf, tfp

        # The lower tail keeps its digits in float32 where the upper one rounds to 1.
        t = (y - mean) / _scale(spread, shape)
        side = tf.where(t > 0, -tf.ones_like(t), tf.ones_like(t))
        tail = tfp.distributions.StudentT(shape, tf.zeros_like(t), tf.ones_like(t)).cdf(side * t)
        return side * tf.math.ndtri(tf.maximum(tail, 1e-12))

    @staticmethod
    def tensor_quantile(level: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tfp

        return tfp.distributions.StudentT(shape, mean, _scale(spread, shape)).quantile(level)


def _scale(spread: Tensor, df: Tensor) -> Tensor:
    return spread * ((df - 2) / df) ** 0.5
