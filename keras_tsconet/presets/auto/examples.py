"""Examples: a row for each place and origin, with its features and what the places' normals say of its targets."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.presets.auto.features import FEATURES, Column, FeatureBlock, Role
from keras_tsconet.presets.auto.history import History
from keras_tsconet.presets.auto.normals import season_bins
from keras_tsconet.presets.auto.repeats import last_year
from keras_tsconet.presets.auto.seasonal_gain import SeasonalGain
from keras_tsconet.presets.auto.spec import FeatureSpec


def blocks_of(spec: FeatureSpec, role: Role) -> list[FeatureBlock]:
    """The blocks that a model uses in a role, in order."""
    return [block for name in spec.blocks if (block := FEATURES[name]).role is role and block.columns(spec)]


def columns_of(spec: FeatureSpec, role: Role) -> list[Column]:
    """What each of a role's features is."""
    return [column for block in blocks_of(spec, role) for column in block.columns(spec)]


def network_columns(spec: FeatureSpec, role: Role) -> np.ndarray:
    """The positions of those that the network reads."""
    feeds = [block.feeds_network for block in blocks_of(spec, role) for _ in block.columns(spec)]
    return np.flatnonzero(feeds).astype(np.int32)


@dataclass(frozen=True)
class Examples:
    """`R` rows, by place and then by origin."""

    frames: Array
    """`(·, V, C)` views of single steps, which the rows' lookbacks share."""
    lookback: np.ndarray
    """`(R, L)` positions in `frames`, oldest first."""
    origin_features: Array
    lead_features: Array
    scale_features: Array
    """`(R, F)`, `(R, H, A)` and `(R, S)`: the blocks of each `Role` side by side."""
    normal: Array
    spread: Array
    """`(R, H, M)` at the times forecast, on the links' scales. The normal includes any sudden shift."""
    field: Array
    """`(R, H, M)` anomalies that the modes and predictors add."""
    gain: Array
    """`(R, H, M)` factors on the forecast anomaly."""
    last_year: Array
    yearly_change: Array
    """See `repeats.last_year`."""
    observed: Array
    """`(R, H, K)` values at those times in the data's units, NaN where unknown."""
    still: Array
    """`(R, H, K)`: whether that time is in a still season."""
    recency: Array
    usual_spread: np.ndarray
    varies: np.ndarray
    """`(R, M)`."""
    size: np.ndarray
    """`(R, K)`."""

    @classmethod
    def of(cls, history: History, values: Array, modes: Array, gain: SeasonalGain) -> Self:
        """From the `(T, inputs, ·)` values behind `history`, and the `(O, H, M, modes)` forecast of the modes."""
        xp, spec, anomalies, normals = history.xp, history.spec, history.anomalies, history.own_normals
        (places, origins), targets, outputs = history.shape, history.targets, slice(spec.outputs)
        rows = places * origins

        def flat(x: Array) -> Array:
            return xp.reshape(x, (rows, *x.shape[2:]))

        def ahead(x: Array) -> Array:
            return history.at(history.own(x[..., outputs]), targets)

        def features(role: Role, *leading: int) -> Array:
            blocks = blocks_of(spec, role)
            parts = [xp.reshape(b.compute(history), (*leading, len(b.columns(spec)))) for b in blocks]
            return xp.concatenate(parts, axis=-1) if parts else np.zeros((*leading, 0), np.float32)

        (views, index), clock = history.frames, xp.take(history.clock, targets.astype(np.int32), axis=0)
        still = np.zeros((places, origins, spec.horizon, spec.variables), bool)
        if normals.still.any():
            still = xp.take(normals.still.transpose(0, 2, 1), season_bins(spec, clock, xp), axis=1)
        by_output = xp.matmul(normals.loadings.transpose(1, 0, 2), _by_output(modes, history))
        shift = history.at(history.own(anomalies.shift), history.origins[:, None])
        repeated, yearly_change = last_year(history)
        return cls(
            xp.reshape(views, (-1, *views.shape[2:])),
            np.int32(index + views.shape[1] * np.arange(places)[:, None, None]).reshape(rows, -1),
            features(Role.ORIGIN, rows),
            features(Role.LEAD, rows, spec.horizon),
            features(Role.SCALE, rows),
            flat(ahead(anomalies.normal) + shift),
            flat(ahead(anomalies.spread)),
            xp.reshape(xp.transpose(by_output, (1, 2, 0)), (rows, spec.horizon, spec.outputs)),
            flat(xp.repeat(gain.at(spec, clock, xp)[None], places, axis=0)),
            flat(repeated),
            flat(yearly_change),
            flat(history.at(history.own(xp.transpose(values[..., : spec.variables], (1, 0, 2))), targets)),
            flat(still),
            flat(history.at(history.own(anomalies.recency[..., outputs]), history.origins)),
            np.repeat(normals.spreads[:, outputs, 0], origins, 0),
            np.repeat(normals.varies(spec)[:, outputs], origins, 0),
            np.repeat(normals.size, origins, 0),
        )

    def __len__(self) -> int:
        return len(self.lookback)

    def take(self, rows: np.ndarray | slice) -> Self:
        """Some of the rows, with all the frames."""
        return replace(self, **{name: getattr(self, name)[rows] for name in ROW_FIELDS})

    def anomalies(self, spec: FeatureSpec) -> np.ndarray:
        """`(R, H, M)` targets of the linear path: NaN where unknown, or where there is nothing to learn."""
        channels = spec.to_channels(self.observed.transpose(1, 0, 2), self.size).transpose(1, 0, 2)
        limits = np.asarray(spec.limits[: spec.outputs], np.float32)
        anomalies = np.where(
            self.varies[:, None], np.clip((channels - self.normal) / self.spread, -limits, limits), np.nan
        )
        anomalies[..., : spec.variables][self.still] = np.nan
        return anomalies


ROW_FIELDS = [field.name for field in fields(Examples) if field.name != "frames"]


def _by_output(modes: Array, history: History) -> Array:
    """`(O, H, M, modes)` to `(M, modes, O H)`."""
    origins, leads, outputs, count = modes.shape
    return history.xp.reshape(history.xp.transpose(modes, (2, 3, 0, 1)), (outputs, count, origins * leads))
