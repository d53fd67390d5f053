from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from keras_tsconet.distributions.families import family_named
from keras_tsconet.layers import MarginalCopula
from keras_tsconet.layers.neighbourhood_conv import NeighbourhoodConv
from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.objectives import Tensors
from keras_tsconet.training.staged_model import StagedModel
from keras_tsconet.training.stages import BACKBONE, MEAN, SPREAD, stages_of

# Saved weights were trained with these.
_UNITS, _HIDDEN, _SOFT_ZERO = 32, 64, 0.1


@keras.saving.register_keras_serializable("keras_tsconet")
class SharedTSCoNet(StagedModel):
    """The network of `auto` files in format 1, whose names it keeps. An example is one place at one origin.

    Everything is in units of the place's seasonal spread, for `J` leads at once. The heads start at zero, where the
    model is the linear path with a climatological distribution about it.

    | input | shape | what it is |
    |---|---|---|
    | `views` | `(B, L, V * C)` | the encoder's views of the latest steps |
    | `habits` | `(B, ·)` | facts about the place, and how it has behaved of late |
    | `ahead` | `(B, J, ·)` | what is known of each target time |
    | `start` | `(B, J, K)` | the linear path's mean |
    | `normal`, `base`, `dry` | `(B, J, K)` | an amount's normal, the usual error, and the log odds of a zero |
    """

    def __init__(
        self,
        encoder: NeighbourhoodConv,
        marginals: Sequence[str],
        widths: Mapping[str, int],
        seed: int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(seed, **kwargs)
        self.widths = tuple(dict(widths).items())
        seeds, targets = Seeds(seed), len(marginals)

        def dense(name: str, inputs: int, units: int, zero: bool = False) -> keras.layers.Dense:
            layer = keras.layers.Dense(units, kernel_initializer="zeros" if zero else seeds.glorot(), name=name)
            layer.build((None, inputs))
            return layer

        self.encoder, self.lstm = encoder, seeds.lstm(_UNITS)
        if not encoder.built:
            encoder.build((None, *encoder.place_shape, widths["channels"]))
        self.lstm.build((None, 1, encoder.filters))
        self.blend = dense("blend", _UNITS + encoder.filters + widths["habits"], _HIDDEN)
        self.lead = dense("lead", _HIDDEN + widths["ahead"], _HIDDEN)
        self.mean_head = dense("mean_head", _HIDDEN, targets, zero=True)
        self.spread_hidden = dense("spread_hidden", _HIDDEN + widths["ahead"] + widths["habits"] + targets, _HIDDEN)
        self.spread_head = dense("spread_head", _HIDDEN, 2 * targets, zero=True)
        self.copula = MarginalCopula(marginals, shrinkage=0.01, margins_first=True, name="copula")
        self.copula.build((None, targets))
        self._is_amount = np.array([family_named(name).is_amount for name in marginals])
        self.stages = stages_of("tsconet")
        self.built = True

    def call(self, inputs: Tensors, training: bool = False) -> Tensors:
        encoded = self.encoded(inputs, training)
        mean = self.predict_mean(encoded)
        spread, shape = self.predict_spread(encoded, mean)
        return {"mean": mean, "spread": spread, "shape": shape}

    def parts(self) -> dict[str, list[keras.Layer]]:
        return {
            BACKBONE: [self.encoder, self.lstm, self.blend, self.lead],
            MEAN: [self.mean_head],
            SPREAD: [self.spread_hidden, self.spread_head, self.copula],
        }

    def encode(self, inputs: Tensors, training: bool = False) -> Tensors:
        views, ahead = _squash(inputs["views"]), inputs["ahead"]
        frames = self.encoder(tf.reshape(views, (-1, views.shape[-1])), are_views=True)
        frames = tf.reshape(frames, (-1, views.shape[1], self.encoder.filters))
        past = tf.concat([self.lstm(frames), frames[:, -1], inputs["habits"]], -1)
        origin = tf.nn.relu(self.blend(past))
        state = tf.nn.relu(self.lead(tf.concat([_for_each_lead(origin, ahead), _squash(ahead)], -1)))
        return {**{name: x for name, x in inputs.items() if name != "views"}, "state": state}

    def predict_mean(self, encoded: Tensors) -> tf.Tensor:
        mean = encoded["start"] + self.mean_head(encoded["state"])
        # Where rain is rare, a rounded zero would leave a mean that only a downpour could account for.
        soft = _SOFT_ZERO * tf.minimum(1.0, 4 * tf.sigmoid(-encoded["dry"]))
        return tf.where(self._is_amount, soft * (tf.nn.softplus(mean / soft) + 1e-3), mean)

    def predict_spread(self, encoded: Tensors, mean: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        ahead, normal, base = encoded["ahead"], encoded["normal"], encoded["base"]
        level = tf.where(self._is_amount, tf.math.log(tf.maximum(mean, 0) + 0.02), _squash(mean))
        features = [encoded["state"], _squash(ahead), _for_each_lead(encoded["habits"], ahead), level]
        hidden = tf.nn.relu(self.spread_hidden(tf.concat(features, -1)))
        log_factor, raw = tf.split(self.spread_head(hidden), 2, -1)
        raws = tf.unstack(raw + encoded["dry"], axis=-1)
        shape = tf.stack([family_named(n).shape_from(x) for n, x in zip(self.copula.marginals, raws, strict=True)], -1)

        # An amount starts with the relative spread that its wet values have in that season.
        wet, relative = 1 - tf.sigmoid(encoded["dry"]), (base / tf.maximum(normal, 0.2)) ** 2
        variation = tf.sqrt(tf.clip_by_value(tf.maximum(wet * (1 + relative) - 1, 0.3 * wet * relative), 1e-5, 3))
        wet_mean = mean / (1 - tf.where(self._is_amount, shape, 0))
        return tf.where(self._is_amount, variation * wet_mean, base) * tf.exp(2 * tf.tanh(log_factor / 2)), shape

    def get_config(self) -> dict[str, Any]:
        return {
            "encoder": keras.saving.serialize_keras_object(self.encoder),
            "marginals": list(self.copula.marginals),
            "widths": dict(self.widths),
            "seed": self.seed,
            "name": self.name,
        }

    @property
    def has_learned(self) -> bool:
        """Whether stage 1 improved on the linear path."""
        return bool(np.any(self.mean_head.kernel.numpy()))


def _squash(x: tf.Tensor) -> tf.Tensor:
    """Nearly linear for ordinary anomalies, and bounded for a series that has drifted far."""
    return 4 * tf.tanh(x / 4)


def _for_each_lead(x: tf.Tensor, ahead: tf.Tensor) -> tf.Tensor:
    return tf.tile(tf.expand_dims(x, 1), (1, ahead.shape[1], 1))
