"""What is built on TensorFlow Probability's classes. Importing this module loads it, so do that inside a function."""

from collections.abc import Callable, Sequence

from keras_tsconet.distributions.families import Family, family_named
from keras_tsconet.runtime import tf, tfp

_EDGE = 1e-7  # Of a sample's level, which at 0 or 1 would have no finite quantile.


class MarginalCopulaDistribution(tfp.distributions.Distribution):
    """y_k = inv(F_k)(Phi(z_k)), with z ~ N(0, R). `log_prob` is minus `nll`, so it takes NaN for missing."""

    def __init__(
        self,
        marginals: Sequence[str],
        correlation: tf.Tensor,
        values: Sequence[tf.Tensor],
        nll: Callable[[tf.Tensor], tf.Tensor],
    ) -> None:
        self.marginals, self.correlation, self._values, self._nll = marginals, correlation, values, nll
        parameters = {"marginals": marginals, "correlation": correlation, "values": values, "nll": nll}
        fixed = tfp.distributions.NOT_REPARAMETERIZED
        super().__init__(correlation.dtype, fixed, False, True, parameters=parameters, name="MarginalCopula")

    def _batch_shape(self) -> tf.TensorShape:
        return self._values[0].shape[:-1]

    def _batch_shape_tensor(self) -> tf.Tensor:
        return tf.shape(self._values[0])[:-1]

    def _event_shape(self) -> tf.TensorShape:
        return tf.TensorShape([len(self.marginals)])

    def _log_prob(self, y: tf.Tensor) -> tf.Tensor:
        return -self._nll(y + tf.zeros_like(self._values[0]))

    def _sample_n(self, n: int, seed: object = None) -> tf.Tensor:
        latent = tfp.distributions.MultivariateNormalTriL(scale_tril=tf.linalg.cholesky(self.correlation))
        z = latent.sample(tf.concat([[n], self._batch_shape_tensor()], 0), seed)
        levels = tf.clip_by_value(tfp.distributions.Normal(tf.zeros((), z.dtype), 1).cdf(z), _EDGE, 1 - _EDGE)
        return self._by_variable(lambda family: family.tensor_quantile, levels)

    def _mean(self) -> tf.Tensor:
        return self._values[0]

    def _stddev(self) -> tf.Tensor:
        return self._by_variable(lambda family: family.tensor_std)

    def _by_variable(self, method: Callable[[type[Family]], Callable[..., tf.Tensor]], *first: tf.Tensor) -> tf.Tensor:
        columns = zip(self.marginals, *(tf.unstack(x, axis=-1) for x in (*first, *self._values)), strict=True)
        return tf.stack([method(family_named(name))(*column) for name, *column in columns], -1)


class _SharedFactor(tf.linalg.LinearOperatorLowerTriangular):
    """Solves for all vectors in one product, where TensorFlow would call a solver for each."""

    def _solvevec(self, rhs: tf.Tensor, adjoint: bool = False) -> tf.Tensor:
        return tf.matmul(rhs, tf.linalg.inv(self.tril), transpose_b=not adjoint)


def standard_normal_log_prob(correlation: tf.Tensor, z: tf.Tensor) -> tf.Tensor:
    """log N(z; 0, R) for `(n, K)` scores."""
    factor = _SharedFactor(tf.linalg.cholesky(correlation), is_non_singular=True)
    return tfp.distributions.MultivariateNormalLinearOperator(scale=factor).log_prob(z)
