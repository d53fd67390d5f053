"""From examples to the numbers that make up their marginals: the linear paths, and then the network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.examples import Examples
from keras_tsconet.presets.auto.first_guess import FirstGuess
from keras_tsconet.presets.auto.linear_path import LinearPath
from keras_tsconet.presets.auto.scale_path import ScalePath
from keras_tsconet.presets.auto.spec import FeatureSpec

if TYPE_CHECKING:
    import keras

Network = Callable[[Mapping[str, Array]], Mapping[str, Array]]
COLUMNS = 7
"""A family's four parameters, and its placement's origin, unit and anchor."""
_TARGETS_PER_CALL = 16_384
_TARGETS_WORTH_TRACING = 60_000  # A graph is three times as quick, and takes as long to trace as these do without it.


@dataclass
class Forward:
    """Calls a model, as a graph where there is enough work to pay for the tracing."""

    model: "keras.Model"

    def network(self, targets: int) -> Network:
        """The quicker way to forecast this many."""
        return self if targets > _TARGETS_WORTH_TRACING else self.model

    def __call__(self, inputs: Mapping[str, Array]) -> Mapping[str, Array]:
        return self._graph({name: np.asarray(x, np.float32) for name, x in inputs.items()})

    def __getstate__(self) -> dict[str, "keras.Model"]:
        return {"model": self.model}  # A Dask worker traces its own.

    @cached_property
    def _graph(self) -> Network:
        from keras_tsconet.runtime import tf

        return tf.function(self.model, autograph=False).get_concrete_function(self.model.input_signature())


def predict_rows(
    network: Network, spec: FeatureSpec, linear: LinearPath, scale: ScalePath, leads: np.ndarray, examples: Examples
) -> np.ndarray:
    """`(K, COLUMNS, R, J)`."""
    size, parts = max(1, _TARGETS_PER_CALL // (len(leads) + 2)), []
    for first in range(0, len(examples), size):
        some = examples.take(slice(first, first + size))
        guess = FirstGuess.of(spec, linear, scale, some, leads)
        parameters = np.asarray(network({**guess.inputs, "history": some.frames[some.lookback]})["parameters"])
        placed = np.array([[p.origin, p.unit, p.anchor] for p in guess.placements], np.float32)
        parts.append(np.concatenate([parameters.transpose(2, 3, 0, 1), placed], 1))
    return np.concatenate(parts, 2)
