"""The interfaces of a marginal distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

Tensor = Any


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


class Family(Marginal):
    """A marginal that a network can learn, set by its `mean`, a `spread` in the same units, and a `shape`.

    The static methods take tensors, and import TensorFlow only when they are called.
    """

    name: ClassVar[str]
    is_amount: ClassVar[bool] = False
    """Whether values are never negative, with an atom at zero whose probability is `shape`."""

    def __init__(self, mean: ArrayLike, spread: ArrayLike, shape: ArrayLike = 0.0) -> None:
        self.centre, self.spread, self.shape = np.broadcast_arrays(
            *(np.asarray(p, float) for p in (mean, spread, shape))
        )

    @property
    def support(self) -> tuple[float, float]:
        return 0.0 if self.is_amount else -np.inf, np.inf

    def map(self, select: Callable[[np.ndarray], np.ndarray]) -> Self:
        """The same family with `select` applied to each parameter, to index or reshape it."""
        return type(self)(select(self.centre), select(self.spread), select(self.shape))

    def widened(self, factor: ArrayLike) -> Self:
        """The same distribution with `factor` times the spread."""
        return type(self)(self.centre, self.spread * factor, self.shape)

    def mean(self) -> np.ndarray:
        return self.centre

    def std(self) -> np.ndarray:
        return self.spread

    def latent(self, y: np.ndarray) -> np.ndarray:
        """The normal score of `y`; at an atom, the mean of the latent interval that it stands for."""
        return special.ndtri(np.clip(self.cdf(y), 1e-9, 1 - 1e-9))

    def spread_score(self, y: np.ndarray) -> np.ndarray:
        """A score that is standard normal when `spread` is right; NaN where `y` says nothing about `spread`."""
        return self.latent(y)

    @staticmethod
    def shape_from(raw: Tensor) -> Tensor:
        """The shape that an unbounded network output stands for."""
        return raw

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
