"""Marginals joined by a Gaussian copula, as tensors."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from keras_tsconet.distributions.families import Normal, family_named
from keras_tsconet.losses.copula_density import copula_nll
from keras_tsconet.runtime import tf

if TYPE_CHECKING:
    from tensorflow_probability.python.distributions import Distribution

_LOG_TWO_PI = math.log(2 * math.pi)


def marginal_names(marginals: Sequence[str]) -> tuple[str, ...]:
    """The checked name of each variable's family."""
    if isinstance(marginals, str) or not len(marginals):
        raise ValueError(f"Expected a list with the name of each variable's marginal; got {marginals!r}.")
    return tuple(family_named(name).name for name in marginals)


class Joint(NamedTuple):
    """`K` families, their `(K, K)` correlation, and their parameters, which broadcast to `(..., K)`.

    `shape` is None if all are normal.
    """

    marginals: tuple[str, ...]
    correlation: tf.Tensor
    mean: tf.Tensor
    spread: tf.Tensor
    shape: tf.Tensor | None = None

    @property
    def is_normal(self) -> bool:
        return set(self.marginals) == {Normal.name}

    def nll(self, y: tf.Tensor, margins_first: bool = False) -> tf.Tensor:
        """-log p(y) = -sum_k log f_k(y_k) - log c(z), with z_k = inv(Phi)(F_k(y_k)); NaN in `y` is marginalised.

        With `margins_first`, the parameters get no gradient through z.
        """
        dtype, width = self.correlation.dtype, len(self.marginals)
        y = tf.cast(y, dtype)
        if y.shape[-1] != width:
            raise ValueError(f"The copula was built for {width} variables; got y of shape {y.shape}.")
        seen = ~tf.math.is_nan(y)

        def rows(values: tf.Tensor, harmless: float | list[float]) -> tf.Tensor:
            # Masking comes before the arithmetic, since a NaN that is masked afterwards still reaches the gradient.
            return tf.reshape(tf.where(seen, tf.cast(values, dtype), tf.constant(harmless, dtype)), (-1, width))

        values, known = [rows(x, 1.0) for x in (y, self.mean, self.spread)], tf.reshape(seen, (-1, width))
        if self.shape is None:
            total = self._normal_nll(known, *values)
        else:
            shape = rows(self.shape, [0.5 if family_named(name).is_amount else 5.0 for name in self.marginals])
            total = self._mixed_nll(known, [*values, shape], margins_first)
        return tf.reshape(total, tf.shape(y)[:-1])

    def distribution(self) -> "Distribution":
        """The same as a TFP distribution, with batch shape `(...)` and event shape `(K,)`."""
        from keras_tsconet.losses.tfp_distributions import MarginalCopulaDistribution
        from keras_tsconet.runtime import tfp

        given = [tf.cast(x, self.correlation.dtype) for x in (self.mean, self.spread, self.shape) if x is not None]
        zeros = tf.zeros_like(sum(given, self.correlation[0]))
        values = [x + zeros for x in given]
        if self.is_normal:
            scale = values[1][..., None] * tf.linalg.cholesky(self.correlation)
            return tfp.distributions.MultivariateNormalTriL(values[0], scale)

        def nll(y: tf.Tensor, parameters: Sequence[tf.Tensor]) -> tf.Tensor:
            return Joint(self.marginals, self.correlation, *parameters).nll(y)

        return MarginalCopulaDistribution(self.marginals, self.correlation, values, nll)

    def _normal_nll(self, seen: tf.Tensor, y: tf.Tensor, mean: tf.Tensor, stddev: tf.Tensor) -> tf.Tensor:
        from keras_tsconet.losses.tfp_distributions import standard_normal_log_prob

        z, complete = (y - mean) / stddev, tf.reduce_all(seen, 1)
        whole = -standard_normal_log_prob(self.correlation, z)
        # Complete rows share one factorisation; only the others need their own.
        gappy = tf.where(tf.reduce_any(seen, 1) & ~complete)
        z, seen = tf.gather_nd(z, gappy), tf.gather_nd(seen, gappy)
        margins = tf.reduce_sum(0.5 * (tf.square(z) + _LOG_TWO_PI) * tf.cast(seen, z.dtype), 1)
        partial = tf.scatter_nd(gappy, margins + copula_nll(self.correlation, z, seen), tf.shape(whole, "int64"))
        return tf.where(complete, whole, partial) + tf.reduce_sum(tf.math.log(stddev), 1)

    def _mixed_nll(self, seen: tf.Tensor, values: list[tf.Tensor], margins_first: bool) -> tf.Tensor:
        families = [family_named(name) for name in self.marginals]
        log_probs, scores = [], []
        for family, *column in zip(families, *(tf.unstack(x, axis=1) for x in values), strict=True):
            log_probs.append(family.tensor_log_prob(*column))
            scores.append(family.tensor_latent(*(map(tf.stop_gradient, column) if margins_first else column)))
        is_amount, z = [family.is_amount for family in families], tf.stack(scores, 1)
        zero, amounts = seen & is_amount & (values[0] <= 0), [k for k, amount in enumerate(is_amount) if amount]
        margins = -tf.reduce_sum(tf.cast(seen, z.dtype) * tf.stack(log_probs, 1), 1)
        return margins + copula_nll(self.correlation, z, seen & ~zero, tf.cast(zero, z.dtype), amounts)
