from typing import Any

from keras_tsconet.distributions.families import Normal
from keras_tsconet.layers.copula import Copula
from keras_tsconet.layers.copula_density import copula_nll
from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class GaussianCopula(Copula):
    """The negative log-likelihood of `K` normal variables with a learned correlation.

    `layer(y, mean, stddev)` takes three `(..., K)` tensors and gives `(...)`, the constant included. NaN in `y` means
    missing: that entry is marginalised exactly, and a vector with no entries gives 0.

    Args:
        shrinkage: The weight of the identity in `correlation`, which keeps it invertible.

    Example:
        >>> copula = GaussianCopula()
        >>> copula(tf.constant([[0.3, float("nan")]]), tf.zeros((1, 2)), tf.ones((1, 2))).numpy().round(3)
        array([0.964], dtype=float32)
    """

    def __init__(self, shrinkage: float = 0.05, max_condition: float | None = None, **kwargs: Any) -> None:
        super().__init__(shrinkage, max_condition, **kwargs)
        self.supports_jit = False  # The number of incomplete rows changes from batch to batch.

    def call(self, y: tf.Tensor, mean: tf.Tensor, stddev: tf.Tensor) -> tf.Tensor:
        seen, y, mean, stddev = self._masked(y, (mean, 1.0), (stddev, 1.0))
        margins = -tf.reduce_sum(tf.cast(seen, y.dtype) * Normal.tensor_log_prob(y, mean, stddev, None), -1)
        z, seen = tf.reshape((y - mean) / stddev, (-1, self.n_variables)), tf.reshape(seen, (-1, self.n_variables))
        correlation = self.correlation

        # Complete rows share one factorisation; only the others need their own.
        lower = tf.linalg.cholesky(correlation)
        white = tf.matmul(z, tf.linalg.inv(lower), transpose_b=True)
        shared = 0.5 * tf.reduce_sum(white**2 - z**2, -1) + tf.reduce_sum(tf.math.log(tf.linalg.diag_part(lower)))
        complete = tf.reduce_all(seen, -1)
        rows = tf.where(tf.reduce_any(seen, -1) & ~complete)
        own = copula_nll(correlation, tf.gather_nd(z, rows), tf.gather_nd(seen, rows))
        joint = tf.where(complete, shared, 0) + tf.scatter_nd(rows, own, tf.shape(shared, tf.int64))
        return margins + tf.reshape(joint, tf.shape(margins))
