"""`auto`'s forecast as a TensorFlow function, for the export. It runs the code that NumPy runs, on `keras.ops`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from scipy import special

from keras_tsconet.data.arrays import ArrayOps
from keras_tsconet.distributions.families import Family, family_named
from keras_tsconet.distributions.linked import Placement
from keras_tsconet.layers.neighbourhood_conv import tensor_stencil
from keras_tsconet.presets.auto.first_guess import FirstGuess
from keras_tsconet.presets.auto.pipeline import Block, Pipeline
from keras_tsconet.presets.preset import Graph
from keras_tsconet.runtime import keras, tf


def graph_of(
    pipeline: Pipeline, model: keras.Model, horizon: int, factors: np.ndarray, levels: Sequence[float]
) -> Graph:
    """See `Preset.graph`."""
    features, spec, xp = pipeline.features, pipeline.spec, cast(ArrayOps, keras.ops)
    normals, field, stencil = features.normals, features.field, features.neighbourhood.stencil()
    origins, leads, factors = np.array([spec.memory - 1]), np.arange(1, horizon + 1), np.asarray(factors, float)
    absent = np.isnan(normals.harmonics[:, None, : spec.variables, 0])

    def one(values: tf.Tensor, clock: tf.Tensor, predictors: tf.Tensor | None = None) -> tuple[tf.Tensor, ...]:
        if beyond := spec.horizon - horizon:
            values = tf.pad(values, [[0, beyond], [0, 0], [0, 0]], constant_values=np.nan)
            clock = tf.concat([clock, clock[-1] + spec.step * np.arange(1.0, beyond + 1)], 0)
        modes = np.zeros((1, *field.weights.shape[1:]), np.float32)
        if len(field.weights):
            anchored = tf.gather(values[: spec.memory], field.anchors, axis=1)
            modes = field.forecast(
                field.inputs(spec, normals, anchored, predictors, clock[: spec.memory], origins, xp), xp
            )
        block = Block(spec, normals, tensor_stencil(stencil), clock, origins, modes, features.gain)
        examples = block.examples(values, xp)
        guess = FirstGuess.of(spec, pipeline.linear, pipeline.scale, examples, leads, xp)
        outputs = model({**guess.inputs, "history": tf.gather(examples.frames, examples.lookback)})["parameters"]
        columns = [
            _statistics(family_named(spec.families[k]), outputs[:, :, k], factors[:, k], placement, levels)
            for k, placement in enumerate(guess.placements)
        ]
        mean, std, quantiles = (
            tf.where(absent, np.nan, tf.cast(tf.stack(x, -1), "float32")) for x in zip(*columns, strict=True)
        )
        return tf.transpose(mean, (1, 0, 2)), tf.transpose(std, (1, 0, 2)), tf.transpose(quantiles, (0, 2, 1, 3))

    def many(
        values: tf.Tensor, clock: tf.Tensor, predictors: tf.Tensor | None
    ) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor]:
        histories = (values, clock) if predictors is None else (values, clock, predictors)
        return tf.map_fn(lambda history: one(*history), histories, fn_output_signature=(tf.float32,) * 3)

    return many


def _statistics(
    family: type[Family], outputs: tf.Tensor, factors: np.ndarray, placement: Placement, levels: Sequence[float]
) -> tuple[tf.Tensor, ...]:
    """One variable's mean, deviation and quantiles. Inverting it, and summing its tails, need double precision."""
    centre, spread, *shapes = tf.unstack(tf.cast(outputs[..., : family.n_parameters], "float64"), axis=-1)
    parameters = (centre, spread * factors, *shapes)
    wide = {name: tf.cast(getattr(placement, name), "float64") for name in ("origin", "unit", "anchor")}
    placement = replace(placement, **wide)

    def from_latent(z: tf.Tensor) -> tf.Tensor:
        return family.tensor_from_latent(z + 0 * centre, *parameters)

    quantiles = placement.values(from_latent(special.ndtri(levels)[:, None, None]))
    return *placement.moments(from_latent, lambda t: family.tensor_latent(t, *parameters)), quantiles
