"""What the copula layers share: a learned correlation, and the density of the latent Gaussian."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.runtime import keras, tf, tfp


class Copula(keras.layers.Layer):
    """Owns a lower-triangular factor `L`; the correlation is `L L'` scaled to a unit diagonal, then shrunk."""

    def __init__(self, shrinkage: float = 0.05, **kwargs: Any) -> None:
        if not 0 <= shrinkage <= 1:
            raise ValueError(f"shrinkage must lie between 0 and 1; got {shrinkage}.")
        # Half precision cannot factor a matrix, so the layer computes in the precision of its weights.
        super().__init__(**{"autocast": False, **kwargs})
        self.shrinkage = float(shrinkage)

    def build(self, y_shape: Sequence[int | None]) -> None:
        if not y_shape or y_shape[-1] is None:
            raise ValueError(f"The last axis of y holds the variables and needs a known length; got shape {y_shape}.")
        self._width = width = y_shape[-1]
        self.factor = self.add_weight(
            shape=(width * (width + 1) // 2,), initializer="zeros", autocast=False, name="factor"
        )

    @property
    def correlation(self) -> tf.Tensor:
        """The shrunk `(K, K)` correlation matrix."""
        if not self.built:
            raise ValueError("The layer has no correlation until it is built: call it, or `build((None, K))`, first.")
        rows = tf.math.l2_normalize(_triangle().forward(tf.convert_to_tensor(self.factor)), axis=-1)
        identity = tf.eye(self._width, dtype=rows.dtype)
        return (1 - self.shrinkage) * tf.matmul(rows, rows, transpose_b=True) + self.shrinkage * identity

    def set_correlation(self, correlation: ArrayLike) -> None:
        """Make `correlation` equal this matrix, or come as near to it as the shrinkage allows."""
        matrix = np.asarray(correlation, float)
        if not self.built:
            self.build(matrix.shape)
        if matrix.shape != (self._width, self._width) or not np.isfinite(matrix).all():
            raise ValueError(f"Expected a finite {self._width} x {self._width} matrix; got shape {matrix.shape}.")
        if not np.allclose(matrix, matrix.T, atol=1e-3) or not np.allclose(np.diag(matrix), 1, atol=1e-3):
            raise ValueError("A correlation is symmetric, with ones on its diagonal; scale a covariance to one first.")
        values, vectors = np.linalg.eigh(matrix - self.shrinkage * np.eye(self._width))
        lower = np.linalg.cholesky((vectors * np.maximum(values, 1e-3)) @ vectors.T)
        self.factor.assign(_triangle().inverse(tf.constant(lower, self.factor.dtype)))

    def compute_output_shape(self, y_shape: Sequence[int | None]) -> tuple[int | None, ...]:
        return tuple(y_shape[:-1])

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "shrinkage": self.shrinkage}

    def _masked(self, y: tf.Tensor, *parameters: tuple[tf.Tensor, Any]) -> list[tf.Tensor]:
        """`seen`, then `y` and each parameter with its harmless stand-in where `y` is missing.

        Masking comes before the arithmetic, since a NaN that is masked afterwards still reaches the gradient.
        """
        y = tf.cast(y, self.factor.dtype)
        if y.shape[-1] != self._width:
            raise ValueError(f"The layer was built for {self._width} variables; got y of shape {y.shape}.")
        seen = ~tf.math.is_nan(y)
        pairs = [(y, 1.0), *parameters]
        return [seen, *(tf.where(seen, tf.cast(x, y.dtype), tf.constant(fill, y.dtype)) for x, fill in pairs)]


def _triangle() -> Any:
    return tfp.bijectors.FillScaleTriL(diag_bijector=tfp.bijectors.Exp(), diag_shift=None)


def copula_nll(
    correlation: tf.Tensor, z: tf.Tensor, exact: tf.Tensor, censored: dict[int, tf.Tensor] | None = None
) -> tf.Tensor:
    """Minus the log copula density of `(n, K)` normal scores, by conditioning on one variable after another.

    `exact` marks the scores that are known. `censored[k]` marks the rows where the latent value is only known to lie
    below `z[:, k]`. Any other entry is missing. From the second censored entry of a row on, the earlier ones are
    carried by their first two moments (the Mendell-Elston approximation); everything else is exact.
    """
    scores, known = tf.unstack(z, axis=1), tf.unstack(tf.cast(exact, z.dtype), axis=1)
    mean, covariance = tf.zeros_like(z), correlation[None]
    total = tf.zeros_like(scores[0])
    for k, (score, on) in enumerate(zip(scores, known, strict=True)):
        column = covariance[:, k]
        variance, miss = column[:, k], score - mean[:, k]
        total += 0.5 * on * (tf.math.log(variance) + miss**2 / variance - score**2)
        mean, covariance = _update(mean, covariance, column, on * miss / variance, on / variance)
    for k, below in (censored or {}).items():
        column, on = covariance[:, k], tf.cast(below, z.dtype)
        deviation = tf.sqrt(tf.where(below, column[:, k], 1))
        bound = tf.maximum((scores[k] - mean[:, k]) / deviation, -12)
        log_chance = _log_cdf(bound)
        total -= on * (log_chance - _log_cdf(scores[k]))
        hazard = on * tf.exp(-0.5 * bound**2 - log_chance) / math.sqrt(2 * math.pi)
        shrink = hazard * (hazard + bound) / deviation**2
        mean, covariance = _update(mean, covariance, column, -hazard / deviation, shrink)
    return total


def _update(
    mean: tf.Tensor, covariance: tf.Tensor, column: tf.Tensor, shift: tf.Tensor, shrink: tf.Tensor
) -> tuple[tf.Tensor, tf.Tensor]:
    outer = tf.expand_dims(tf.expand_dims(shrink, 1) * column, 2) * tf.expand_dims(column, 1)
    return mean + tf.expand_dims(shift, 1) * column, covariance - outer


def _log_cdf(z: tf.Tensor) -> tf.Tensor:
    return tf.math.log(0.5 * tf.math.erfc(-z / math.sqrt(2)))
