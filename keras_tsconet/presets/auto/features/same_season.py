"""What happened at the same point of earlier cycles: this month in past years, or this hour on past days."""

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.spec import FeatureSpec

_REPEATS = (1, 3, 9)


def _repeats(spec: FeatureSpec) -> list[int]:
    return sorted({min(count, spec.reach // spec.season_steps) for count in _REPEATS}) if spec.season_steps else []


class SameSeason(FeatureBlock):
    """Means over the last few cycles."""

    name = "same season"
    role = Role.LEAD
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [Column("same season", output, True) for _ in _repeats(spec) for output in range(spec.outputs)]

    def compute(self, history: History) -> Array:
        xp, spec, period = history.xp, history.spec, history.spec.season_steps
        series, repeats = history.series[..., : spec.outputs], _repeats(spec)
        latest = history.targets - period * -(-np.arange(1, spec.horizon + 1) // period)
        total, means = 0.0, []
        for count in range(1, repeats[-1] + 1):
            total = total + history.at(series, latest - (count - 1) * period)
            if count in repeats:
                means.append(total / count)
        return xp.stack(means, axis=3)
