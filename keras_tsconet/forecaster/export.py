"""A SavedModel in the user's units, with calibration, that needs only TensorFlow."""

import json
import os

import numpy as np

from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions.families import family_named
from keras_tsconet.forecast import LEVELS
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.io.atomic import atomic_path
from keras_tsconet.runtime import tf


def export(directory: str | os.PathLike[str], fitted: Predictor, calibration: str) -> None:
    record, horizon, memory = fitted.tail, fitted.horizon, fitted.preset.memory
    layout, width, future = record.layout, len(record.columns), len(record.covariates.future)
    last = record.known_steps() - 1
    predict = fitted.preset.graph(horizon)
    factors = np.asarray(fitted.calibration.factors[calibration], np.float32)[:, None]
    clock = record.clock(last + np.arange(1 - memory, horizon + 1))

    def serve(history: tf.Tensor, elapsed_steps: tf.Tensor, ahead: tf.Tensor | None = None) -> dict[str, tf.Tensor]:
        batch = tf.shape(history)[0]
        past = tf.reshape(history, (batch, tf.shape(history)[1], layout.size, width))[:, -memory:]
        values = tf.pad(past, [[0, 0], [memory - tf.shape(past)[1], 0], [0, 0], [0, 0]], constant_values=np.nan)
        known = tf.reshape(tf.zeros(0) if ahead is None else ahead, (batch, horizon, layout.size, future))
        known = tf.pad(known, [[0, 0], [0, 0], [0, 0], [width - future, 0]], constant_values=np.nan)
        values = tf.ensure_shape(tf.concat([values, known], 1), (None, memory + horizon, layout.size, width))
        mean, spread, shape = predict(values, clock + tf.cast(elapsed_steps, "float64")[:, None] * record.step.count)

        stddevs, quantiles = [], []
        for k, name in enumerate(fitted.preset.families):
            family, parameters = family_named(name), [x[..., k] for x in (mean, spread * factors, shape)]
            stddevs.append(family.tensor_std(*parameters))
            # Inverting a distribution needs double precision, and finite parameters even at a masked place.
            masked = tf.math.is_nan(parameters[0])[:, None]
            safe = [
                tf.cast(tf.where(masked, 0.5 if family.is_amount else 5.0, x[:, None]), "float64") for x in parameters
            ]
            levels = np.array(LEVELS)[:, None, None] + tf.zeros_like(safe[0])
            quantiles.append(tf.where(masked, np.nan, tf.cast(family.tensor_quantile(levels, *safe), "float32")))
        field = (horizon, *layout.shape, len(layout.variables))
        return {
            "mean": tf.reshape(mean, (-1, *field)),
            "stddev": tf.reshape(tf.stack(stddevs, -1), (-1, *field)),
            "quantiles": tf.reshape(tf.stack(quantiles, -1), (-1, len(LEVELS), *field)),
        }

    signature = [
        tf.TensorSpec((None, None, *layout.shape, width), "float32", "history"),
        tf.TensorSpec((None,), "int64", "elapsed_steps"),
    ]
    module = tf.Module()
    module.weights = [weight.value for weight in fitted.preset.model.weights]
    if future:
        signature.append(tf.TensorSpec((None, horizon, *layout.shape, future), "float32", "ahead"))
        module.serve = tf.function(serve, input_signature=signature, autograph=False)
    else:
        module.serve = tf.function(
            lambda history, elapsed_steps: serve(history, elapsed_steps), input_signature=signature, autograph=False
        )
    description = {
        "inputs": list(record.columns),
        "known_ahead": list(record.covariates.future),
        "outputs": list(layout.variables),
        "units": {name: attrs["units"] for name, attrs in layout.attrs.items() if "units" in attrs},
        "places": {dim: layout.coords[dim].tolist() for dim in layout.dims},
        "step": str(record.step),
        "last_fitted_time": show(record.times[last]),
        "history_steps": memory,
        "horizon": horizon,
        "quantile_levels": LEVELS,
    }
    with atomic_path(directory) as draft:
        options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
        tf.saved_model.save(module, str(draft), signatures={"serving_default": module.serve}, options=options)
        (draft / "assets.extra").mkdir()
        (draft / "assets.extra" / "tsconet.json").write_text(json.dumps(description, indent=1), encoding="utf-8")
