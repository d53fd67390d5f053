import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps
from keras_tsconet.distributions.families.marginal import Family, Tensor
from keras_tsconet.distributions.families.quadrature import REACH, moments

_MOST_SKEW = 1.0
_MOST_LOG_TAIL = 0.7  # Heavier tails fit storms better, and make the mean less sure.


class SinhArcsinh(Family):
    """A normal with a skew s (`shape`) and a tail weight t, after Jones and Pewsey (2009). `mean` is the median.

        Y = mean + spread · (sinh(t · (asinh Z + s)) - sinh(t s)) / (c · cosh(t s)),   c = sinh(t · asinh 1)

    With s = 0 and t = 1 it is the normal. The divisor keeps the central interval's width as the shapes change.
    """

    name = "sinh-arcsinh"
    n_parameters = 4
    learns_by_crps = True

    def __init__(self, mean: ArrayLike, spread: ArrayLike, shape: ArrayLike = 0.0, tail: ArrayLike = 1.0) -> None:
        super().__init__(mean, spread, shape, tail)

    def mean(self) -> np.ndarray:
        return moments(self.from_latent)[0]

    def std(self) -> np.ndarray:
        return moments(self.from_latent)[1]

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self.from_latent(special.ndtri(level))

    def cdf(self, y: np.ndarray) -> np.ndarray:
        return special.ndtr(self.latent(y))

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        z, tail = self.latent(y), self.parameters[3]
        origin, unit = _standard(self.centre, self.spread, self.shape, tail, NUMPY)
        slope = unit * tail * np.hypot(1, (y - origin) / unit) / np.hypot(1, z)
        return -0.5 * z**2 - np.log(slope * np.sqrt(2 * np.pi))

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        return _from_latent(z, *self.parameters, xp=NUMPY)

    def latent(self, y: np.ndarray) -> np.ndarray:
        return _latent(y, *self.parameters, xp=NUMPY)

    @staticmethod
    def shape_from(raw: Tensor) -> Tensor:
        return _MOST_SKEW * _ops().tanh(raw)

    @classmethod
    def tensor_parameters(cls, mean: Tensor, spread: Tensor, first: Tensor, second: Tensor) -> tuple[Tensor, ...]:
        skew, tail = cls.shape_from(first), _ops().exp(_MOST_LOG_TAIL * _ops().tanh(second))
        # A skew pulls the mean about 0.35 s t spreads from the median, which steps back to make up for it.
        return mean - 0.35 * skew * tail * spread, spread, skew, tail

    @classmethod
    def tensor_from_latent(cls, z: Tensor, *parameters: Tensor) -> Tensor:
        return _from_latent(z, *parameters, xp=_ops())

    @staticmethod
    def tensor_log_prob(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor, tail: Tensor = 1.0) -> Tensor:
        from keras_tsconet.runtime import tfp

        origin, unit = _standard(mean, spread, shape, tail, _ops())
        # TFP divides by the value at Z = 2 instead.
        scale = unit * _ops().sinh(tail * float(np.arcsinh(2)) + 0 * shape) / 2
        return tfp.distributions.SinhArcsinh(origin, scale, shape, tail).log_prob(y)

    @staticmethod
    def tensor_std(mean: Tensor, spread: Tensor, shape: Tensor, tail: Tensor = 1.0) -> Tensor:
        xp = _ops()
        reach = REACH + xp.zeros_like(mean)
        return moments(lambda z: _from_latent(z, mean, spread, shape, tail, xp=xp), -reach, reach, xp)[1]

    @staticmethod
    def tensor_latent(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor, tail: Tensor = 1.0) -> Tensor:
        return _latent(y, mean, spread, shape, tail, xp=_ops())

    @staticmethod
    def tensor_quantile(level: Tensor, mean: Tensor, spread: Tensor, shape: Tensor, tail: Tensor = 1.0) -> Tensor:
        from keras_tsconet.runtime import tf

        return _from_latent(tf.math.ndtri(level), mean, spread, shape, tail, xp=_ops())


def _ops() -> Tensor:
    from keras_tsconet.runtime import keras

    return keras.ops


def _standard(mean: Array, spread: Array, skew: Array, tail: Array, xp: ArrayOps) -> tuple[Array, Array]:
    """The origin and unit in which Y is sinh(t · (asinh Z + s))."""
    lean = xp.sinh(tail * skew)
    unit = spread / (xp.sinh(tail * float(np.arcsinh(1)) + 0 * skew) * xp.sqrt(1 + lean**2))
    return mean - unit * lean, unit


def _from_latent(z: Array, mean: Array, spread: Array, skew: Array, tail: Array = 1.0, *, xp: ArrayOps) -> Array:
    origin, unit = _standard(mean, spread, skew, tail, xp)
    return origin + unit * xp.sinh(tail * (xp.arcsinh(z) + skew))


def _latent(y: Array, mean: Array, spread: Array, skew: Array, tail: Array = 1.0, *, xp: ArrayOps) -> Array:
    origin, unit = _standard(mean, spread, skew, tail, xp)
    return xp.sinh(xp.arcsinh((y - origin) / unit) / tail - skew)
