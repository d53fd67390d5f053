"""What a format 1 model knows about a place at an origin. One code path serves NumPy and the export."""

from typing import NamedTuple

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, zero_if_nan
from keras_tsconet.data.neighbourhood import DIRECTIONS, Stencil
from keras_tsconet.presets.auto_v1.spec import CARRY_SHIFTS, FeatureSpec, Normals

RAREST = 1e-3
_CARRIED_WEIGHT = 0.05
_RECENT_STEPS = 3
_SPECK = 100  # Floors. Packing and model output leave specks, of either sign, where an amount is zero.


class Examples(NamedTuple):
    """A row for each place, and within it for each origin."""

    neighbour_lags: Array
    long_lags: Array
    local_statistics: Array
    recency: Array
    """`(R, K)`: the share of the last known value that is left at the origin."""
    normal: Array
    """`(R, H, K)`, like `spread` and `anomaly`, which is the target."""
    spread: Array
    anomaly: Array
    dry: Array
    """`(R, H, amounts)`: the usual share of zeros."""
    future: Array
    season: Array
    place: Array
    wet_value: Array
    """`(R, K)`: an amount's mean when it is not zero, in spreads."""
    varies: Array


def examples_of(
    normals: Normals,
    places: np.ndarray,
    stencil: Stencil,
    clock: Array,
    origins: np.ndarray,
    horizon: int,
    values: Array,
    xp: ArrayOps = NUMPY,
) -> Examples:
    """From `(T, inputs, C)` values, which run from `memory` steps before each origin to `horizon` after.

    `normals` and the facts `places` are those of the stencil's inputs.
    """
    spec, own, usable = normals.spec, normals.at(stencil.own), normals.varies
    anomalies, targets = _anomalies(normals, values, clock, xp), np.int32(origins[:, None] + np.arange(1, horizon + 1))
    later, times = xp.take(xp.take(anomalies, stencil.own, axis=1), targets, axis=0), xp.take(clock, targets, axis=0)
    variables, future = slice(spec.variables), slice(spec.variables + spec.past, spec.channels - len(spec.amounts))
    limits = np.array(spec.limits[future], np.float32)
    ahead = (
        own.normal(variables, times, xp),
        own.spread(variables, times, xp),
        later[..., variables],
        own.normal(slice(spec.channels, None), times, xp),
        xp.minimum(xp.maximum(zero_if_nan(later[..., future], xp), -limits), limits)
        * np.float32(own.varies[:, future]),
        xp.repeat(spec.harmonics(times, xp, 1)[:, :, None], len(stencil.own), axis=2),
    )
    arrays = (
        *_past(spec, anomalies, usable, origins, stencil, xp),
        *(xp.transpose(x, (2, 0, 1, 3)) for x in ahead),
        *(
            np.repeat(x[:, None], len(origins), 1)
            for x in (places[stencil.own], _wet_value(own), own.varies[:, variables])
        ),
    )
    return Examples(*(xp.reshape(x, (len(stencil.own) * len(origins), *x.shape[2:])) for x in arrays))


def _anomalies(normals: Normals, values: Array, clock: Array, xp: ArrayOps) -> Array:
    """`(T, n, channels)`: `(x - normal) / spread`, NaN where missing."""
    spec, least = normals.spec, np.full(values.shape[-1], -np.inf, np.float32)
    least[spec.amounts] = _SPECK * np.array(spec.floors)[spec.amounts]
    values, channels = xp.where(values < least, np.float32(0), values), slice(spec.channels)
    series = xp.concatenate([values, xp.take(values, spec.amounts, axis=-1) ** (1 / 3)], axis=-1)
    return (series - normals.normal(channels, clock, xp)) / normals.spread(channels, clock, xp)


def _past(
    spec: FeatureSpec, anomalies: Array, usable: np.ndarray, origins: np.ndarray, stencil: Stencil, xp: ArrayOps
) -> tuple[Array, Array, Array, Array]:
    """The first four fields of `Examples`, each `(n, O, ...)`."""
    limits, recent = np.array(spec.limits, np.float32), min(spec.lookback, _RECENT_STEPS)
    anomalies, usable = xp.transpose(anomalies, (1, 0, 2)), usable[:, None].astype(np.float32)
    seen = xp.where(xp.isnan(anomalies), np.float32(0), usable)
    known = xp.where(seen > 0, xp.minimum(xp.maximum(anomalies, -limits), limits), np.float32(0))
    known, recency = _carry(known, seen, np.array(spec.persistence, np.float32), xp)

    def at(x: Array, steps: np.ndarray) -> Array:
        return xp.take(x, steps.astype(np.int32), axis=1)

    def own(x: Array) -> Array:
        return xp.take(x, stencil.own, axis=0)

    def flat(*parts: Array) -> Array:
        return xp.concatenate([xp.reshape(x, (len(stencil.own), len(origins), -1)) for x in parts], axis=-1)

    # Overlapping windows share frames, so each frame's views are worked out once.
    lags = origins[:, None] - np.arange(spec.lookback)
    frames, where = np.unique(lags[:, recent - 1 :: -1], return_inverse=True)
    weight = xp.maximum(at(seen, frames), _CARRIED_WEIGHT * usable)
    views = at(stencil.views(at(known, frames), weight, xp), where.reshape(len(origins), -1))

    windows = np.array(spec.windows)
    means = _window_means(known, origins, windows, xp)
    slow = stencil.views(xp.reshape(means, (len(usable), -1, spec.channels)), usable, xp)
    rings = [xp.mean(slow[:, :, v : v + DIRECTIONS], axis=2) for v in range(1, slow.shape[2], DIRECTIONS)]

    z = own(known)[..., : spec.variables]
    before = _shift(z, 1, xp)
    power, product, change = (
        _window_means(x, origins, windows[[0, -1]], xp) for x in (z**2, z * before, xp.abs(z - before))
    )
    persistence = (product / (power + 0.1))[:, :, 1:]
    interactions = persistence * xp.concatenate([at(z, lags[:, :1]), own(means)[:, :, :1, : spec.variables]], axis=2)
    return (
        xp.reshape(views, (len(stencil.own), len(origins), recent, -1)),
        flat(at(own(known), lags[:, recent:]), own(means), *rings, interactions),
        flat(persistence, xp.log(change + 0.2)),
        at(own(recency), origins)[..., : spec.variables],
    )


def _wet_value(normals: Normals) -> np.ndarray:
    spec, normal, spread = normals.spec, normals.normal_weights[0], normals.spread_weights[0]
    values, wet = np.ones((len(normal), spec.variables), np.float32), np.maximum(1 - normal[:, spec.channels :], RAREST)
    values[:, spec.amounts] = np.fmax(normal[:, spec.amounts] / (wet * spread[:, spec.amounts] + 1e-30), 1)
    return values


def _shift(x: Array, steps: int, xp: ArrayOps) -> Array:
    return xp.concatenate([xp.zeros_like(x[:, :steps]), x[:, :-steps]], axis=1)


def _carry(known: Array, recency: Array, persistence: np.ndarray, xp: ArrayOps) -> tuple[Array, Array]:
    """Fill gaps with the last value, times `persistence ** age`; also give that factor."""
    for steps in CARRY_SHIFTS:
        gap, fade = recency == 0, np.maximum(persistence, 0.01) ** steps
        known, recency = (xp.where(gap, _shift(x, steps, xp) * fade, x) for x in (known, recency))
    return known, recency


def _window_means(x: Array, origins: np.ndarray, windows: np.ndarray, xp: ArrayOps) -> Array:
    """`(n, O, W, C)` means of `(n, T, C)` over the last steps up to each origin."""
    age = origins[:, None, None] - np.arange(x.shape[1])
    weights = (((age >= 0) & (age < windows[:, None])) / windows[:, None]).astype(np.float32)
    means = xp.matmul(weights.reshape(-1, x.shape[1]), xp.reshape(xp.transpose(x, (1, 0, 2)), (x.shape[1], -1)))
    return xp.transpose(xp.reshape(means, (len(origins), len(windows), x.shape[0], -1)), (2, 0, 1, 3))
