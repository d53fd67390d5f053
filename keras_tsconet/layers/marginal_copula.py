from collections.abc import Sequence
from typing import Any

from keras_tsconet.distributions.families import family_named
from keras_tsconet.layers.copula import Copula
from keras_tsconet.layers.copula_density import copula_nll
from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class MarginalCopula(Copula):
    """The negative log-likelihood of `K` variables, each with its own family, joined by a learned Gaussian copula.

    `layer(y, mean, spread, shape)` takes four `(..., K)` tensors and gives `(...)`. NaN in `y` means missing. An exact
    zero of an amount is a latent value censored from above. The likelihood is exact for a vector with at most one such
    zero, and approximated by matching moments for more.

    | marginal | `spread` | `shape` |
    |---|---|---|
    | `"normal"` | standard deviation | unused |
    | `"student-t"` | standard deviation | degrees of freedom, above 2 |
    | `"zero-inflated-gamma"` | standard deviation of the values above zero | probability of zero |

    Args:
        marginals: The name of each variable's family.
        shrinkage: The weight of the identity in `correlation`, which keeps it invertible.
        margins_first: Whether the marginals learn from their own likelihood alone, so that a poor copula cannot bend
            them. The value of the loss is the same; its gradient is cheaper.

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
        if isinstance(marginals, str) or not len(marginals):
            raise ValueError(f"Expected a list with the name of each variable's marginal; got {marginals!r}.")
        super().__init__(shrinkage, max_condition, **kwargs)
        self.marginals = tuple(family_named(name).name for name in marginals)
        self.margins_first = margins_first

    def build(self, y_shape: Sequence[int | None]) -> None:
        if y_shape[-1] != len(self.marginals):
            raise ValueError(f"Expected one variable for each of {len(self.marginals)} marginals; got shape {y_shape}.")
        super().build(y_shape)

    def call(self, y: tf.Tensor, mean: tf.Tensor, spread: tf.Tensor, shape: tf.Tensor) -> tf.Tensor:
        families = [family_named(name) for name in self.marginals]
        harmless = [0.5 if family.is_amount else 5.0 for family in families]
        seen, *values = self._masked(y, (mean, 1.0), (spread, 1.0), (shape, harmless))
        leading = tf.shape(seen)[:-1]
        seen = tf.reshape(seen, (-1, self.n_variables))
        columns = list(zip(*(tf.unstack(tf.reshape(x, (-1, self.n_variables)), axis=1) for x in values), strict=True))
        log_probs, scores, exact = [], [], []
        for k, (family, column) in enumerate(zip(families, columns, strict=True)):
            log_probs.append(family.tensor_log_prob(*column))
            scores.append(family.tensor_latent(*(map(tf.stop_gradient, column) if self.margins_first else column)))
            exact.append(seen[:, k] & (column[0] > 0) if family.is_amount else seen[:, k])
        margins = -tf.reduce_sum(tf.cast(seen, self.factor.dtype) * tf.stack(log_probs, 1), 1)
        known, amounts = tf.stack(exact, 1), [k for k, family in enumerate(families) if family.is_amount]
        joint = copula_nll(self.correlation, tf.stack(scores, 1), known, tf.cast(seen & ~known, margins.dtype), amounts)
        return tf.reshape(margins + joint, leading)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "marginals": list(self.marginals), "margins_first": self.margins_first}
