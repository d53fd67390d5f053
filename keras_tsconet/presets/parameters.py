"""Marginals that are set by a mean, a spread and a shape, as arrays or as tensors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.distributions.families import Parametric, family_named


class Parameters(NamedTuple):
    """The uncalibrated marginals in the user's units, each `(O, J, N, K)`: origins, leads, places, variables."""

    mean: Array
    spread: Array
    shape: Array

    def marginals(self, families: Sequence[str]) -> list[Parametric]:
        """One marginal over `(O, J, N)` for each variable."""
        return [family_named(name)(*(x[..., k] for x in self)) for k, name in enumerate(families)]

    def statistics(
        self, families: Sequence[str], factors: np.ndarray, levels: Sequence[float]
    ) -> tuple[Array, Array, Array]:
        """The outputs of `Preset.graph`, from tensors."""
        from keras_tsconet.runtime import tf

        spread = self.spread * np.asarray(factors, np.float32)[:, None]
        stddevs, quantiles = [], []
        for k, name in enumerate(families):
            family, parameters = family_named(name), [x[..., k] for x in (self.mean, spread, self.shape)]
            stddevs.append(family.tensor_std(*parameters))
            # Inverting a distribution needs double precision, and finite parameters even at a masked place.
            masked, filler = tf.math.is_nan(parameters[0])[:, None], 0.5 if family.is_amount else 5.0
            safe = [tf.cast(tf.where(masked, filler, x[:, None]), "float64") for x in parameters]
            values = family.tensor_quantile(np.array(levels)[:, None, None] + tf.zeros_like(safe[0]), *safe)
            quantiles.append(tf.where(masked, np.nan, tf.cast(values, "float32")))
        return self.mean, tf.stack(stddevs, -1), tf.stack(quantiles, -1)
