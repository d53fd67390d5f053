"""The interfaces of a marginal distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from keras_tsconet.data.arrays import Array as Tensor


class Marginal(ABC):
    """One variable's distribution at `(T, N)` times and places. Arguments broadcast against that shape."""

    period: float | None = None
    """A full turn, such as 360, for a variable on a circle. Its quantiles run round from opposite its mean."""

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and highest possible value."""
        return -np.inf, np.inf

    @abstractmethod
    def mean(self) -> np.ndarray: ...

    @abstractmethod
    def std(self) -> np.ndarray: ...

    @abstractmethod
    def quantile(self, level: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def cdf(self, y: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def log_prob(self, y: np.ndarray) -> np.ndarray:
        """The log density, or the log probability at an atom."""

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        """P(Y < y), which differs from `cdf` only at an atom."""
        return self.cdf(y)

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        """The values that standard normal draws stand for."""
        return self.quantile(special.ndtr(z.astype(float)))


class Parametric(Marginal):
    """A marginal that a model predicts: it can be indexed, widened, and asked how surprising a value is."""

    @abstractmethod
    def map(self, select: Callable[[np.ndarray], np.ndarray]) -> Self:
        """The same kind of marginal with `select` applied to each parameter, to index or reshape it."""

    @abstractmethod
    def widened(self, factor: ArrayLike) -> Self:
        """The same distribution with `factor` times the spread."""

    def latent(self, y: np.ndarray) -> np.ndarray:
        """The normal score of `y`; at an atom, the mean of the latent interval that it stands for."""
        return special.ndtri(np.clip(self.cdf(y), 1e-9, 1 - 1e-9))

    def spread_score(self, y: np.ndarray) -> np.ndarray:
        """A score whose mean square is 1 when the spread is right; NaN where `y` says nothing about the spread."""
        return self.latent(y)


class Family(Parametric):
    """A marginal that a network can learn, set by its `mean`, a `spread` in the same units, and its shapes.

    The `tensor_` methods take the same parameters as tensors, and import TensorFlow only when they are called.
    """

    name: ClassVar[str]
    is_amount: ClassVar[bool] = False
    """Whether values are never negative, with an atom at zero whose probability is `shape`."""
    n_parameters: ClassVar[int] = 3
    learns_by_crps: ClassVar[bool] = False
    """Whether `tensor_from_latent` is cheap enough to train on. The others learn from their likelihood."""

    def __init__(self, mean: ArrayLike, spread: ArrayLike, shape: ArrayLike = 0.0, *more: ArrayLike) -> None:
        self.parameters = np.broadcast_arrays(*(np.asarray(p, float) for p in (mean, spread, shape, *more)))
        self.centre, self.spread, self.shape = self.parameters[:3]

    @property
    def support(self) -> tuple[float, float]:
        return 0.0 if self.is_amount else -np.inf, np.inf

    def map(self, select: Callable[[np.ndarray], np.ndarray]) -> Self:
        return type(self)(*map(select, self.parameters))

    def widened(self, factor: ArrayLike) -> Self:
        return type(self)(self.centre, self.spread * np.asarray(factor), *self.parameters[2:])

    def mean(self) -> np.ndarray:
        return self.centre

    def std(self) -> np.ndarray:
        return self.spread

    @staticmethod
    def shape_from(raw: Tensor) -> Tensor:
        """The shape that an unbounded network output stands for."""
        return raw

    @classmethod
    def tensor_parameters(cls, mean: Tensor, spread: Tensor, first: Tensor, second: Tensor) -> tuple[Tensor, ...]:
        """The parameters for a network's mean, spread and two unbounded outputs. Zero outputs give the first values."""
        return mean, spread, cls.shape_from(first)

    @classmethod
    def tensor_from_latent(cls, z: Tensor, *parameters: Tensor) -> Tensor:
        """The values that standard normal `z` stand for."""
        from keras_tsconet.runtime import tf

        return cls.tensor_quantile(0.5 * tf.math.erfc(-z / 2**0.5), *parameters)

    @staticmethod
    @abstractmethod
    def tensor_log_prob(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor: ...

    @staticmethod
    @abstractmethod
    def tensor_latent(y: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        """The normal score of `y`; at an atom, the top of the latent interval that it stands for."""

    @staticmethod
    @abstractmethod
    def tensor_quantile(level: Tensor, mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor: ...

    @staticmethod
    def tensor_std(mean: Tensor, spread: Tensor, shape: Tensor) -> Tensor:
        return spread
