"""A SavedModel in the user's units, with calibration, that needs only TensorFlow."""

import json
import os

import numpy as np

from keras_tsconet.data.timeaxis import show
from keras_tsconet.forecast import LEVELS
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.io.atomic import atomic_path
from keras_tsconet.runtime import tf


def export(directory: str | os.PathLike[str], fitted: Predictor, calibration: str) -> None:
    panel, horizon, memory = fitted.tail, fitted.horizon, fitted.preset.memory
    layout, width, future = panel.layout, len(panel.columns), len(panel.covariates.future)
    last = panel.known_steps() - 1
    predict = fitted.preset.graph(horizon, fitted.calibration.factors[calibration][:horizon], LEVELS)
    clock = panel.clock(last + np.arange(1 - memory, horizon + 1))

    def serve(history: tf.Tensor, elapsed_steps: tf.Tensor, ahead: tf.Tensor | None = None) -> dict[str, tf.Tensor]:
        batch = tf.shape(history)[0]
        past = tf.reshape(history, (batch, tf.shape(history)[1], layout.size, width))[:, -memory:]
        values = tf.pad(past, [[0, 0], [memory - tf.shape(past)[1], 0], [0, 0], [0, 0]], constant_values=np.nan)
        known = tf.reshape(tf.zeros(0) if ahead is None else ahead, (batch, horizon, layout.size, future))
        known = tf.pad(known, [[0, 0], [0, 0], [0, 0], [width - future, 0]], constant_values=np.nan)
        values = tf.ensure_shape(tf.concat([values, known], 1), (None, memory + horizon, layout.size, width))
        times = clock + tf.cast(elapsed_steps, "float64")[:, None] * panel.step.count
        mean, stddev, quantiles = predict(values, times, None)
        field = (horizon, *layout.shape, len(layout.variables))
        return {
            "mean": tf.reshape(mean, (-1, *field)),
            "stddev": tf.reshape(stddev, (-1, *field)),
            "quantiles": tf.reshape(quantiles, (-1, len(LEVELS), *field)),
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
        "inputs": list(panel.columns),
        "known_ahead": list(panel.covariates.future),
        "outputs": list(layout.variables),
        "units": {name: attrs["units"] for name, attrs in layout.attrs.items() if "units" in attrs},
        "places": {dim: layout.coords[dim].tolist() for dim in layout.dims},
        "step": str(panel.step),
        "last_fitted_time": show(panel.times[last]),
        "history_steps": memory,
        "horizon": horizon,
        "quantile_levels": LEVELS,
    }
    with atomic_path(directory) as draft:
        options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
        tf.saved_model.save(module, str(draft), signatures={"serving_default": module.serve}, options=options)
        (draft / "assets.extra").mkdir()
        (draft / "assets.extra" / "tsconet.json").write_text(json.dumps(description, indent=1), encoding="utf-8")
