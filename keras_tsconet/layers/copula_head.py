import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from keras_tsconet.distributions.families import Normal, family_named
from keras_tsconet.layers.copula import Copula
from keras_tsconet.losses.joint import marginal_names
from keras_tsconet.losses.outputs import block_widths, packed, shaped_variables, unpacked
from keras_tsconet.runtime import keras, tf

if TYPE_CHECKING:
    from tensorflow_probability.python.distributions import Distribution

_FLOOR = 1e-4  # Of a positive parameter: lower suits smaller targets, and lets the likelihood of a constant run away.


@keras.saving.register_keras_serializable("keras_tsconet")
class CopulaHead(Copula):
    """The last layer of any model: features `(..., F)` to the parameters of a joint distribution of `K` variables.

    Train it with `CopulaNLL`. The first `K` outputs are the means and the next `K` the spreads; then come the shapes
    of the variables that are not normal, and the correlations below the diagonal, row by row, which are the same for
    every example. `distribution` reads them all. A mask passes through to the loss.

    Args:
        n_variables: `K`.
        marginals: The name of each variable's family, as for `MarginalCopula`; None for normal ones.
        shrinkage: The weight of the identity in `correlation`, which keeps it invertible.
        max_condition: The most that the condition number of `correlation` can be.
        kernel_regularizer: As for `keras.layers.Dense`.

    Example:
        >>> model = keras.Sequential([keras.Input((5,)), keras.layers.Dense(8, "relu"), CopulaHead(3)])
        >>> tuple(model.layers[-1].distribution(model(tf.ones((4, 5)))).sample(10).shape)
        (10, 4, 3)
    """

    def __init__(
        self,
        n_variables: int,
        marginals: Sequence[str] | None = None,
        shrinkage: float = 0.01,
        max_condition: float | None = None,
        kernel_regularizer: keras.Regularizer | str | None = None,
        **kwargs: Any,
    ) -> None:
        if n_variables < 1:
            raise ValueError(f"n_variables must be at least 1; got {n_variables}.")
        names = (Normal.name,) * n_variables if marginals is None else marginal_names(marginals)
        if len(names) != n_variables:
            raise ValueError(f"Expected a marginal for each of {n_variables} variables; got {len(names)}.")
        super().__init__(shrinkage, max_condition, **kwargs)
        self.marginals = names
        self.supports_masking = True
        self.supports_jit = False  # In the loss, the number of incomplete rows changes from batch to batch.
        self.dense = keras.layers.Dense(
            sum(block_widths(names)[:3]),
            kernel_initializer=partial(_first_kernel, int(n_variables)),
            kernel_regularizer=kernel_regularizer,
            trainable=self.trainable,
            dtype=self.dtype_policy,
            name="parameters",
        )
        self._add_factor(int(n_variables))

    def build(self, input_shape: Sequence[int | None]) -> None:
        self.dense.build(input_shape)

    def call(self, inputs: tf.Tensor) -> tf.Tensor:
        width, raw = self.n_variables, tf.unstack(tf.cast(self.dense(inputs), self.variable_dtype), axis=-1)
        means, spreads, shapes = raw[:width], [_positive(x) for x in raw[width : 2 * width]], []
        for k, x in zip(shaped_variables(self.marginals), raw[2 * width :], strict=True):
            family = family_named(self.marginals[k])
            shapes.append(family.shape_from(x))
            if family.is_amount:
                # With w the mean above zero and p the chance of zero:  mean = (1 - p) w;  spread = a share of w.
                wet_mean = _positive(means[k])
                means[k], spreads[k] = (1 - shapes[-1]) * wet_mean, spreads[k] * wet_mean
        outputs = packed(tf.stack([*means, *spreads, *shapes], -1), self.correlation)
        outputs.copula_marginals = self.marginals  # For `CopulaNLL` to check: other families can have the same width.
        return outputs

    def distribution(self, outputs: ArrayLike) -> "Distribution":
        """The TFP distribution that `outputs` stand for, with batch shape `(...)` and event shape `(K,)`."""
        return unpacked(tf.cast(outputs, self.variable_dtype), self.marginals).distribution()

    def compute_output_shape(self, input_shape: Sequence[int | None]) -> tuple[int | None, ...]:
        return (*input_shape[:-1], sum(block_widths(self.marginals)))

    def get_config(self) -> dict[str, Any]:
        own = {"n_variables": self.n_variables, "marginals": list(self.marginals)}
        regularizer = keras.regularizers.serialize(self.dense.kernel_regularizer)
        return {**super().get_config(), **own, "kernel_regularizer": regularizer}


def _first_kernel(means: int, shape: Sequence[int], dtype: str | None = None) -> tf.Tensor:
    """Spreads and shapes start constant: one that is tiny by chance would swamp the first gradients."""
    kernel = keras.initializers.GlorotUniform()(shape, dtype)
    return kernel * tf.cast(tf.range(shape[-1]) < means, kernel.dtype)


def _positive(raw: tf.Tensor) -> tf.Tensor:
    """Softplus, shifted so that zero gives 1."""
    return tf.nn.softplus(raw + math.log(math.e - 1)) + _FLOOR
