from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Parametric
from keras_tsconet.memory import release_freed_memory
from keras_tsconet.presets.auto_v1 import features
from keras_tsconet.presets.auto_v1.examples import gather, targets_within
from keras_tsconet.presets.auto_v1.groundwork import Groundwork, lay_groundwork, spaced
from keras_tsconet.presets.auto_v1.pipeline import Arrays, Pipeline
from keras_tsconet.presets.auto_v1.tiles import TILE_SIZE, map_blocks
from keras_tsconet.presets.parameters import Parameters
from keras_tsconet.presets.preset import Fit, Graph, Preset, Settings

_LEAST_EXAMPLES = 10
_ROWS_PER_CALL = 16_384
_ERROR_FIELDS = (48, 512)
_ERROR_FIELD_VALUES = 10_000_000
_EARTH_RADIUS_KM = 6371
_ARRAYS = ("places", "linear", "linear_future", "errors")


@dataclass
class AutoPreset(Preset):
    model: Any
    pipeline: Pipeline

    calibration = "adaptive"

    def __post_init__(self) -> None:
        recipe = self.pipeline.recipe
        self.families, self.lookback, self.memory = recipe.families, recipe.lookback, recipe.memory
        self.reach = max(recipe.lookback, *recipe.windows)
        self.varies = features.varies(recipe, self.pipeline.climatology)[:, : recipe.targets]

    @classmethod
    def least_training_steps(cls, settings: Settings) -> int:
        return _LEAST_EXAMPLES + (settings.lookback or 1) + 2 * (settings.horizon - 1)

    @classmethod
    def fit(cls, panel: Panel, train: int, settings: Settings) -> Fit:
        ground = lay_groundwork(panel, train, settings)
        release_freed_memory()
        from keras_tsconet.presets.auto_v1.training import train_network

        model, history = train_network(ground, train, settings)
        release_freed_memory()
        scores = _held_out_scores(model, ground, train)
        preset = cls(model, ground.refit())
        release_freed_memory()
        return Fit(preset, history, scores, preset._dependence(panel, np.random.default_rng([settings.seed, 2])))

    def predict(
        self,
        panel: Panel,
        origins: np.ndarray,
        leads: np.ndarray,
        *,
        places: np.ndarray | None = None,
        learn_from: int | None = None,
    ) -> list[Parametric]:
        work = partial(_predict_rows, self.model, leads)
        parameters = self._assemble(panel, origins, work, 3, len(leads), places)
        return Parameters(*(parameters if places is None else parameters[:, :, :, places])).marginals(self.families)

    def training_data(self, panel: Panel) -> tuple[Arrays, np.ndarray]:
        origins, places = np.arange(self.lookback - 1, len(panel) - 1), np.flatnonzero(self.varies.any(1))
        rows = gather(panel, self.pipeline, self.model.encoder.neighbourhood, [places], origins)
        inputs = self.pipeline.network_inputs(rows, np.arange(1, rows["departure"].shape[1] + 1))
        return {**inputs, "importance": rows["importance"]}, rows["departure"] + inputs["normal"]

    def graph(self, horizon: int, factors: np.ndarray, levels: Sequence[float]) -> Graph:
        from keras_tsconet.runtime import keras, tf

        pipeline, leads = self.pipeline, np.arange(1, horizon + 1, dtype=np.int32)

        def one(example: tuple[Any, Any]) -> Parameters:
            origins, stencil = np.array([self.memory - 1]), self.model.encoder.stencil()
            rows = pipeline.describe(*example, origins, horizon, stencil, keras.ops)
            outputs = self.model(pipeline.network_inputs(rows, leads, keras.ops))
            return Parameters(*(tf.transpose(x, (1, 0, 2)) for x in pipeline.finish(rows, leads, outputs, keras.ops)))

        def serve(values: tf.Tensor, clock: tf.Tensor, predictors: None) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor]:
            parameters = tf.map_fn(one, (values, clock), fn_output_signature=Parameters(*[tf.float32] * 3))
            return parameters.statistics(self.families, factors, levels)

        return serve

    def describe(self, panel: Panel) -> dict[str, str]:
        recipe, radii = self.pipeline.recipe, self.model.encoder.neighbourhood.radii
        cycles = ", ".join(f"{cycle.harmonics} harmonics of the {cycle.name}" for cycle in recipe.cycles)
        distances = ", ".join(f"{radius * _EARTH_RADIUS_KM:,.0f}" for radius in radii)
        learned = "improves on the linear path" if self.model.has_learned else "left to the linear path"
        return {
            "seasonal normal": cycles or "none: the record shows no full cycle",
            "slow averages": f"{', '.join(map(str, recipe.windows))} steps",
            "neighbours": f"{type(self.model.encoder).__name__}, four directions at {distances} km"
            if radii
            else "none",
            "network mean": learned,
        }

    def state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        climatology, arrays = self.pipeline.climatology, {name: getattr(self.pipeline, name) for name in _ARRAYS}
        weights = {"normal": climatology.normal_weights, "spread": climatology.spread_weights}
        return self.pipeline.recipe.to_json(), {**arrays, **weights}

    @classmethod
    def restore(cls, model: Any, saved: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        recipe = features.Recipe.from_json(saved)
        climatology = Climatology(recipe.cycles, arrays["normal"], arrays["spread"])
        return cls(model, Pipeline(recipe, climatology, *(arrays[name] for name in _ARRAYS)))

    def _assemble(
        self, panel: Panel, origins: np.ndarray, work: Any, count: int, leads: int, only: np.ndarray | None = None
    ) -> np.ndarray:
        """`(count, O, J, N, K)` from `work`, which gives `count` arrays of rows. Masked places are NaN."""
        width = self.pipeline.recipe.targets
        present = np.isfinite(self.pipeline.climatology.normal_weights[0, :, :width])
        wanted = present.any(1) & (only is None or np.isin(np.arange(len(present)), only))
        tiles = [kept for tile in panel.tiles(TILE_SIZE) if (kept := tile[wanted[tile]]).size]
        result = np.full((count, len(origins), leads, *present.shape), np.nan, np.float32)
        neighbourhood = self.model.encoder.neighbourhood
        for places, part, arrays in map_blocks(panel, self.pipeline, neighbourhood, tiles, origins, work):
            for whole, x in zip(result, arrays, strict=True):
                whole[part][:, :, places] = x.reshape(len(places), -1, leads, width).transpose(1, 2, 0, 3)
        result[..., ~present] = np.nan
        return result

    def _dependence(self, panel: Panel, rng: np.random.Generator) -> Dependence:
        horizon = self.pipeline.linear.shape[1]
        count = int(np.clip(_ERROR_FIELD_VALUES // (horizon * self.varies.size), *_ERROR_FIELDS))
        origins = np.arange(self.lookback - 1, len(panel) - horizon)
        # A large grid pays for every step that it reads, so it takes the latest ones.
        origins = spaced(origins[-count:] if panel.layout.size > TILE_SIZE else origins, count, rng)
        scores = self._assemble(panel, origins, partial(_latent_rows, self.model), 1, horizon)[0]
        return Dependence.fit(scores, np.asarray(self.model.copula.correlation, float), spatial=True)


def _predict_rows(model: Any, leads: np.ndarray, pipeline: Pipeline, rows: Arrays) -> Parameters:
    size, parts = max(1, _ROWS_PER_CALL // len(leads)), []
    for first in range(0, len(rows["views"]), size):
        batch = {name: x[first : first + size] for name, x in rows.items()}
        outputs = {name: np.asarray(x) for name, x in model(pipeline.network_inputs(batch, leads)).items()}
        parts.append(pipeline.finish(batch, leads, outputs))
    return Parameters(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def _scores(model: Any, pipeline: Pipeline, rows: Arrays, departures: np.ndarray, kind: str) -> np.ndarray:
    parameters = _predict_rows(model, np.arange(1, departures.shape[1] + 1), pipeline, rows)
    y = np.where(rows["varies"][:, None], rows["normal"] + rows["spread"] * departures, np.nan)
    amounts = pipeline.recipe.amounts
    y[..., amounts] *= y[..., amounts] > 1e-5 * (rows["spread"] + abs(rows["normal"]))[..., amounts]
    return parameters.scores(pipeline.recipe.families, y, kind)


def _latent_rows(model: Any, pipeline: Pipeline, rows: Arrays) -> list[np.ndarray]:
    return [np.clip(_scores(model, pipeline, rows, rows["departure"], "latent"), -4, 4)]


def _held_out_scores(model: Any, ground: Groundwork, train: int) -> np.ndarray:
    departures = targets_within(ground.rows, train, len(ground.record))
    kept = np.flatnonzero(ground.rows["origin"] >= min(train - departures.shape[1], ground.origins[-1]))
    rows = {name: x[kept] for name, x in ground.rows.items()}
    scores = _scores(model, ground.pipeline, rows, departures[kept], "spread_score")
    by_origin = scores[np.argsort(rows["origin"], kind="stable")]
    return by_origin.reshape(len(np.unique(rows["origin"])), -1, *scores.shape[1:]).transpose(0, 2, 1, 3)
