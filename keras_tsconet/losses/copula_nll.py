from collections.abc import Sequence
from typing import Any

from keras_tsconet.distributions.families import Normal
from keras_tsconet.losses.joint import marginal_names
from keras_tsconet.losses.outputs import unpacked
from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class CopulaNLL(keras.losses.Loss):
    """The joint negative log-likelihood, `(...)` before reduction, of `(..., K)` targets under a `CopulaHead`.

    NaN in the target is missing: that entry is marginalised exactly, and a vector with no entries counts as 0.

    Args:
        marginals: The head's own `marginals`; None for normal ones.
        name: As for any `keras.losses.Loss`, and so are `reduction` and `dtype`.

    Example:
        >>> outputs = tf.constant([[0.0, 0.0, 1.0, 1.0, 0.5]])  # Two means, two deviations and their correlation.
        >>> round(float(CopulaNLL()(tf.constant([[0.3, float("nan")]]), outputs)), 3)
        0.964
    """

    def __init__(self, marginals: Sequence[str] | None = None, name: str = "copula_nll", **kwargs: Any) -> None:
        super().__init__(name=name, **kwargs)
        self.marginals = None if marginals is None else marginal_names(marginals)

    def __call__(self, y_true: tf.Tensor, y_pred: tf.Tensor, sample_weight: tf.Tensor | None = None) -> tf.Tensor:
        # Keras casts the outputs before `call`, which can drop the head's label.
        labelled = getattr(y_pred, "copula_marginals", None)
        if labelled is not None and labelled != (self.marginals or (Normal.name,) * len(labelled)):
            raise ValueError(f"Give CopulaNLL the head's own `marginals`, {list(labelled)}; got {self.marginals}.")
        return super().__call__(y_true, y_pred, sample_weight)

    def call(self, y_true: tf.Tensor, y_pred: tf.Tensor) -> tf.Tensor:
        y = y_true[..., None] if y_true.shape.rank < y_pred.shape.rank else y_true
        return unpacked(y_pred, self.marginals or (Normal.name,) * y.shape[-1]).nll(y)

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "marginals": self.marginals and list(self.marginals), "dtype": self.dtype}
