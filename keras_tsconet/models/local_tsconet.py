import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from keras_tsconet.distributions.families import Family, family_named
from keras_tsconet.layers.latent_copula import LatentCopula
from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.layers.time_distributed import TimeDistributed
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.objectives import Tensors, squared_errors
from keras_tsconet.training.staged_model import StagedModel
from keras_tsconet.training.stages import BACKBONE, MEAN, SPREAD, Stage

_FILTERS, _UNITS, _HIDDEN = 32, 16, 64
_DROPOUT = 0.15  # Neighbours share their weather, so without it a network soon learns the dates by heart.
_NEIGHBOURS_FADE = 1.5  # The age in steps at which they count half. Older ones tell little but the date.
_LEAD_DAMPING = 0.6  # The correction falls as this power of the lead, where there is less to learn and more to overfit.
_LEVELS = np.array([0.01, 0.04, 0.12, 0.25, 0.41, 0.59, 0.75, 0.88, 0.96, 0.99])
_LEVEL_WEIGHTS = np.array([0.05, 0.07, 0.11, 0.14, 0.17, 0.17, 0.14, 0.11, 0.07, 0.05])  # A little more for the tails.
_ATOM_WEIGHT = 0.2  # Of the log score of being at a bound, beside the CRPS. More sharpens the chance of rain.
_COPULA_WEIGHT = 0.01  # Only the copula's own weights learn from it, so it need not sway the choice of epoch.
_PARAMETERS = 4
_STAGES = (
    Stage(1, "mean", frozenset({BACKBONE, MEAN}), "mse", 2.5e-3, 12, "mse", 2, keeps_start=False),
    Stage(1.5, "spread", frozenset({SPREAD}), "crps", 5e-3, 3, "loss", 1, keeps_start=False, sets_correlation=True),
    Stage(2, "refine", frozenset({BACKBONE, SPREAD}), "crps", 1e-3, 4, "loss", 1, decay=0.3),
)


@keras.saving.register_keras_serializable("keras_tsconet")
class LocalTSCoNet(StagedModel):
    """The `auto` preset's network. An example is one place at one origin, so all places share the weights.

    A `TimeDistributed` layer mixes each step's views of the neighbourhood, an LSTM reads them, and Dense heads correct
    the linear path at `J` leads. The heads start at zero, where the model is that path with normal errors.

    | input | shape | what it is, in units of the series' seasonal spread |
    |---|---|---|
    | `history` | `(B, L, V, C)` | the place's own anomalies and those around it, over the lookback |
    | `context` | `(B, ·)` | the facts that embed the place, and how recent its values are |
    | `future` | `(B, J, ·)` | what is known of each time forecast, beginning with 1 / lead |
    | `linear_mean`, `residual_scale` | `(B, J, K)` | the linear path's mean, and the size of its errors |
    | `low`, `high` | `(B, J, K)` | the bounds, where targets are censored |
    | `importance` | `(B, J, K)` | optional: the weight of each squared error |

    It gives `mean`, `(B, J, K)`, and the `parameters` of each variable's family, `(B, J, K, 4)`.

    Args:
        marginals: The name of each variable's family.
        bounded: The variables that have a bound.
        history_shape: `(L, V, C)`.
        context_width: The length of `context`.
        future_width: The last length of `future`.
        seed: Fixes the first weights, the dropout and the order of the batches.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=3, steps=60)
        >>> forecaster = kt.Forecaster(horizon=2, epochs=1).fit(data, verbose=0)
        >>> x, y = forecaster.training_data(data)
        >>> tuple(forecaster.model(x)["parameters"].shape[1:])
        (2, 3, 4)
    """

    def __init__(
        self,
        marginals: Sequence[str],
        bounded: Sequence[int],
        history_shape: Sequence[int],
        context_width: int,
        future_width: int,
        seed: int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(seed, **kwargs)
        self.marginals, self.bounded, self.history_shape = tuple(marginals), tuple(bounded), tuple(history_shape)
        self.context_width, self.future_width, self.stages = context_width, future_width, _STAGES
        seeds, width, policy = Seeds(seed), len(marginals), self.dtype_policy
        lookback, frame = history_shape[0], math.prod(history_shape[1:])

        def dense(name: str, inputs: int, units: int, activation: str | None = None, head: bool = False) -> keras.Layer:
            first = "zeros" if head else seeds.glorot()
            layer = keras.layers.Dense(units, activation, kernel_initializer=first, dtype=policy, name=name)
            layer.build((None, inputs))
            return layer

        self.spatial = TimeDistributed(dense("mix_views", frame, _FILTERS, "relu"), dtype=policy, name="spatial")
        self.spatial.build((None, lookback, frame))
        self.lstm = seeds.lstm(_UNITS, dtype=policy, name="lstm")
        self.lstm.build((None, lookback, _FILTERS))
        self.dropout = keras.layers.Dropout(_DROPOUT, seed=seeds.draw(), dtype=policy, name="dropout")
        # Only a call on a placeholder gives `summary` the shape of a layer with no weights.
        self.dropout(keras.Input((_UNITS + _FILTERS + context_width,), dtype=self.compute_dtype))
        self.blend = dense("blend", _UNITS + _FILTERS + context_width, _HIDDEN, "relu")
        self.lead = dense("lead", _HIDDEN + future_width, _HIDDEN, "relu")
        self.mean_head = dense("mean_head", _HIDDEN, width, head=True)
        self.spread_hidden = dense("spread_hidden", _HIDDEN + future_width + width, _HIDDEN // 2, "relu")
        self.spread_head = dense("spread_head", _HIDDEN // 2, _PARAMETERS * width, head=True)
        self.copula = LatentCopula(0.01, censored=self.bounded, dtype=policy, name="copula")
        self.copula.build((None, width))
        self.trust = self.add_weight(
            shape=(2, width), initializer="ones", trainable=False, autocast=False, name="trust"
        )
        """How much of the corrections to the centre, and to the spread and shapes, each variable takes."""
        self.built = True

    def call(self, inputs: Tensors, training: bool = False) -> Tensors:
        encoded = self.encoded(inputs, training)
        mean = self.predict_mean(encoded)

        def padded(family: type[Family], *parameters: tf.Tensor) -> tf.Tensor:
            return tf.stack([*parameters, *[tf.zeros_like(parameters[0])] * (_PARAMETERS - len(parameters))], -1)

        return {"mean": mean, "parameters": self._by_family(padded, (), self.predict_spread(encoded, mean))}

    def parts(self) -> dict[str, list[keras.Layer]]:
        return {
            BACKBONE: [self.spatial, self.lstm, self.blend, self.lead],
            MEAN: [self.mean_head],
            SPREAD: [self.spread_hidden, self.spread_head, self.copula],
        }

    def encode(self, inputs: Tensors, training: bool = False) -> Tensors:
        history, future = inputs["history"], _squash(inputs["future"])
        age, view = np.arange(history.shape[1])[::-1, None, None], np.arange(history.shape[2])[:, None]
        fade = np.broadcast_to(1 / (1 + (view > 0) * (age / _NEIGHBOURS_FADE) ** 4), self.history_shape)
        fade = tf.constant(fade.reshape(len(fade), -1), history.dtype)
        frames = self.spatial(_squash(tf.reshape(history, (-1, *fade.shape)) * fade))
        past = tf.concat([self.lstm(frames), frames[:, -1], tf.cast(_squash(inputs["context"]), frames.dtype)], -1)
        origin = self.blend(self.dropout(past, training=training))
        at_leads = tf.tile(origin[:, None], (1, tf.shape(future)[1], 1))
        state = self.lead(tf.concat([at_leads, tf.cast(future, origin.dtype)], -1))
        kept = {name: x for name, x in inputs.items() if name not in ("history", "context")}
        return {
            **kept,
            "future": future,
            "damping": inputs["future"][..., :1] ** _LEAD_DAMPING,
            "state": tf.cast(state, future.dtype),
        }

    def predict_mean(self, encoded: Tensors) -> tf.Tensor:
        change = tf.cast(self.mean_head(encoded["state"]), self.variable_dtype)
        return encoded["linear_mean"] + self.trust[0] * encoded["residual_scale"] * encoded["damping"] * change

    def predict_spread(self, encoded: Tensors, mean: tf.Tensor) -> tuple[tf.Tensor, ...]:
        """The centre and spread before censoring, and two unbounded shapes."""
        scale = encoded["residual_scale"]
        hidden = self.spread_hidden(tf.concat([encoded["state"], encoded["future"], _squash(mean)], -1))
        changes = tf.split(tf.cast(self.spread_head(hidden), mean.dtype), _PARAMETERS, -1)
        shift, factor, first, second = (self.trust[1] * change for change in changes)
        spread = scale * tf.exp(2 * tf.tanh(factor / 2))
        centre = _uncensored(mean, spread, encoded["low"], encoded["high"], self._amounts) if self.bounded else mean
        return centre + scale * shift * self._shiftable, spread, first, second

    def residuals(self, encoded: Tensors, y: tf.Tensor) -> tf.Tensor:
        return tf.clip_by_value((super().residuals(encoded, y) / encoded["residual_scale"])[:, :1], -3, 3)

    def target_losses(self, objective: str, encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
        """`"crps"` is the marginals' CRPS and a little of the copula's likelihood, at the first lead."""
        if objective == "mse":
            return squared_errors(encoded, mean, y)
        heads, seen = self.predict_spread(encoded, mean), ~tf.math.is_nan(y)
        y, low, high = tf.where(seen, y, tf.stop_gradient(heads[0])), encoded["low"], encoded["high"]
        below, above = seen & (y <= low), seen & (y >= high)
        y = tf.clip_by_value(y, low, high)
        leads = slice(None) if objective == "nll" else slice(1)
        values = [tf.stop_gradient(x[:, leads]) for x in (y, *heads)]
        z = self._by_family(lambda family, *arguments: family.tensor_latent(*arguments), values[:1], values[1:])
        z = tf.clip_by_value(z, -5, 5)
        joint = self.copula(z, (seen & ~below & ~above)[:, leads], below[:, leads], above[:, leads])
        if objective == "nll":
            return joint + tf.reduce_sum(tf.where(seen, self._by_family(_nll, (y, low, high), heads), 0), -1)
        losses = self._marginal_losses(encoded, heads, y) * tf.cast(seen, y.dtype)
        return tf.reduce_sum(losses, -1) + _COPULA_WEIGHT * joint * tf.cast(tf.reduce_any(seen, -1), y.dtype)

    def value_losses(self, encoded: Tensors, y: tf.Tensor) -> tf.Tensor:
        """The `(B, J, K)` marginal losses, 0 where `y` is NaN."""
        heads, seen = self.predict_spread(encoded, self.predict_mean(encoded)), ~tf.math.is_nan(y)
        y = tf.clip_by_value(tf.where(seen, y, heads[0]), encoded["low"], encoded["high"])
        return self._marginal_losses(encoded, heads, y) * tf.cast(seen, y.dtype)

    def input_signature(self) -> dict[str, tf.TensorSpec]:
        shapes = {"history": self.history_shape, "context": (self.context_width,), "future": (None, self.future_width)}
        shapes |= {name: (None, len(self.marginals)) for name in ("linear_mean", "residual_scale", "low", "high")}
        return {name: tf.TensorSpec((None, *shape), self.variable_dtype, name) for name, shape in shapes.items()}

    def get_config(self) -> dict[str, Any]:
        return {
            **super().get_config(),
            "marginals": list(self.marginals),
            "bounded": list(self.bounded),
            "history_shape": list(self.history_shape),
            "context_width": self.context_width,
            "future_width": self.future_width,
        }

    @property
    def _shiftable(self) -> np.ndarray:
        """Only censoring parts the centre from the mean, which stage 1 has settled."""
        return np.isin(np.arange(len(self.marginals)), self.bounded) & ~self._amounts

    @property
    def _amounts(self) -> np.ndarray:
        return np.array([family_named(name).is_amount for name in self.marginals])

    def _marginal_losses(self, encoded: Tensors, heads: Sequence[tf.Tensor], y: tf.Tensor) -> tf.Tensor:
        scale, low, high = encoded["residual_scale"], encoded["low"], encoded["high"]

        def loss(
            family: type[Family],
            y: tf.Tensor,
            low: tf.Tensor,
            high: tf.Tensor,
            scale: tf.Tensor,
            *parameters: tf.Tensor,
        ) -> tf.Tensor:
            if not family.learns_by_crps:
                return 0.5 * scale * _nll(family, y, low, high, *parameters)
            crps = _crps(family, y, low, high, *parameters)
            return crps + _ATOM_WEIGHT * scale * _atom_nll(family, y, low, high, *parameters) if self.bounded else crps

        return self._by_family(loss, (y, low, high, scale), heads) * (
            encoded["importance"] * scale if "importance" in encoded else 1
        )

    def _by_family(
        self, work: Callable[..., tf.Tensor], values: Sequence[tf.Tensor], heads: Sequence[tf.Tensor]
    ) -> tf.Tensor:
        """`work(family, *values, *parameters)` on the variables of each family at once, joined in their order."""
        groups = {name: [k for k, own in enumerate(self.marginals) if own == name] for name in self.marginals}
        results = []
        for name, columns in groups.items():
            own = [x if len(groups) == 1 else tf.gather(x, columns, axis=2) for x in (*values, *heads)]
            family = family_named(name)
            results.append(work(family, *own[: len(values)], *family.tensor_parameters(*own[len(values) :])))
        order = np.argsort(np.concatenate(list(groups.values())))
        return results[0] if len(groups) == 1 else tf.gather(tf.concat(results, 2), order, axis=2)


def _squash(x: tf.Tensor) -> tf.Tensor:
    """Nearly linear for ordinary anomalies, and bounded for a series that has drifted far."""
    return 4 * tf.tanh(x / 4)


def _uncensored(mean: tf.Tensor, scale: tf.Tensor, low: tf.Tensor, high: tf.Tensor, amounts: np.ndarray) -> tf.Tensor:
    """The centre of the normal whose censored values have this mean; for an amount, the mean kept above zero.

    A normal of centre μ above a bound has a mean of about s / 1.7 · softplus(1.7 μ / s) above it once censored.
    """
    centre = mean
    for side, edge in ((1, low), (-1, high)):
        soft = tf.clip_by_value(0.25 * tf.abs(edge), 0.02, 0.25) + 0.15 * amounts
        room = side * (mean - edge)
        lift = soft * tf.nn.softplus(-room / soft) + 2e-3
        centre += side * (lift + ~amounts * scale / 1.7 * tf.math.log(-tf.math.expm1(-1.7 * (room + lift) / scale)))
    return centre


def _crps(family: type[Family], y: tf.Tensor, low: tf.Tensor, high: tf.Tensor, *parameters: tf.Tensor) -> tf.Tensor:
    """2 Σ w_p max(p e, (p - 1) e), where e is y less the quantile at level p."""
    z, levels = (tf.constant(x[:, None, None, None], y.dtype) for x in (special.ndtri(_LEVELS), _LEVELS))
    miss = y - tf.minimum(tf.maximum(family.tensor_from_latent(z, *parameters), low), high)
    weights = tf.constant(2 * _LEVEL_WEIGHTS[:, None, None, None], y.dtype)
    return tf.reduce_sum(weights * (levels * miss + tf.nn.relu(-miss)), 0)


def _edge_chances(family: type[Family], low: tf.Tensor, high: tf.Tensor, *parameters: tf.Tensor) -> list[tf.Tensor]:
    edges = tf.clip_by_value(tf.stack([low, high]), -50, 50)
    z = tf.clip_by_value(family.tensor_latent(edges, *parameters), -5, 5)
    return tf.unstack(0.5 * tf.math.erfc(z * tf.constant([-1, 1], z.dtype)[:, None, None, None] / math.sqrt(2)))


def _atom_nll(family: type[Family], y: tf.Tensor, low: tf.Tensor, high: tf.Tensor, *parameters: tf.Tensor) -> tf.Tensor:
    """The log score of whether the value is at the lower bound, at the upper, or between."""
    below, above = _edge_chances(family, low, high, *parameters)
    return -tf.math.log(tf.where(y <= low, below, tf.where(y >= high, above, tf.nn.relu(1 - below - above))) + 1e-4)


def _nll(family: type[Family], y: tf.Tensor, low: tf.Tensor, high: tf.Tensor, *parameters: tf.Tensor) -> tf.Tensor:
    density = -family.tensor_log_prob(y, *parameters)
    if family.is_amount:
        return density
    return tf.where((y <= low) | (y >= high), _atom_nll(family, y, low, high, *parameters), density)
