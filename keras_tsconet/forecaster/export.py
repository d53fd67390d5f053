"""A SavedModel in the user's units, with calibration, bounds and orders, that needs only TensorFlow."""

import inspect
import json
import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import numpy as np

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.limits import UNBOUNDED
from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions.order import QUADRATURE_LEVELS, tensors_in_order
from keras_tsconet.forecast import LEVELS
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.io.atomic import atomic_path
from keras_tsconet.presets.preset import Json
from keras_tsconet.runtime import tf

Tensors = dict[str, tf.Tensor]


def export(directory: str | os.PathLike[str], fitted: Predictor, calibration: str) -> None:
    """Write the folder whole, or not at all."""
    specs, forecast = _input_specs(fitted), _forecast_function(fitted, calibration)

    def serve(*inputs: tf.Tensor) -> Tensors:
        return forecast({spec.name: tensor for spec, tensor in zip(specs, inputs, strict=True)})

    # Callers may pass the inputs by position or by name.
    parameters = [inspect.Parameter(spec.name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for spec in specs]
    serve.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    module = tf.Module()
    module.weights = [weight.value for weight in fitted.preset.model.variables]
    module.serve = tf.function(serve, input_signature=specs, autograph=False)
    with atomic_path(directory) as draft:
        options = tf.saved_model.SaveOptions(experimental_custom_gradients=False)
        tf.saved_model.save(module, str(draft), signatures={"serving_default": module.serve}, options=options)
        _forget_gradients(draft / "saved_model.pb")
        (draft / "assets.extra").mkdir()
        (draft / "assets.extra" / "tsconet.json").write_text(json.dumps(_description(fitted), indent=1), "utf-8")


def _forget_gradients(path: Path) -> None:
    """Unmark the ops whose own gradients were not saved, since each load would warn about them."""
    model = import_module("tensorflow.core.protobuf.saved_model_pb2").SavedModel.FromString(path.read_bytes())
    for function in model.meta_graphs[0].graph_def.library.function:
        for node in function.node_def:
            node.attr.pop("_gradient_op_type", None)
    path.write_bytes(model.SerializeToString())


def _input_specs(fitted: Predictor) -> list[tf.TensorSpec]:
    panel, series = fitted.tail, fitted.past.predictors
    specs = [
        tf.TensorSpec((None, None, *panel.layout.shape, len(panel.columns)), "float32", "history"),
        tf.TensorSpec((None,), "int64", "elapsed_steps"),
    ]
    if future := len(panel.covariates.future):
        specs.append(tf.TensorSpec((None, fitted.horizon, *panel.layout.shape, future), "float32", "ahead"))
    if series is not None:
        specs.append(tf.TensorSpec((None, None, sum(one.size for one in series.layouts)), "float32", "predictors"))
    return specs


def _forecast_function(fitted: Predictor, calibration: str) -> Callable[[Tensors], Tensors]:
    panel, horizon, memory, series = fitted.tail, fitted.horizon, fitted.preset.memory, fitted.past.predictors
    layout, width, future = panel.layout, len(panel.columns), len(panel.covariates.future)
    pairs = fitted.limits.pairs(layout.variables)
    levels = (*LEVELS, *(QUADRATURE_LEVELS if pairs else ()))
    predict = fitted.preset.graph(horizon, fitted.calibration.factors[calibration][:horizon], levels)
    clock = panel.clock(panel.known_steps() + np.arange(-memory, horizon))

    def forecast(inputs: Tensors) -> Tensors:
        batch, past = tf.shape(inputs["history"])[0], _last_steps(inputs["history"], memory)
        ahead = tf.reshape(inputs.get("ahead", tf.zeros(0)), (batch, horizon, layout.size, future))
        ahead = tf.pad(ahead, [[0, 0], [0, 0], [0, 0], [width - future, 0]], constant_values=np.nan)
        values = tf.concat([tf.reshape(past, (batch, memory, layout.size, width)), ahead], 1)
        times = clock + tf.cast(inputs["elapsed_steps"], "float64")[:, None] * panel.step.count
        predictors = series and tf.gather(_last_steps(inputs["predictors"], memory), series.used, axis=-1)
        mean, stddev, quantiles = predict(values, times, predictors)
        if pairs:
            bounds = [fitted.limits.bounds.get(name, UNBOUNDED) for name in layout.variables]
            mean, stddev, quantiles = tensors_in_order(mean, stddev, quantiles, pairs, bounds)
        field = (horizon, *layout.shape, len(layout.variables))
        return {
            "mean": tf.reshape(mean, (-1, *field)),
            "stddev": tf.reshape(stddev, (-1, *field)),
            "quantiles": tf.reshape(quantiles, (-1, len(LEVELS), *field)),
        }

    return forecast


def _last_steps(x: tf.Tensor, steps: int) -> tf.Tensor:
    """`(B, T, ...)` to `(B, steps, ...)`, with NaN before a shorter history."""
    last = x[:, -steps:]
    padding = [[0, 0], [steps - tf.shape(last)[1], 0], *[[0, 0]] * (len(x.shape) - 2)]
    return tf.ensure_shape(tf.pad(last, padding, constant_values=np.nan), (None, steps, *x.shape[2:]))


def _description(fitted: Predictor) -> Json:
    panel, series = fitted.tail, fitted.past.predictors
    return {
        "inputs": list(panel.columns),
        "known_ahead": list(panel.covariates.future),
        "predictors": [
            {"name": one.variables[0], "places": _places(one)} for one in (series.layouts if series else ())
        ],
        "outputs": list(panel.layout.variables),
        "units": {name: attrs["units"] for name, attrs in panel.layout.attrs.items() if "units" in attrs},
        **fitted.limits.to_json(),
        "places": _places(panel.layout),
        "step": str(panel.step),
        "last_fitted_time": show(fitted.past.times[-1]),
        "history_steps": fitted.preset.memory,
        "horizon": fitted.horizon,
        "quantile_levels": LEVELS,
    }


def _places(layout: Layout) -> dict[str, list[str | float]]:
    return {dim: layout.coords[dim].tolist() for dim in layout.dims}
