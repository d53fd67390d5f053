"""Examples as the network's inputs and targets."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from keras_tsconet.presets.auto.examples import Examples
from keras_tsconet.presets.auto.first_guess import FirstGuess, at_leads
from keras_tsconet.presets.auto.importance import cost, importance
from keras_tsconet.presets.auto.pipeline import Pipeline

_ROWS_AT_ONCE = 8192


@dataclass(frozen=True)
class Lessons:
    """What the network learns from: `inputs["history"]` holds positions in `frames`, and `y` is `(R, J, K)`."""

    frames: np.ndarray
    inputs: dict[str, np.ndarray]
    y: np.ndarray


def lessons(pipeline: Pipeline, examples: Examples, rows: np.ndarray, leads: np.ndarray, wanted: np.ndarray) -> Lessons:
    """Some rows at their `(R, J)` leads. The targets are NaN but where `wanted`."""
    spec, joined = pipeline.spec, dict[str, np.ndarray]()
    for some in np.array_split(np.arange(len(rows)), 1 + len(rows) // _ROWS_AT_ONCE):
        part = examples.take(rows[some])
        guess = FirstGuess.of(spec, pipeline.linear, pipeline.scale, part, leads[some])
        x, observed = cast(dict[str, np.ndarray], dict(guess.inputs)), at_leads(part.observed, leads[some])
        y, costs = [], []
        for k, placement in enumerate(guess.placements):
            mean, scale, limit = x["linear_mean"][..., k], x["residual_scale"][..., k], spec.limits[k]
            y.append(np.clip(placement.standardised(observed[..., k]), mean - 2 * limit, mean + 2 * limit))
            costs.append(cost(placement, mean, scale, part.size[:, k, None]))
        x["importance"] = np.stack(costs, -1).astype(np.float32)
        x["y"] = np.where(wanted[some, :, None] & ~guess.certain, np.stack(y, -1), np.nan)
        for name, values in x.items():
            if name not in joined:
                joined[name] = np.empty((len(rows), *values.shape[1:]), values.dtype)
            joined[name][some] = values
    targets, weights = joined.pop("y"), joined["importance"]
    for k in range(spec.variables):  # A CRPS grows as a squared error over the scale does.
        weights[..., k] = importance(weights[..., k]) / joined["residual_scale"][..., k]
    return Lessons(examples.frames, joined, targets)
