from collections.abc import Sequence
from typing import Any

from keras_tsconet.layers.copula import Copula
from keras_tsconet.losses.copula_density import copula_nll
from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class LatentCopula(Copula):
    """Minus the log density of a Gaussian copula alone, for marginals that are scored elsewhere.

    `layer(z, exact, below, above)` takes `(..., K)` normal scores and three masks, and gives `(...)`. The latent value
    equals `z` where `exact`, lies under it where `below`, and over it where `above`; elsewhere it is missing, and `z`
    may be anything. Add the marginals' own negative log-likelihoods, those of their atoms included, for the joint one.

    Args:
        shrinkage: The weight of the identity in `correlation`, which keeps it invertible.
        max_condition: The most that the condition number of `correlation` can be.
        censored: The variables that `below` and `above` can mark; by default all. Each takes time to trace.

    Example:
        >>> copula = LatentCopula()
        >>> copula.set_correlation([[1, 0.6], [0.6, 1]])
        >>> exact = tf.constant([[True, False]])
        >>> copula(tf.constant([[1.0, 0.0]]), exact, below=~exact).numpy().round(3)
        array([0.791], dtype=float32)
    """

    def __init__(
        self,
        shrinkage: float = 0.05,
        max_condition: float | None = None,
        censored: Sequence[int] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(shrinkage, max_condition, **kwargs)
        self.censored = None if censored is None else tuple(map(int, censored))

    def build(self, z_shape: Sequence[int | None]) -> None:
        super().build(z_shape)

    def call(
        self, z: tf.Tensor, exact: tf.Tensor, below: tf.Tensor | None = None, above: tf.Tensor | None = None
    ) -> tf.Tensor:
        dtype, rows = self.variable_dtype, (-1, self.n_variables)
        signs = [sign * tf.cast(mask, dtype) for sign, mask in ((1, below), (-1, above)) if mask is not None]
        side = tf.add_n(signs) if signs else None
        used = exact if side is None else exact | tf.not_equal(side, 0)
        scores = tf.reshape(tf.where(used, tf.cast(z, dtype), 0), rows)
        censored = range(self.n_variables) if self.censored is None else self.censored
        side = None if side is None else tf.reshape(side, rows)
        return tf.reshape(
            copula_nll(self.correlation, scores, tf.reshape(exact, rows), side, censored), tf.shape(z)[:-1]
        )

    def compute_output_shape(self, z_shape: Sequence[int | None]) -> tuple[int | None, ...]:
        return tuple(z_shape[:-1])

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "censored": self.censored and list(self.censored)}
