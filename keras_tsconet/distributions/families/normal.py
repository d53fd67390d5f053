import numpy as np
from scipy import special

from keras_tsconet.distributions.families.marginal import Family, Tensor


class Normal(Family):
    """`spread` is the standard deviation; `shape` is unused."""

    name = "normal"
    learns_by_crps = True

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self.from_latent(special.ndtri(level))

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return special.ndtr((y - self.centre) / self.spread)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        return -0.5 * ((y - self.centre) / self.spread) ** 2 - np.log(self.spread * np.sqrt(2 * np.pi))

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * z

    def latent(self, y: np.ndarray) -> np.ndarray:
        return (y - self.centre) / self.spread

    @classmethod
    def tensor_from_latent(cls, z: Tensor, *parameters: Tensor) -> Tensor:
        return parameters[0] + parameters[1] * z

    @staticmethod
    def tensor_log_prob(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tfp

        return tfp.distributions.Normal(mean, spread).log_prob(y)

    @staticmethod
    def tensor_latent(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        return (y - mean) / spread

    @staticmethod
    def tensor_quantile(level: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        from keras_tsconet.runtime import tfp

        return tfp.distributions.Normal(mean, spread).quantile(level)
