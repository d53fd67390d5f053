"""Series that repeat last year almost exactly, as a gridded record does where it has lost its stations."""

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, zero_if_nan
from keras_tsconet.presets.auto.history import History

_USUAL_CHANGE = 1.13  # In spreads: the mean distance between two independent normal values.
_SHARES = (0.55, 0.25)  # Of the linear path's error: from the first down to the second, last year takes over.
_LEAST_SCALE = 0.08  # Of that error too. Less is sharper while the repeating lasts, and more wrong when it ends.


def last_year(history: History) -> tuple[Array, Array]:
    """The `(n, O, H, M)` value a year before each target, on its link's scale, and the `(n, O, M)` yearly change."""
    xp, spec, anomalies, period = history.xp, history.spec, history.anomalies, history.spec.season_steps
    shape = (*history.shape, spec.horizon, spec.outputs)
    if [period * spec.step] != spec.main_periods or spec.cycles[0].name != "year":
        return np.zeros(shape, np.float32), np.full((*shape[:2], shape[3]), np.inf, np.float32)
    steps = slice(history.origins[0] + 1 - 2 * period, history.origins[-1] + 1)
    normal, spread, raw = (
        history.own(x[:, steps, : spec.outputs]) for x in (anomalies.normal, anomalies.spread, anomalies.raw)
    )
    values, recent = normal + spread * raw, history.origins[:, None] - steps.start - np.arange(period)
    now, before = history.at(values, recent), history.at(values, recent - period)
    # Two dry months are no evidence.
    floors = np.full((shape[0], 1, 1, shape[3]), -np.inf, np.float32)
    for k, link in enumerate(spec.links):
        floors[:, 0, 0, k] = link.ends(history.own_normals.size[:, k])[0] + 1e-4
    change = xp.abs(now - before) / history.at(spread, recent)
    change = xp.mean(xp.where(xp.isnan(change) | (now <= floors), _USUAL_CHANGE, change), axis=2)
    age = (-np.arange(1, spec.horizon + 1) % period).astype(np.int32)
    return xp.take(now, age, axis=2), change


def with_repeats(
    mean: Array, scale: Array, repeated: Array, change: Array, xp: ArrayOps = NUMPY
) -> tuple[Array, Array]:
    """The mean and scale, moved towards the anomaly `repeated` as far as the yearly `change` is the smaller error."""
    ratio = xp.minimum(change / scale, 1.0)
    weight = xp.where(xp.isnan(repeated), 0.0, xp.clip((_SHARES[0] - ratio) / (_SHARES[0] - _SHARES[1]), 0.0, 1.0))
    share = 1 + weight * (xp.maximum(1.6 * ratio, _LEAST_SCALE) - 1)
    return mean + weight * (zero_if_nan(repeated, xp) - mean), scale * share
