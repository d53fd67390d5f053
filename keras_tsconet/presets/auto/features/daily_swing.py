"""How far the day's usual rise and fall will happen: cloud, haze and wind flatten it."""

from keras_tsconet.data.arrays import Array, zero_if_nan
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec


def _swing(history: History) -> tuple[Array, Array]:
    """`(n, O, H, M)`: from the origin to each target, the normal's change in spreads, and the spread's in its own."""
    xp, anomalies = history.xp, history.anomalies
    normal, spread = (history.own(x[..., : history.spec.outputs]) for x in (anomalies.normal, anomalies.spread))
    now, then = history.origins[:, None], history.targets
    rise = (history.at(normal, then) - history.at(normal, now)) / history.at(spread, then)
    narrowing = history.at(spread, now) / history.at(spread, then) - 1
    return xp.clip(zero_if_nan(rise, xp), -4.0, 4.0), xp.clip(zero_if_nan(narrowing, xp), -1.0, 2.0)


class DailySwing(FeatureBlock):
    """The normal's change from the origin to the target."""

    name = "daily swing"
    role = Role.LEAD

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column(None)] * spec.outputs * spec.has_days

    def compute(self, history: History) -> Array:
        return _swing(history)[0]


class SwingInteractions(FeatureBlock):
    """That change times the latest anomalies, and the latest anomaly in the spread of the target."""

    name = "swing interactions"
    role = Role.LEAD
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column("swing", output, True) for _ in range(4 * spec.has_days) for output in range(spec.outputs)]

    def compute(self, history: History) -> Array:
        xp, outputs, (rise, narrowing) = history.xp, slice(history.spec.outputs), _swing(history)
        latest = history.at(history.series[..., outputs], history.origins[:, None])
        slow = history.own(history.slow)[:, :, :2, outputs]
        short, longer = slow[:, :, :1], slow[:, :, -1:]
        return xp.stack([rise * latest, rise * short, rise * longer, narrowing * latest], axis=3)
