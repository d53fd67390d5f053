"""What happened at the same point of earlier cycles: this month in past years, or this hour on past days."""

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History, delayed
from keras_tsconet.presets.auto.spec import FeatureSpec

_REPEATS = (1, 3, 9)


def _repeats(spec: FeatureSpec) -> list[int]:
    return sorted({min(count, spec.reach // spec.season_steps) for count in _REPEATS}) if spec.season_steps else []


class SameSeason(FeatureBlock):
    """Means over the last few cycles, as they are and times how closely the series has been repeating itself."""

    name = "same season"
    role = Role.LEAD

    def columns(self, spec: FeatureSpec) -> list[Column]:
        groups = ["same season"] * len(_repeats(spec)) + ["repeating"] * len(_repeats(spec)[:2])
        return [Column(group, output, True) for group in groups for output in range(spec.outputs)]

    def compute(self, history: History) -> Array:
        xp, spec, period = history.xp, history.spec, history.spec.season_steps
        series, repeats = history.series[..., : spec.outputs], _repeats(spec)
        latest = history.targets - period * -(-np.arange(1, spec.horizon + 1) // period)
        total, means = 0.0, []
        for count in range(1, repeats[-1] + 1):
            total = total + history.at(series, latest - (count - 1) * period)
            if count in repeats:
                means.append(total / count)
        window = (min(3 * period, spec.reach - period),)
        step, change = (history.means(xp.abs(series - delayed(series, n, xp)), window) for n in (1, period))
        # 1 where a year repeats the last exactly, as a filled-in record does; 0 where it is no closer than a step.
        likeness = xp.maximum(1 - change / (step + 0.02), 0.0)
        return xp.stack([*means, *(3 * likeness * mean for mean in means[:2])], axis=3)
