"""Amazon's Chronos-2: pretrained, and not fitted here. Its weights are downloaded from Hugging Face on first use."""

import numpy as np
import torch
from chronos import Chronos2Pipeline

from benchmarks.many_leads import Task
from benchmarks.scoring import LEVELS

_CONTEXT = 1024


def many_leads(task: Task) -> np.ndarray:
    """At each origin the scored series go in as one group, so that each can inform the others."""
    pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2")
    scored = task.case.values[:, task.places].astype(np.float32)
    series = scored.reshape(len(scored), -1).T
    quantiles = np.empty((len(LEVELS), *task.observed.shape))
    for number, known in enumerate(task.origins + 1):
        group = series[:, max(0, known - _CONTEXT) : known]
        with torch.inference_mode():
            (answer,), _ = pipeline.predict_quantiles(
                [group], prediction_length=task.horizon, quantile_levels=LEVELS.tolist()
            )
        quantiles[:, number] = answer.numpy().T.reshape(len(LEVELS), task.horizon, *scored.shape[1:])
    return np.where(task.case.never_negative, quantiles.clip(0), quantiles)
