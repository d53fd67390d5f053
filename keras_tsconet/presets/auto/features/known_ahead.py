"""What is known of the times that are forecast."""

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec


class FutureCovariates(FeatureBlock):
    """Each one at the time forecast, a step before it, and on average since the origin."""

    name = "future covariates"
    role = Role.LEAD

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column("future", multiple=multiple) for multiple in (1, 4, 4) for _ in range(spec.future)]

    def compute(self, history: History) -> Array:
        xp, series = history.xp, history.series[..., -history.spec.future :]
        then, before = (history.at(series, history.targets - lag) for lag in (0, 1))
        leads = np.arange(1, history.spec.horizon + 1, dtype=np.float32)[:, None]
        return xp.stack([then, before, xp.cumsum(then, axis=2) / leads], axis=3)


class Calendar(FeatureBlock):
    """The waves of the year and the day, for the network."""

    name = "calendar"
    role = Role.LEAD

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column(None)] * (2 * len(spec.main_periods))

    def compute(self, history: History) -> Array:
        return history.xp.repeat(history.waves(history.targets)[None], history.shape[0], axis=0)
