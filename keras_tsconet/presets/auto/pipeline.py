"""Everything but the network: from a panel's values to examples, and from those to a first forecast."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps
from keras_tsconet.data.neighbourhood import Neighbourhood, Stencil
from keras_tsconet.data.panel import Panel
from keras_tsconet.presets.auto.examples import Examples
from keras_tsconet.presets.auto.history import Anomalies, History
from keras_tsconet.presets.auto.linear_path import LinearPath
from keras_tsconet.presets.auto.modes import FieldPath
from keras_tsconet.presets.auto.normals import Normals
from keras_tsconet.presets.auto.scale_path import ScalePath
from keras_tsconet.presets.auto.seasonal_gain import SeasonalGain
from keras_tsconet.presets.auto.spec import FeatureSpec

_STEPS_AT_ONCE, _LONGEST_GAP = 4096, 1024


@dataclass(frozen=True)
class Features:
    """What it takes to make examples."""

    spec: FeatureSpec
    normals: Normals
    field: FieldPath
    neighbourhood: Neighbourhood
    gain: SeasonalGain

    def field_inputs(self, panel: Panel, origins: np.ndarray) -> list[np.ndarray]:
        """`FieldPath.inputs` at ascending origins of a panel."""
        parts, stretch = [], (origins - origins[0]) // _STEPS_AT_ONCE
        for some in np.split(origins, 1 + np.flatnonzero(np.diff(stretch) | (np.diff(origins) > _LONGEST_GAP))):
            steps = range(some[0] + 1 - self.spec.memory, some[-1] + 1)
            values, predictors = panel.read(steps, self.field.anchors), panel.read_predictors(steps)
            parts.append(
                self.field.inputs(self.spec, self.normals, values, predictors, panel.clock(steps), some - steps.start)
            )
        return [np.concatenate(group) for group in zip(*parts, strict=True)]

    def mode_forecast(self, panel: Panel, origins: np.ndarray) -> np.ndarray:
        """`(O, H, M, modes)` scores."""
        if not len(self.field.weights):
            return np.zeros((len(origins), *self.field.weights.shape[1:]), np.float32)
        return self.field.forecast(self.field_inputs(panel, origins))


@dataclass(frozen=True)
class Block:
    """Some places at some origins, holding only what they need, so that it can be sent to a worker."""

    spec: FeatureSpec
    normals: Normals
    """Of the stencil's inputs."""
    stencil: Stencil
    clock: Array
    origins: np.ndarray
    modes: Array
    gain: SeasonalGain

    def examples(self, values: Array, xp: ArrayOps = NUMPY) -> Examples:
        """From `(T, inputs, ·)` values, which run from `memory` steps before each origin to `H` after."""
        anomalies = Anomalies.of(self.spec, self.normals, values, self.clock, xp)
        history = History(self.spec, self.normals, anomalies, self.stencil, self.clock, self.origins, xp)
        return Examples.of(history, values, self.modes, self.gain)


@dataclass(frozen=True)
class Pipeline:
    """The fitted parts that need no TensorFlow."""

    features: Features
    linear: LinearPath
    scale: ScalePath
    sample: list[np.ndarray]
    """The groups of places that it was fitted to, and goes on learning from."""
    steps: float
    """How many steps it counts as having learned from."""

    @property
    def spec(self) -> FeatureSpec:
        return self.features.spec

    def with_normals(self, normals: Normals) -> Self:
        return replace(self, features=replace(self.features, normals=normals))
