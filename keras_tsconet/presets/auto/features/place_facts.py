"""What sets a place apart, for the network."""

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec


class PlaceFacts(FeatureBlock):
    """Its latitude, static covariates, variability, persistence and part in the leading modes."""

    name = "place facts"

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column(None)] * spec.n_facts

    def compute(self, history: History) -> Array:
        return np.repeat(history.own_normals.facts[:, None], len(history.origins), 1)
