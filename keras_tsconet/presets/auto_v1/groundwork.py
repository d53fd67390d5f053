"""The part of fitting `auto` that is solved in closed form, and needs no TensorFlow."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from keras_tsconet.data.calendar import cycles_in
from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.neighbourhood import SCALES, Neighbourhood
from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError
from keras_tsconet.presets.auto_v1 import choices, examples, features, survey
from keras_tsconet.presets.auto_v1.features import Recipe
from keras_tsconet.presets.auto_v1.pipeline import Arrays, Pipeline
from keras_tsconet.presets.auto_v1.tiles import neighbourhood_of
from keras_tsconet.presets.preset import Settings

_MOST_ROWS = 180_000
_MOST_FEATURE_VALUES = 80_000_000


@dataclass
class Groundwork:
    """A pipeline fitted to the training period alone, with its examples and what `refit` needs."""

    record: Panel
    neighbourhood: Neighbourhood
    scales: tuple[float, ...]
    groups: list[np.ndarray]
    origins: np.ndarray
    pipeline: Pipeline
    rows: Arrays
    penalties: list[np.ndarray]
    full_climatology: Climatology

    def refit(self) -> Pipeline:
        """The same pipeline with the validation period as data too."""
        self.rows = {}
        pipeline = replace(self.pipeline, climatology=self.full_climatology)
        rows = examples.gather(self.record, pipeline, self.neighbourhood, self.groups, self.origins)
        return examples.fit_linear_path(pipeline, rows, len(self.record), self.neighbourhood.n_views, self.penalties)[0]


def lay_groundwork(record: Panel, train: int, settings: Settings) -> Groundwork:
    rng, names, horizon = np.random.default_rng(settings.seed), record.layout.variables, settings.horizon
    scales = SCALES
    neighbourhood = neighbourhood_of(record.layout, scales)
    width = len(record.columns) * (6 * neighbourhood.n_views + 8 * horizon)
    budget = min(_MOST_ROWS, _MOST_FEATURE_VALUES // width)
    groups = survey.sample_places(record, train, budget, rng)
    places = np.concatenate(groups)
    sample = np.concatenate([record.read(range(train), group) for group in groups], 1)
    if (empty := np.isnan(sample[..., : len(names)]).all((0, 1))).any():
        raise DataError(f"{names[empty.argmax()]} has almost no values in the training period. Leave it out.")

    cycles = cycles_in(record.times[:train], record.step)
    families = choices.first_marginals(sample, names, settings.marginals)
    recipe = Recipe(families, len(record.covariates.past), len(record.covariates.future), cycles)
    recipe = choices.with_floors(recipe, recipe.series(sample))
    climatology, full_climatology = survey.fit_climatologies(record, recipe, (train, len(record)))
    departures = features.anomalies(recipe, climatology.at(places), sample, record.clock(range(train)))
    departures[:, ~features.varies(recipe, climatology.at(places))] = np.nan
    recipe = choices.with_memory(recipe, departures, settings.lookback)

    origins = spaced(np.arange(recipe.lookback - 1, len(record) - 1), budget // len(places), rng)
    nothing = np.zeros((0, horizon, len(names)), np.float32)
    facts = _place_facts(record, recipe, climatology)
    pipeline = Pipeline(recipe, climatology, facts, nothing, nothing, np.ones((horizon + 1, len(names)), np.float32))
    rows = examples.gather(record, pipeline, neighbourhood, groups, origins)
    pipeline, penalties = examples.fit_linear_path(pipeline, rows, train, neighbourhood.n_views)
    errors = (examples.targets_within(rows, 0, train) - pipeline.linear_mean(rows))[:, 0]
    pipeline.recipe = choices.with_tails(recipe, errors, names, settings.marginals)
    return Groundwork(record, neighbourhood, scales, groups, origins, pipeline, rows, penalties, full_climatology)


def spaced(origins: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """At most `most` origins, one from each equal stretch, so that no hour or season is skipped by a fixed stride."""
    if len(origins) <= most:
        return origins
    edges = np.linspace(0, len(origins), max(most, 1) + 1).astype(int)
    return origins[rng.integers(edges[:-1], edges[1:])]


def _place_facts(record: Panel, recipe: Recipe, climatology: Climatology) -> np.ndarray:
    """Latitude, how variable each target is, and the static covariates. Longitude is left out: the globe can roll."""
    spread = np.where(features.varies(recipe, climatology), climatology.spread_weights[0, :, : recipe.channels], np.nan)
    static = record.static()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        size = np.log(spread[:, : recipe.targets].astype(float))
        size, static = size - np.nanmedian(size, 0), (static - np.nanmean(static, 0)) / (np.nanstd(static, 0) + 1e-12)
    facts = np.column_stack([np.sin(np.radians(record.layout.positions[0])), size, static])
    return np.clip(np.nan_to_num(facts), -4, 4).astype(np.float32)
