"""Going on learning after the fit: the normals, trends and linear path take in new steps, one period at a time."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from keras_tsconet.data.arrays import single
from keras_tsconet.data.climatology import frequencies, harmonic_basis
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.linked import snapped
from keras_tsconet.presets.auto.blocks import gather
from keras_tsconet.presets.auto.importance import linear_importance
from keras_tsconet.presets.auto.normals import Normals, season_bins
from keras_tsconet.presets.auto.pipeline import Pipeline
from keras_tsconet.presets.auto.sampling import spaced
from keras_tsconet.presets.auto.spec import FeatureSpec

_PERIODS_PER_FIT = 40  # More follow the data sooner, and each costs a pass over the new steps.
_NEW_WEIGHT = 2.0  # Of a new step against a fitted one. More follows a change faster, and noise too.
_TREND_GAIN = 0.5
_MOST_ROWS = 8192
_VALUES_PER_TILE = 4_000_000


def period_of(spec: FeatureSpec) -> int:
    """How many steps are learned from at a time: a whole number of short cycles."""
    cycle = spec.season_steps or 6
    return cycle * max(1, round(spec.span / spec.step / _PERIODS_PER_FIT / cycle))


def learned(pipeline: Pipeline, panel: Panel, steps: range) -> Pipeline:
    """The pipeline after seeing `steps` of the panel. It reads nothing later than they."""
    spec, panel = pipeline.spec, panel.between(0, steps.stop)
    old, tiles = pipeline.features.normals, panel.tiles(max(1, _VALUES_PER_TILE // (len(steps) * spec.channels)))
    changing = {name: getattr(old, name).copy() for name in ("harmonics", "trend", "count", "still")}
    tasks = ((steps, tile, _NormalStep(spec, old.at(tile), panel.clock(steps))) for tile in tiles)
    for tile, normals in zip(tiles, panel.run(tasks), strict=True):
        for name, whole in changing.items():
            whole[tile] = getattr(normals, name)
    pipeline = pipeline.with_normals(replace(old, **changing))

    # An origin with a short history has features unlike those that were fitted.
    fitted_reach = min(spec.reach, round(spec.span / spec.step))
    origins = np.arange(max(steps.start - spec.horizon, fitted_reach - 1), steps.stop - 1)
    if not origins.size:
        return pipeline
    places = sum(map(len, pipeline.sample))
    origins = spaced(origins, max(24, _MOST_ROWS // places), np.random.default_rng(0))
    examples = gather(panel, pipeline.features, pipeline.sample, origins)
    y = examples.anomalies(spec)
    y[np.tile(origins, places)[:, None] + np.arange(1, spec.horizon + 1) < steps.start] = np.nan
    new = _NEW_WEIGHT * (len(steps) + spec.horizon - 1)
    with threadpool_limits(1, "blas"):
        linear = pipeline.linear.learned(
            spec, examples, y, linear_importance(spec, examples), new / (new + pipeline.steps)
        )
    return replace(pipeline, linear=linear, steps=pipeline.steps + len(steps))


@dataclass(frozen=True)
class _NormalStep:
    """Recursive least squares on nearly orthogonal columns b: w ← w + Σ b e / (n E[b²] + Σ b²), for errors e."""

    spec: FeatureSpec
    normals: Normals
    clock: np.ndarray

    def __call__(self, values: np.ndarray) -> Normals:
        spec, old = self.spec, self.normals
        normal, spread = old.evaluate(spec, self.clock)
        limit = np.asarray(spec.limits, np.float32) * spread
        errors = np.clip(spec.to_channels(values, old.size) - normal, -limit, limit)
        seen = single(np.isfinite(errors) & old.varies(spec))
        age = (self.clock - spec.middle) / spec.span
        basis = single(np.c_[harmonic_basis(self.clock, frequencies(spec.cycles)), age])
        cross, power = np.tensordot(np.nan_to_num(errors) * seen, basis, (0, 0)), np.tensordot(seen, basis**2, (0, 0))
        # The ages seen so far run evenly from -1/2 to the first new one.
        mean_squares = np.r_[1, np.full(basis.shape[1] - 2, 0.5), (age[0] ** 2 - age[0] / 2 + 0.25) / 3]
        change = single(cross / (old.count[..., None] * mean_squares + power + 1))
        still = old.still.copy()
        if still.any():
            bins = season_bins(spec, self.clock)
            for k, link in enumerate(spec.links):
                step, place = np.nonzero(snapped(values[..., k], link, old.size[:, k]) > link.low)
                still[place, k, bins[step]] = False
        return replace(
            old,
            harmonics=old.harmonics + change[..., :-1] * (old.harmonics != 0),
            trend=old.trend + _TREND_GAIN * change[..., -1] * (spec.has_trend),
            count=old.count + seen.sum(0),
            still=still,
        )
