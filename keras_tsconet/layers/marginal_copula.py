from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from keras_tsconet.layers.copula import Copula
from keras_tsconet.losses.joint import Joint, marginal_names
from keras_tsconet.runtime import keras, tf

if TYPE_CHECKING:
    from tensorflow_probability.python.distributions import Distribution


@keras.saving.register_keras_serializable("keras_tsconet")
class MarginalCopula(Copula):
    """The negative log-likelihood of `K` variables, each with its own family, joined by a learned Gaussian copula.

    `layer(y, mean, spread, shape)` takes four `(..., K)` tensors and gives `(...)`. NaN in `y` means missing. An exact
    zero of an amount is a latent value censored from above. The likelihood is exact for a vector with at most one such
    zero, and approximated by matching moments for more.

    `mean` is the mean, for an amount with its zeros and above 0. Keep `spread` positive and `shape` in its range.

    | marginal | `spread` | `shape` |
    |---|---|---|
    | `"normal"` | standard deviation | unused |
    | `"student-t"` | standard deviation | degrees of freedom, above 2 |
    | `"zero-inflated-gamma"` | standard deviation of the values above zero | probability of zero, between 0 and 1 |
    | `"sinh-arcsinh"` | scale; `mean` is the median | skew, 0 for none |

    Args:
        marginals: The name of each variable's family.
        shrinkage: The weight of the identity in `correlation`, which keeps it invertible.
        margins_first: Whether the marginals learn from their own likelihood alone, so that a poor copula cannot bend
            them. The value of the loss is the same; its gradient is cheaper.
        max_condition: The most that the condition number of `correlation` can be.

    Example:
        >>> copula = MarginalCopula(["zero-inflated-gamma", "normal"])
        >>> ones = tf.ones((1, 2))
        >>> copula(tf.constant([[0.0, 1.0]]), ones, ones, 0.5 * ones).numpy().round(3)
        array([1.612], dtype=float32)
    """

    def __init__(
        self,
        marginals: Sequence[str],
        shrinkage: float = 0.05,
        margins_first: bool = False,
        max_condition: float | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(shrinkage, max_condition, **kwargs)
        self.marginals = marginal_names(marginals)
        self.margins_first = margins_first

    def build(self, y_shape: Sequence[int | None]) -> None:
        if y_shape[-1] != len(self.marginals):
            raise ValueError(f"Expected one variable for each of {len(self.marginals)} marginals; got shape {y_shape}.")
        super().build(y_shape)

    def call(self, y: tf.Tensor, mean: tf.Tensor, spread: tf.Tensor, shape: tf.Tensor) -> tf.Tensor:
        self._warn_if_never_trained()
        return Joint(self.marginals, self.correlation, mean, spread, shape).nll(y, self.margins_first)

    def distribution(self, mean: ArrayLike, spread: ArrayLike, shape: ArrayLike) -> "Distribution":
        """The TFP distribution that the layer scores, for `(..., K)` parameters."""
        if not self.built:
            self.build((len(self.marginals),))
        self._warn_if_never_trained()
        return Joint(self.marginals, self.correlation, mean, spread, shape).distribution()

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "marginals": list(self.marginals), "margins_first": self.margins_first}
