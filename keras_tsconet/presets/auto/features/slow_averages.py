"""Averages over long windows, which let the level drift."""

from keras_tsconet.data.arrays import Array
from keras_tsconet.data.neighbourhood import DIRECTIONS
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec


class SlowAverages(FeatureBlock):
    """The place's own."""

    name = "slow averages"
    feeds_network = False  # They mark the date, and a network would learn what followed it by heart.

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column("slow", channel) for _ in spec.windows for channel in range(spec.channels)]

    def compute(self, history: History) -> Array:
        return history.own(history.slow)


class SlowRings(FeatureBlock):
    """Those of the rings of neighbours at each distance."""

    name = "slow rings"
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        count = len(spec.windows) * (spec.n_views // DIRECTIONS)
        return [Column("slow near", channel, True) for _ in range(count) for channel in range(spec.channels)]

    def compute(self, history: History) -> Array:
        xp, usable, channels = history.xp, history.usable, history.spec.channels
        views = history.stencil.views(xp.reshape(history.slow, (len(usable), -1, channels)), usable, xp)
        return xp.mean(xp.reshape(views[:, :, 1:], (*history.shape, -1, DIRECTIONS, channels)), axis=3)
