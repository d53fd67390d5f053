"""The part of fitting `auto` that is solved in closed form, and needs no TensorFlow."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from keras_tsconet.data.arrays import single
from keras_tsconet.data.neighbourhood import SCALES, Neighbourhood
from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError
from keras_tsconet.memory import release_freed_memory
from keras_tsconet.presets.auto import choices
from keras_tsconet.presets.auto.blocks import gather, neighbourhood_of, row_width
from keras_tsconet.presets.auto.design import Design
from keras_tsconet.presets.auto.examples import Examples
from keras_tsconet.presets.auto.fit_normals import TileFit, fit_normals, sizes_of, without_later_steps
from keras_tsconet.presets.auto.importance import linear_importance
from keras_tsconet.presets.auto.linear_path import LinearPath
from keras_tsconet.presets.auto.link_choice import choose_scales
from keras_tsconet.presets.auto.modes import MOST_ANCHORS, FieldPath, PredictorModes, output_modes
from keras_tsconet.presets.auto.pipeline import Features, Pipeline
from keras_tsconet.presets.auto.sampling import in_runs, sample_places, spaced
from keras_tsconet.presets.auto.scale_path import ScalePath
from keras_tsconet.presets.auto.seasonal_gain import SeasonalGain
from keras_tsconet.presets.auto.spec import FeatureSpec
from keras_tsconet.presets.auto.trend import shared_slopes
from keras_tsconet.presets.preset import Settings

# More examples, from more of a long record, teach a little more, in time and memory to match.
_MOST_ROWS, _MOST_FEATURE_VALUES = 128_000, 50_000_000
_MOST_VALUES_READ, _LEAST_MEMORIES_READ = 120_000_000, 40
_ORIGINS_FOR_MODES = 48
_CYCLES_FOR_A_TREND, _STEPS_FOR_A_TREND = 8, 24


@dataclass
class LinearFit:
    """The pipeline that forecasts, and its twin that has not seen the validation period, with the twin's examples."""

    pipeline: Pipeline
    twin: Pipeline
    examples: Examples
    origins: np.ndarray
    """`(O,)`; the examples are each sampled place at each of these."""


def fit_linear(panel: Panel, train: int, settings: Settings, design: Design) -> LinearFit:
    """Make the choices and solve the linear parts.

    The network learns on the twin. Errors of a fit to both periods sum to zero, so what held for them in one period
    would seem false in the other.
    """
    rng = np.random.default_rng(settings.seed)
    neighbourhood = neighbourhood_of(panel.layout, SCALES if "neighbours" in design.paths else ())
    rough_width = len(panel.columns) * (5 * neighbourhood.n_views + 9 * settings.horizon)
    groups = sample_places(panel, train, min(_MOST_ROWS, _MOST_FEATURE_VALUES // rough_width), rng)
    features, work = _fit_features(panel, train, groups, neighbourhood, settings, design)
    merged, inputs = _merged_if_overlapping(neighbourhood, groups)
    budget = min(_MOST_ROWS, _MOST_FEATURE_VALUES // row_width(features.spec)) // sum(map(len, groups))
    spec = features.spec
    steps = max(_MOST_VALUES_READ // (inputs * spec.channels), _LEAST_MEMORIES_READ * spec.memory)
    origins = spaced(in_runs(np.arange(spec.lookback - 1, len(panel) - 1), steps, spec.memory), max(budget, 64), rng)
    pipeline = _solve(panel, features, merged, origins, len(panel), rng)[0]
    release_freed_memory()
    earlier = replace(features, normals=without_later_steps(panel.between(0, train), work, features.normals, groups))
    return LinearFit(pipeline, *_solve(panel, earlier, merged, origins, train, rng, pipeline.linear), origins)


def _merged_if_overlapping(neighbourhood: Neighbourhood, groups: list[np.ndarray]) -> tuple[list[np.ndarray], int]:
    """One group, if these would read the same neighbours many times over; and how many places are then read."""
    inputs = [neighbourhood.stencil(group).inputs for group in groups]
    together, apart = len(np.unique(np.concatenate(inputs))), sum(map(len, inputs))
    return ([np.concatenate(groups)], together) if together <= 2 * max(map(len, inputs)) else (groups, apart)


def _solve(
    panel: Panel,
    features: Features,
    groups: list[np.ndarray],
    origins: np.ndarray,
    stop: int,
    rng: np.random.Generator,
    like: LinearPath | None = None,
) -> tuple[Pipeline, Examples]:
    """Fit to the targets before `stop`, with the penalties of `like` if it is given."""
    spec, places = features.spec, np.concatenate(groups)
    examples, time = gather(panel, features, groups, origins), np.tile(origins, len(places))
    y = examples.anomalies(spec)
    y[time[:, None] + np.arange(1, spec.horizon + 1) >= stop] = np.nan
    with threadpool_limits(1, "blas"):  # Threads only get in each other's way on systems this small.
        linear = LinearPath.fit(spec, examples, y, linear_importance(spec, examples), time, like)
    errors = y - linear.mean(examples)
    field, loadings, known = features.field, features.normals.loadings[places], origins < stop - 1
    if field.patterns.size and known.sum() >= _ORIGINS_FOR_MODES:
        inputs = features.field_inputs(panel, origins)
        by_place = errors.reshape(len(places), len(origins), *y.shape[1:])
        field, held_out = field.fitted([x[known] for x in inputs], by_place[:, known], loadings)
        if len(field.weights):
            scores = np.concatenate([held_out, field.forecast(inputs)[~known]])
            examples.field[:] = np.einsum("ohmj,nmj->nohm", scores, loadings, optimize=True).reshape(y.shape)
    mean, clock = linear.mean(examples), panel.clock(origins[:, None] + np.arange(1, spec.horizon + 1))
    gain = SeasonalGain.fit(spec, clock, *(x.reshape(len(places), *clock.shape, -1) for x in (mean, y)))
    examples.gain[:] = np.tile(gain.at(spec, clock), (len(places), 1, 1))
    errors = (y - examples.gain * mean) * np.repeat(features.normals.optimism(spec)[places], len(origins), 0)[:, None]
    scale = ScalePath.fit(spec, examples.scale_features, errors, rng)
    return Pipeline(replace(features, field=field, gain=gain), linear, scale, groups, stop), examples


def _fit_features(
    panel: Panel, train: int, groups: list[np.ndarray], neighbourhood: Neighbourhood, settings: Settings, design: Design
) -> tuple[Features, TileFit]:
    """Choose the spec from a sample of the places, and then fit the normals of them all."""
    names, clock, places = panel.layout.variables, panel.clock(range(len(panel))), np.concatenate(groups)
    sample = np.concatenate([panel.read(places=group) for group in groups], 1)
    if (empty := np.isnan(sample[:train, :, : len(names)]).all((0, 1))).any():
        raise DataError(f"{names[empty.argmax()]} has almost no values in the training period. Leave it out.")
    cycles = choices.find_cycles(panel, sample[..., : len(names)]) if "seasons" in design.normal else ()
    spec = FeatureSpec(
        *choose_scales(panel, sample, train, cycles, settings, design.links),
        past=len(panel.covariates.past),
        future=len(panel.covariates.future),
        horizon=settings.horizon,
        n_views=neighbourhood.n_views,
        step=float(panel.step.count),
        cycles=cycles,
        middle=float(clock.mean()),
        span=float(len(clock) * panel.step.count),
        blocks=design.features,
    )
    spec = choices.with_floors(spec, spec.to_channels(sample, sizes_of(spec, sample)))
    spec = choices.with_windows(spec, train, "shifts" in design.normal)

    no_modes = np.zeros((len(clock), spec.outputs, 0), np.float32)
    work = TileFit(spec, clock, np.zeros(spec.channels), no_modes, "still seasons" in design.normal)
    anomalies = work.fit(sample)[2]
    longest = max(spec.main_periods, default=0) / spec.step
    if "trend" in design.normal and train >= max(_CYCLES_FOR_A_TREND * longest, _STEPS_FOR_A_TREND):
        age = single((clock - spec.middle) / spec.span)
        spec, work = replace(spec, has_trend=True), replace(work, slopes=shared_slopes(anomalies, age))
        anomalies = anomalies - work.slopes * age[:, None, None]
    spec = choices.with_lookback(spec, anomalies[:train], settings.lookback)
    chosen = np.unique(np.linspace(0, len(places) - 1, MOST_ANCHORS).astype(int))
    anchored = anomalies[:, chosen, : spec.outputs]
    work = replace(work, spec=spec, modes=output_modes(anchored) if "modes" in design.paths else no_modes)
    normals = fit_normals(panel, work, settings.verbose)
    predictors = PredictorModes.fit(panel.read_predictors(), clock, cycles, settings.predictor_sizes)
    field = FieldPath.unfitted(spec, places[chosen], anchored, predictors, work.modes.shape[-1])
    spec = replace(spec, n_facts=normals.facts.shape[1])
    return Features(spec, normals, field, neighbourhood, SeasonalGain.none(spec)), work
