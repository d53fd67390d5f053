"""What is built on TensorFlow Probability's classes. Importing this module loads it, so do that inside a function."""

from collections.abc import Callable, Sequence
from functools import cache

from keras_tsconet.distributions.families import Family, family_named
from keras_tsconet.distributions.families.quadrature import REACH, moments
from keras_tsconet.runtime import keras, tf, tfp

_EDGE = 1e-7  # Of a sample's level, which at 0 or 1 would have no finite quantile.


class MarginalCopulaDistribution(tfp.distributions.Distribution):
    """y_k = inv(F_k)(Phi(z_k)), with z ~ N(0, R). `log_prob` is minus `nll`, so it takes NaN for missing."""

    def __init__(
        self,
        marginals: Sequence[str],
        correlation: tf.Tensor,
        values: Sequence[tf.Tensor],
        nll: Callable[[tf.Tensor, Sequence[tf.Tensor]], tf.Tensor],
    ) -> None:
        self.marginals, self.correlation, self._values, self._nll = marginals, correlation, values, nll
        self._families = tuple(map(family_named, marginals))
        parameters = {"marginals": marginals, "correlation": correlation, "values": values, "nll": nll}
        fixed = tfp.distributions.NOT_REPARAMETERIZED
        super().__init__(correlation.dtype, fixed, False, True, parameters=parameters, name="MarginalCopula")

    def __getitem__(self, slices: object) -> "MarginalCopulaDistribution":
        """A part of the batch, as for any TFP distribution."""
        values = [tf.stack([column[slices] for column in tf.unstack(x, axis=-1)], -1) for x in self._values]
        return MarginalCopulaDistribution(self.marginals, self.correlation, values, self._nll)

    def _batch_shape(self) -> tf.TensorShape:
        return self._values[0].shape[:-1]

    def _batch_shape_tensor(self) -> tf.Tensor:
        return tf.shape(self._values[0])[:-1]

    def _event_shape(self) -> tf.TensorShape:
        return tf.TensorShape([len(self.marginals)])

    def _log_prob(self, y: tf.Tensor) -> tf.Tensor:
        return -self._nll(y + tf.zeros_like(self._values[0]), self._values)

    def _sample_n(self, n: int, seed: object = None) -> tf.Tensor:
        latent = tfp.distributions.MultivariateNormalTriL(scale_tril=tf.linalg.cholesky(self.correlation))
        z = latent.sample(tf.concat([[n], self._batch_shape_tensor()], 0), seed)
        levels = tf.clip_by_value(tfp.distributions.Normal(tf.zeros((), z.dtype), 1).cdf(z), _EDGE, 1 - _EDGE)
        columns = zip(self._families, *(tf.unstack(x, axis=-1) for x in (levels, *self._values)), strict=True)
        return tf.stack([family.tensor_quantile(*column) for family, *column in columns], -1)

    def _mean(self) -> tf.Tensor:
        return self._moments()[0]

    def _stddev(self) -> tf.Tensor:
        return self._moments()[1]

    def _moments(self) -> tuple[tf.Tensor, tf.Tensor]:
        columns = zip(self._families, *(tf.unstack(x, axis=-1) for x in self._values), strict=True)
        means, stddevs = zip(*(_moments(*column) for column in columns), strict=True)
        return tf.stack(means, -1), tf.stack(stddevs, -1)


def _moments(family: type[Family], *values: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
    if family.mean is Family.mean:
        return values[0], family.tensor_std(*values)
    reach = REACH + tf.zeros_like(values[0])  # The first parameter is not the mean, which takes an integral.
    return moments(lambda z: family.tensor_from_latent(z, *values), -reach, reach, keras.ops)


class _SharedFactor(tf.linalg.LinearOperatorLowerTriangular):
    """Solves for all vectors in one product, where TensorFlow would call a solver for each."""

    def _solvevec(self, rhs: tf.Tensor, adjoint: bool = False) -> tf.Tensor:
        return tf.matmul(rhs, tf.linalg.inv(self.tril), transpose_b=not adjoint)


def standard_normal_log_prob(correlation: tf.Tensor, z: tf.Tensor) -> tf.Tensor:
    """log N(z; 0, R) for `(n, K)` scores."""
    return _log_prob_graph(z.shape[1], z.dtype)(correlation, z)


@cache
def _log_prob_graph(width: int, dtype: tf.DType) -> Callable[[tf.Tensor, tf.Tensor], tf.Tensor]:
    """Traced once: TFP's custom gradients keep the graph that they are in, and so its model's weights, for good."""

    def log_prob(correlation: tf.Tensor, z: tf.Tensor) -> tf.Tensor:
        factor = _SharedFactor(tf.linalg.cholesky(correlation), is_non_singular=True)
        return tfp.distributions.MultivariateNormalLinearOperator(scale=factor).log_prob(z)

    return tf.function(log_prob, [tf.TensorSpec((rows, width), dtype) for rows in (width, None)], autograph=False)
