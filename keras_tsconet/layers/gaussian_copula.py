from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.distributions.families import Normal
from keras_tsconet.layers.copula import Copula
from keras_tsconet.losses.joint import Joint
from keras_tsconet.runtime import keras, tf

if TYPE_CHECKING:
    from tensorflow_probability.python.distributions import Distribution


@keras.saving.register_keras_serializable("keras_tsconet")
class GaussianCopula(Copula):
    """The negative log-likelihood of `K` normal variables with a learned correlation.

    `layer(y, mean, stddev)` takes three `(..., K)` tensors and gives `(...)`, the constant included. NaN in `y` means
    missing: that entry is marginalised exactly, and a vector with no entries gives 0.

    Args:
        shrinkage: The weight of the identity in `correlation`, which keeps it invertible.
        max_condition: The most that the condition number of `correlation` can be.

    Example:
        >>> copula = GaussianCopula()
        >>> copula(tf.constant([[0.3, float("nan")]]), tf.zeros((1, 2)), tf.ones((1, 2))).numpy().round(3)
        array([0.964], dtype=float32)
    """

    def __init__(self, shrinkage: float = 0.05, max_condition: float | None = None, **kwargs: Any) -> None:
        super().__init__(shrinkage, max_condition, **kwargs)
        self.supports_jit = False  # The number of incomplete rows changes from batch to batch.

    def call(self, y: tf.Tensor, mean: tf.Tensor, stddev: tf.Tensor) -> tf.Tensor:
        self._warn_if_never_trained()
        return self._joint(mean, stddev).nll(y)

    def distribution(self, mean: ArrayLike, stddev: ArrayLike) -> "Distribution":
        """The `tfp.distributions.MultivariateNormalTriL` that the layer scores, for `(..., K)` parameters."""
        if not self.built:
            self.build(np.shape(mean))
        self._warn_if_never_trained()
        return self._joint(mean, stddev).distribution()

    def _joint(self, mean: ArrayLike, stddev: ArrayLike) -> Joint:
        return Joint((Normal.name,) * self.n_variables, self.correlation, mean, stddev)
