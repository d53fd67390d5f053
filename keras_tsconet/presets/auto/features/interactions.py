"""Products that let the shared weights lean on a series' recent values more at one place or season than another."""

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock
from keras_tsconet.presets.auto.history import History, delayed
from keras_tsconet.presets.auto.spec import FeatureSpec

_SHORT_MEANS = 3


def _latest(history: History) -> Array:
    """`(n, O, 1 + short means, M)`: the last value and the shorter slow averages."""
    now = history.at(history.series, history.origins[:, None])
    both = history.xp.concatenate([now, history.own(history.slow)[:, :, :_SHORT_MEANS]], axis=2)
    return both[..., : history.spec.outputs]


def _products(group: str, factors: int, spec: FeatureSpec) -> list[Column]:
    count = factors * (1 + min(_SHORT_MEANS, len(spec.windows)))
    return [Column(group, output, True) for _ in range(count) for output in range(spec.outputs)]


class LocalPersistence(FeatureBlock):
    """The latest values times the series' autocorrelation, over the fitted period and over the longest window."""

    name = "local persistence"
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return _products("local", 2, spec)

    def compute(self, history: History) -> Array:
        xp, spec = history.xp, history.spec
        series = history.series[..., : spec.outputs]
        power, product = (history.means(series * x, spec.windows[-1:]) for x in (series, delayed(series, 1, xp)))
        lately = product / (power + 0.1) - history.spec.typical_persistence
        factors = xp.concatenate([lately, 0 * lately + history.own_normals.persistence[:, None, None]], axis=2)
        return 3 * factors[:, :, :, None] * _latest(history)[:, :, None]


class SeasonalPersistence(FeatureBlock):
    """The latest values times the waves of the year and the day."""

    name = "seasonal persistence"
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return _products("seasonal", 2 * len(spec.main_periods), spec)

    def compute(self, history: History) -> Array:
        return history.waves(history.origins)[None, :, :, None, None] * _latest(history)[:, :, None]
