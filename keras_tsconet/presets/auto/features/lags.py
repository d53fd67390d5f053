"""The latest steps one by one."""

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec

_RECENT_STEPS = 3  # The cost of the linear path grows with the square of this.
_MANY_CHANNELS = 8  # Beyond it, other variables at other places are left to the network.


class NeighbourLags(FeatureBlock):
    """Every view of every channel at the last few steps. The network reads the whole lookback through its LSTM."""

    name = "neighbour lags"
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [
            Column("near" if view else "own", channel, view > 0 and spec.channels > _MANY_CHANNELS, lag**2)
            for lag in range(min(spec.lookback, _RECENT_STEPS), 0, -1)
            for view in range(spec.n_views)
            for channel in range(spec.channels)
        ]

    def compute(self, history: History) -> Array:
        views, index = history.frames
        return history.at(views, index[:, -_RECENT_STEPS:])


class LongLags(FeatureBlock):
    """The place's own values over the rest of the lookback."""

    name = "long lags"
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column("older", c, True) for _ in range(spec.lookback - _RECENT_STEPS) for c in range(spec.channels)]

    def compute(self, history: History) -> Array:
        return history.at(history.series, history.origins[:, None] - np.arange(_RECENT_STEPS, history.spec.lookback))
