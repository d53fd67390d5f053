"""All that is kept of the linear fit's examples while TensorFlow is loaded: they take several times the memory."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from keras_tsconet.presets.auto.examples import Examples
from keras_tsconet.presets.auto.linear_fit import LinearFit
from keras_tsconet.presets.auto.network_data import Lessons, lessons
from keras_tsconet.presets.auto.pipeline import Pipeline
from keras_tsconet.presets.auto.sampling import spaced

_LEADS_PER_EXAMPLE = 4
_VALIDATION_ROWS = 12_288
_CALIBRATION_TARGETS, _FEWEST_ORIGINS = 150_000, 48


@dataclass(frozen=True)
class Course:
    """What the network trains and stops on, and what the spread is then calibrated on."""

    pipeline: Pipeline
    twin: Pipeline
    training: Lessons
    validation: Lessons
    validation_origins: np.ndarray
    """One for each row."""
    calibration: Examples
    calibration_origins: np.ndarray
    """`(O,)`; the examples are each of these at every sampled place."""

    @classmethod
    def of(cls, fit: LinearFit, train: int, rng: np.random.Generator) -> Self:
        horizon, places = fit.twin.spec.horizon, len(fit.examples) // len(fit.origins)
        later = np.flatnonzero(fit.origins >= min(train - horizon, fit.origins[-1]))
        later = spaced(later, max(_FEWEST_ORIGINS, _CALIBRATION_TARGETS // (places * horizon)), rng)
        return cls(
            fit.pipeline,
            fit.twin,
            _within(fit, range(train), len(fit.examples), rng)[0],
            *_within(fit, range(train, fit.origins[-1] + 2), _VALIDATION_ROWS, rng),
            fit.examples.take((later[:, None] + len(fit.origins) * np.arange(places)).ravel()),
            fit.origins[later],
        )


def _within(fit: LinearFit, period: range, most: int, rng: np.random.Generator) -> tuple[Lessons, np.ndarray]:
    """Examples whose targets lie in a period, each with the first lead and a few of the others; and their origins."""
    horizon, origins = fit.twin.spec.horizon, np.resize(fit.origins, len(fit.examples))
    inside = (origins + horizon >= period.start) & (origins + 1 < period.stop)
    rows = np.flatnonzero(inside & np.isfinite(fit.examples.observed).any((1, 2)))
    rows = np.sort(rng.permutation(rows)[:most]) if rows.size else np.arange(1)
    leads = np.tile(np.arange(1, min(horizon, _LEADS_PER_EXAMPLE) + 1), (len(rows), 1))
    if horizon > _LEADS_PER_EXAMPLE:
        # One from each stretch of the later leads. Early ones have the most to learn, so their stretches are shorter.
        stretches = _LEADS_PER_EXAMPLE - 1
        share = (np.arange(stretches) + rng.random((len(rows), stretches))) / stretches
        leads[:, 1:] = 2 + (horizon - 1) * share**1.3
    steps = origins[rows, None] + leads
    return lessons(fit.twin, fit.examples, rows, leads, (steps >= period.start) & (steps < period.stop)), origins[rows]
