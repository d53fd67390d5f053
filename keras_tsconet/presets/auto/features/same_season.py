"""What happened at the same point of earlier cycles: this month in past years, or this hour on past days."""

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec

_REPEATS = (1, 3, 9)


def _repeats(spec: FeatureSpec) -> list[int]:
    return sorted({min(count, spec.reach // spec.season_steps) for count in _REPEATS}) if spec.season_steps else []


def _columns(spec: FeatureSpec) -> list[Column]:
    return [Column("same season", output, True) for _ in _repeats(spec) for output in range(spec.outputs)]


def _means(history: History, latest: np.ndarray) -> Array:
    """`(n, *latest.shape, repeats, M)` means of the steps `latest` and those whole cycles before them."""
    spec, total, means = history.spec, 0.0, []
    series, repeats = history.series[..., : spec.outputs], _repeats(spec)
    for count in range(1, repeats[-1] + 1):
        total = total + history.at(series, latest - (count - 1) * spec.season_steps)
        if count in repeats:
            means.append(total / count)
    return history.xp.stack(means, axis=1 + latest.ndim)


class SameSeason(FeatureBlock):
    """Means over the last few cycles."""

    name = "same season"
    role = Role.LEAD
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return _columns(spec)

    def compute(self, history: History) -> Array:
        period, leads = history.spec.season_steps, np.arange(1, history.spec.horizon + 1)
        return _means(history, history.targets - period * -(-leads // period))


class SameHourAsOrigin(FeatureBlock):
    """The means at the origin's own hour. Beside those at the target's, they give the change that is usual of late."""

    name = "same hour as origin"
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return _columns(spec) * spec.has_days

    def compute(self, history: History) -> Array:
        return _means(history, history.origins - history.spec.season_steps)
