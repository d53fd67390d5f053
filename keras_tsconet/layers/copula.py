"""What the copula layers share: a learned correlation."""

import inspect
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.losses.copula_density import FEW_VARIABLES
from keras_tsconet.runtime import keras, tf

_LARGEST_LOG = 100.0  # Of the factor's diagonal, so that no weight can overflow it.
_LEAST_EIGENVALUE = 1e-3  # Of a matrix that is set: lower comes nearer to a singular one, and learns more slowly.


class Copula(keras.layers.Layer):
    """Owns a lower-triangular factor `L`, with the logarithm of its diagonal among the weights.

    With `C` the product `L L'` scaled to a unit diagonal, the correlation is `R = (1 - s) C + s I`. `s` is `shrinkage`,
    or as much more as it takes to bring the condition number down to `max_condition`.
    """

    def __init__(self, shrinkage: float = 0.05, max_condition: float | None = None, **kwargs: Any) -> None:
        if not 0 <= shrinkage <= 1:
            raise ValueError(f"shrinkage must lie between 0 and 1; got {shrinkage}.")
        if max_condition is not None and not 1 <= max_condition < math.inf:
            raise ValueError(f"max_condition must be a finite number from 1 up, or None; got {max_condition}.")
        # Half precision cannot factor a matrix, so the layer computes in the precision of its weights.
        super().__init__(**{"autocast": False, **kwargs})
        self.shrinkage = float(shrinkage)
        self.max_condition = None if max_condition is None else float(max_condition)
        self.n_variables = 0

    def build(self, y_shape: Sequence[int | None]) -> None:
        if not y_shape or y_shape[-1] is None:
            raise ValueError(f"The last axis of y holds the variables and needs a known length; got shape {y_shape}.")
        self._add_factor(y_shape[-1])

    @property
    def correlation(self) -> tf.Tensor:
        """The `(K, K)` correlation matrix, shrunk."""
        if not self.n_variables:
            raise ValueError("The layer has no correlation until it is built: call it, or `build((None, K))`, first.")
        identity, entries = np.eye(self.n_variables), _spiral(tf.cast(self.factor.value, "float64"), self.n_variables)
        diagonal = tf.exp(tf.clip_by_value(entries, -_LARGEST_LOG, _LARGEST_LOG))
        lower = entries * np.tri(self.n_variables, k=-1) + diagonal * identity
        rows = lower * tf.math.rsqrt(tf.reduce_sum(tf.square(lower), 1, keepdims=True))
        matrix = (1 - self.shrinkage) * tf.matmul(rows, rows, transpose_b=True) + self.shrinkage * identity
        if self.max_condition is not None:
            # ((1 - s) high + s) / ((1 - s) low + s) = bound  gives  s = excess / (excess + bound - 1).
            values, bound = tf.linalg.eigvalsh(matrix), self.max_condition
            rounding = 4 * self.n_variables * float(np.finfo(self.variable_dtype).eps)
            excess = tf.nn.relu(values[-1] - bound * (values[0] - rounding))
            matrix += excess / (excess + (bound - 1)) * (identity - matrix)
        return tf.cast(matrix, self.variable_dtype)

    def set_correlation(self, correlation: ArrayLike) -> None:
        """Make `correlation` equal this `(K, K)` matrix, or come as near as `shrinkage` and `max_condition` allow."""
        matrix = np.asarray(correlation, float)
        if not self.n_variables:
            self.build(matrix.shape)
        width = self.n_variables
        if matrix.shape != (width, width) or not np.isfinite(matrix).all():
            raise ValueError(f"Expected a finite {width} x {width} matrix; got shape {matrix.shape}.")
        if not np.allclose(matrix, matrix.T, atol=1e-3) or not np.allclose(np.diag(matrix), 1, atol=1e-3):
            raise ValueError("A correlation is symmetric, with ones on its diagonal; scale a covariance to one first.")
        values, vectors = np.linalg.eigh(matrix - self.shrinkage * np.eye(width))
        lower = np.linalg.cholesky((vectors * np.maximum(values, _LEAST_EIGENVALUE)) @ vectors.T)
        np.fill_diagonal(lower, np.log(np.diag(lower)))
        triangle = np.tril_indices(width)
        positions = _spiral(tf.range(len(triangle[0])), width).numpy()[triangle]
        self.factor.assign(lower[triangle][np.argsort(positions)])

    def compute_output_shape(self, y_shape: Sequence[int | None]) -> tuple[int | None, ...]:
        return tuple(y_shape[:-1])

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "shrinkage": self.shrinkage, "max_condition": self.max_condition}

    def compute_output_spec(self, *args: Any, **kwargs: Any) -> keras.KerasTensor:
        return keras.KerasTensor(super().compute_output_spec(*args, **kwargs).shape, self.variable_dtype)

    def _add_factor(self, width: int) -> None:
        self.n_variables, size = width, width * (width + 1) // 2
        if width > FEW_VARIABLES:
            self.supports_jit = False
        self.factor = self.add_weight(shape=(size,), initializer="zeros", autocast=False, name="factor")

    def _warn_if_never_trained(self) -> None:
        """Keras trains only a model's own weights, and says nothing of a layer that its loss alone calls."""
        frame = inspect.currentframe()
        while frame is not None and frame.f_code.co_name != "compute_loss":
            frame = frame.f_back
        model = frame and frame.f_locals.get("self")
        if self.trainable and isinstance(model, keras.Model) and not any(w is self.factor for w in model.weights):
            warnings.warn(
                f"This {type(self).__name__} is called by the loss but is no part of the model, so its correlation is "
                "never trained. End the model with kt.layers.CopulaHead and compile it with kt.losses.CopulaNLL; or, "
                "for a fixed correlation, set `trainable = False`.",
                stacklevel=2,
            )


def _spiral(weights: tf.Tensor, width: int) -> tf.Tensor:
    """A square whose lower triangle holds the weights as `tfp.math.fill_triangular` lays them, without its import."""
    return tf.reshape(tf.concat([weights[width:], tf.reverse(weights, [0])], 0), (width, width))
