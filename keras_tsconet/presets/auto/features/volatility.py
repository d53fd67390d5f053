"""How restless each series has been of late, which its spread follows."""

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History, delayed
from keras_tsconet.presets.auto.spec import FeatureSpec


class Volatility(FeatureBlock):
    """Over each window, the mean size of the changes in a step, and of the anomalies or their changes in a cycle."""

    name = "volatility"
    role = Role.SCALE
    feeds_network = False

    def columns(self, spec: FeatureSpec) -> list[Column]:
        return [
            Column("volatility", output, True) for _ in range(2 * len(spec.windows)) for output in range(spec.outputs)
        ]

    def compute(self, history: History) -> Array:
        xp, spec = history.xp, history.spec
        series, seen = (x[..., : spec.outputs] for x in (history.series, history.own(history.anomalies.seen)))
        persistence, sizes = spec.typical_persistence, []
        # A gap counts as a change of the usual size, √(4 (1 - persistence) / π) for a normal series.
        for lag, usual in ((1, (1.27 * (1 - persistence)) ** 0.5), (spec.season_steps, 1.0 + 0 * persistence)):
            change = xp.abs(series - delayed(series, lag, xp)) if lag else xp.abs(series)
            windows = tuple(min(w, spec.reach + 1 - lag) for w in spec.windows)
            sizes.append(history.means(xp.where(seen * delayed(seen, lag, xp) > 0, change, usual), windows))
        return xp.concatenate(sizes, axis=2)
