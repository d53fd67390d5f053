"""From examples to the inputs of `SharedTSCoNet`, and from its outputs to the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, zero_if_nan
from keras_tsconet.presets.auto_v1.features import RAREST, Examples
from keras_tsconet.presets.auto_v1.spec import FeatureSpec
from keras_tsconet.presets.parameters import Parameters

_LARGEST_RARE_VALUE = 2  # In usual wet values.


@dataclass(frozen=True)
class LinearPath:
    """The linear forecast that the network corrects.

    Attributes:
        weights: `(F, H, K)`, on the neighbour lags and the long lags.
        future_weights: `(H * covariates, H, K)`, on the values known ahead.
        errors: `(H + 1, K)`: the usual size of an anomaly, then that of the path's error at each lead.
    """

    spec: FeatureSpec
    weights: np.ndarray
    future_weights: np.ndarray
    errors: np.ndarray

    def network_inputs(self, rows: Examples, leads: np.ndarray, xp: ArrayOps = NUMPY) -> dict[str, Array]:
        """For the `(J,)` leads."""

        def pick(x: Array) -> Array:
            return xp.take(x, leads - 1, axis=1)

        amounts, is_amount = self.spec.amounts, self._is_amount
        # An amount keeps its zero, and the rest are centred.
        linear, normal = pick(self._mean(rows, xp)), zero_if_nan(pick(rows.normal / rows.spread), xp) * is_amount
        # An amount falls towards zero by a ratio. A mean of nothing would make any rain a huge surprise.
        room = xp.maximum(normal, RAREST)
        linear = xp.where((linear < 0) & (is_amount > 0), room * xp.expm1(xp.minimum(linear, 0) / room), linear)
        dry = xp.clip(zero_if_nan(pick(rows.dry), xp), RAREST, 1 - RAREST)
        zero_logit, ones = xp.log(dry / (1 - dry)), xp.ones_like(linear[..., :1])
        timing = np.float32(np.stack([1 / leads, np.log(leads) / 3], -1)) * ones
        wetness = xp.log(xp.maximum(xp.take(normal, amounts, axis=-1), 0) + 0.05)
        placing = np.eye(self.spec.variables, dtype=np.float32)[amounts]
        ahead = [timing, pick(rows.season), pick(rows.future), linear, wetness, zero_logit / 4]
        return {
            "views": rows.neighbour_lags,
            "habits": xp.concatenate([rows.local_statistics, rows.recency, rows.place], axis=-1),
            "ahead": xp.concatenate(ahead, axis=-1),
            "start": normal + linear,
            "normal": normal,
            "base": self.errors[leads] * ones,
            "dry": xp.tensordot(zero_logit, placing, 1) if len(amounts) else xp.zeros_like(linear),
        }

    def finish(
        self, rows: Examples, leads: np.ndarray, outputs: Mapping[str, Array], xp: ArrayOps = NUMPY
    ) -> Parameters:
        """`(R, J, K)` parameters in the user's units."""
        normal, scale = (xp.take(x, leads - 1, axis=1) for x in (rows.normal, rows.spread))
        mean, spread, shape = outputs["mean"], outputs["spread"], outputs["shape"]
        # With its own latest values missing, a series is less sure than the network has ever seen it.
        stale = (1 - rows.recency[:, None] ** 2) * (1 - self._is_amount)
        spread = xp.sqrt(spread**2 + stale * xp.maximum(self.errors[0] ** 2 - spread**2, 0))
        # Harmonics ripple through a dry season. A rare value must not grow huge to account for the ripple in the mean.
        dry = shape * self._is_amount
        most = _LARGEST_RARE_VALUE * rows.wet_value[:, None] * (1 - dry)
        kept = xp.where(mean * dry > most, most / xp.maximum(mean * dry, 1e-12), np.float32(1))
        mean, spread = normal * (1 - self._is_amount) + scale * mean * kept, spread * kept
        # A series that never changed is forecast to stay as it is.
        constant, level = ~rows.varies[:, None], xp.maximum(normal, scale)
        is_amount, always_dry = self._is_amount > 0, normal <= scale
        return Parameters(
            xp.where(constant, xp.where(is_amount, xp.where(always_dry, 1e-6 * scale, level), normal), mean),
            xp.where(constant, scale, scale * spread),
            xp.where(constant & is_amount, xp.where(always_dry, np.float32(1 - 1e-6), np.float32(0)), shape),
        )

    def _mean(self, rows: Examples, xp: ArrayOps) -> Array:
        """`(R, H, K)` anomalies: the features times the weights."""
        parts = (rows.neighbour_lags, rows.long_lags, rows.future)
        weights = (*np.split(self.weights, [np.prod(parts[0].shape[1:])]), self.future_weights)
        pairs = zip(parts, weights, strict=True)
        return sum(xp.tensordot(xp.reshape(x, (x.shape[0], len(w))), w, 1) for x, w in pairs if len(w))

    @property
    def _is_amount(self) -> np.ndarray:
        return np.isin(np.arange(self.spec.variables), self.spec.amounts).astype(np.float32)
