"""The `auto` preset as the Forecaster sees it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from keras_tsconet.data.arrays import single
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Parametric, family_named
from keras_tsconet.distributions.linked import Linked, Placement
from keras_tsconet.memory import release_freed_memory
from keras_tsconet.presets.auto import codec
from keras_tsconet.presets.auto.blocks import TILE_SIZE, gather, map_blocks
from keras_tsconet.presets.auto.course import Course
from keras_tsconet.presets.auto.design import Design
from keras_tsconet.presets.auto.forward import COLUMNS, Forward, predict_rows
from keras_tsconet.presets.auto.learning import learned, period_of
from keras_tsconet.presets.auto.linear_fit import fit_linear
from keras_tsconet.presets.auto.network_data import lessons
from keras_tsconet.presets.auto.pipeline import Pipeline
from keras_tsconet.presets.auto.sampling import in_runs, spaced
from keras_tsconet.presets.preset import Fit, Graph, Json, Preset, Settings

if TYPE_CHECKING:
    import keras

_LEAST_EXAMPLES = 10
_ERROR_FIELDS = (48, 512)  # More give steadier correlations between places, and a larger file.
_ERROR_FIELD_VALUES, _ERROR_FIELD_READING = 3_000_000, 30_000_000
_TRAINING_DATA_TARGETS = 150_000
_REMEMBERED_BYTES = 200e6
_EARTH_RADIUS_KM = 6371


@dataclass
class AutoPreset(Preset):
    """A `Pipeline` and the network that corrects it."""

    model: "keras.Model"
    pipeline: Pipeline
    learns: bool
    _learned: dict[bytes, Pipeline] = field(default_factory=dict, init=False, repr=False)

    calibration = "adaptive"
    design: ClassVar[Design | None] = None
    """The parts that a fit uses; None is all."""

    def __post_init__(self) -> None:
        spec = self.pipeline.spec
        self.families, self.lookback, self.reach, self.memory = spec.families, spec.lookback, spec.reach, spec.memory
        self.varies = self.pipeline.features.normals.varies(spec)[:, : spec.variables]
        self._forward = Forward(self.model)

    @classmethod
    def least_training_steps(cls, settings: Settings) -> int:
        return _LEAST_EXAMPLES + (settings.lookback or 1) + 2 * (settings.horizon - 1)

    @classmethod
    def fit(cls, panel: Panel, train: int, settings: Settings) -> Fit:
        design = cls.design or Design()
        rng = np.random.default_rng([settings.seed, 1])
        course = Course.of(fit_linear(panel, train, settings, design), train, rng)
        release_freed_memory()
        from keras_tsconet.presets.auto.training import train_network

        model, history = train_network(course, train, settings, design)
        preset = cls(model, course.pipeline, "learning" in design.paths)
        scores = preset._held_out_scores(course, train)
        del course
        release_freed_memory()
        return Fit(preset, history, scores, preset._dependence(panel, rng))

    def predict(
        self,
        panel: Panel,
        origins: np.ndarray,
        leads: np.ndarray,
        *,
        places: np.ndarray | None = None,
        learn_from: int | None = None,
    ) -> list[Parametric]:
        return list(self._marginals(self._columns(panel, origins, leads, places, learn_from)))

    def updated(self, panel: Panel, first_new: int) -> Self:
        pipeline, period = self.pipeline, period_of(self.pipeline.spec)
        for first in range(max(first_new, 0), len(panel) * self.learns, period):
            pipeline = learned(pipeline, panel, range(first, min(first + period, len(panel))))
        return replace(self, pipeline=pipeline)

    def graph(self, horizon: int, factors: np.ndarray, levels: Sequence[float]) -> Graph:
        from keras_tsconet.presets.auto.graph import graph_of

        return graph_of(self.pipeline, self.model, horizon, factors, levels)

    def training_data(self, panel: Panel) -> tuple[Mapping[str, np.ndarray], np.ndarray]:
        spec, groups = self.pipeline.spec, self.pipeline.sample
        origins = np.arange(self.lookback - 1, len(panel) - 1)
        most = _TRAINING_DATA_TARGETS // (spec.horizon * sum(map(len, groups)))
        origins = spaced(origins, most, np.random.default_rng(0))
        examples = gather(panel, self.pipeline.features, groups, origins)
        leads = np.tile(np.arange(1, spec.horizon + 1), (len(examples), 1))
        data = lessons(self.pipeline, examples, np.arange(len(examples)), leads, leads > 0)
        return {**data.inputs, "history": data.frames[data.inputs["history"]].astype(np.float32)}, data.y

    def describe(self, panel: Panel) -> dict[str, str]:
        spec, field, names = self.pipeline.spec, self.pipeline.features.field, panel.layout.variables
        cycles = [f"{c.harmonics} harmonics of the {c.name}" for c in spec.cycles if c.name != "day by season"]
        normals, radii = self.pipeline.features.normals, self.pipeline.features.neighbourhood.radii
        drifting = [name for k, name in enumerate(names) if np.nan_to_num(normals.trend[:, k]).any()]
        trends = [f"a trend in {' and '.join(drifting)}"] * bool(drifting)
        distances = ", ".join(f"{radius * _EARTH_RADIUS_KM:,.0f}" for radius in radii)
        helped = [name for k, name in enumerate(names) if field.weights[:, :, k].any()]
        sources = "the field and the predictors" if field.predictors.patterns.size else "the field"
        trust = np.asarray(self.model.trust)[0]
        return {
            "links": ", ".join(f"{name} {link.name}" for name, link in zip(names, spec.links, strict=True)),
            "seasonal normal": ", ".join(cycles + trends) or "none: the record shows no full cycle",
            "slow averages": f"{', '.join(map(str, spec.windows))} steps",
            "neighbours": f"four directions at {distances} km" if distances else "none",
            "leading modes": f"those of {sources} inform {', '.join(helped) or 'no variable'}",
            "network weight": ", ".join(f"{name} {share:.2f}" for name, share in zip(names, trust, strict=True)),
        }

    def state(self) -> tuple[Json, dict[str, np.ndarray]]:
        saved, arrays = codec.encode(self.pipeline)
        return {**saved, "learns": self.learns}, arrays

    @classmethod
    def restore(cls, model: "keras.Model", saved: Json, arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(model, codec.decode(saved, arrays), saved["learns"])

    def _columns(
        self, panel: Panel, origins: np.ndarray, leads: np.ndarray, places: np.ndarray | None, learn_from: int | None
    ) -> np.ndarray:
        """`(K, 7, O, J, n)` numbers that make up the marginals, NaN for a series that had no values."""
        spec = self.pipeline.spec
        places = np.arange(panel.layout.size) if places is None else places
        present = np.isfinite(self.pipeline.features.normals.harmonics[:, : spec.variables, 0])
        wanted = np.isin(np.arange(len(present)), places) & present.any(1)
        tiles = [kept for tile in panel.tiles(TILE_SIZE) if (kept := tile[wanted[tile]]).size]
        result = np.full((spec.variables, COLUMNS, len(origins), len(leads), len(places)), np.nan, np.float32)
        network = self._forward.network(result[0, 0].size)
        for pipeline, some in self._pipelines(panel, origins, learn_from):
            work = partial(predict_rows, network, spec, pipeline.linear, pipeline.scale, leads)
            blocks = map_blocks(panel, pipeline.features, tiles, origins[some], work)
            for tile, part, rows in blocks:
                by_place = rows.reshape(*rows.shape[:2], len(tile), -1, len(leads))
                result[:, :, some][:, :, part][..., np.searchsorted(places, tile)] = by_place.transpose(0, 1, 3, 4, 2)
        np.moveaxis(result, -1, 0)[~present[places]] = np.nan
        return result

    def _marginals(self, columns: np.ndarray) -> list[Linked]:
        families = map(family_named, self.families)
        return [
            Linked(family(*x[: family.n_parameters]), Placement(link, *np.asarray(x[-3:], float)))
            for family, link, x in zip(families, self.pipeline.spec.links, columns, strict=True)
        ]

    def _pipelines(self, panel: Panel, origins: np.ndarray, learn_from: int | None) -> Iterator[tuple[Pipeline, slice]]:
        """The pipeline as it stands after each whole period of new steps, with the origins that it serves."""
        if learn_from is None or not self.learns:
            yield self.pipeline, slice(None)
            return
        pipeline, period, key = self.pipeline, period_of(self.pipeline.spec), b""
        periods = np.maximum(origins + 1 - learn_from, 0) // period
        for done in range(periods[-1] + 1):
            steps = range(max(learn_from + (done - 1) * period, 0), learn_from + done * period)
            if done and len(steps):
                pipeline, key = self._after(pipeline, key, panel, steps)
            if (some := np.flatnonzero(periods == done)).size:
                yield pipeline, slice(some[0], some[-1] + 1)

    def _after(self, pipeline: Pipeline, key: bytes, panel: Panel, steps: range) -> tuple[Pipeline, bytes]:
        """`learned`, remembered by the values that it read, since successive forecasts share most of their past."""
        size = sum(x.nbytes for x in (pipeline.features.normals.harmonics, pipeline.linear.grams))
        if panel.is_lazy or panel.layout.size > TILE_SIZE:
            return learned(pipeline, panel, steps), key
        read = range(steps.start - self.memory - pipeline.spec.horizon, steps.stop)
        parts = (panel.read(read), panel.read_predictors(read), panel.clock([0, steps.start]))
        key = hashlib.blake2b(key + b"".join(part.tobytes() for part in parts)).digest()
        if key in self._learned:
            return self._learned[key], key
        if len(self._learned) * size > _REMEMBERED_BYTES:
            self._learned.clear()
        return self._learned.setdefault(key, learned(pipeline, panel, steps)), key

    def _held_out_scores(self, course: Course, train: int) -> np.ndarray:
        spec, twin, examples, origins = self.pipeline.spec, course.twin, course.calibration, course.calibration_origins
        leads = np.arange(1, spec.horizon + 1)
        network = self._forward.network(len(examples) * spec.horizon)
        marginals = self._marginals(predict_rows(network, spec, twin.linear, twin.scale, leads, examples))
        scores = np.stack([m.spread_score(examples.observed[..., k]) for k, m in enumerate(marginals)], -1)
        scores = np.where(examples.varies[:, None, : spec.variables], scores, np.nan)
        scores = scores.reshape(len(origins), -1, *scores.shape[1:]).transpose(0, 2, 1, 3)
        scores[origins[:, None] + leads < train] = np.nan
        return single(scores)

    def _dependence(self, panel: Panel, rng: np.random.Generator) -> Dependence:
        horizon = self.pipeline.spec.horizon
        count = int(np.clip(_ERROR_FIELD_VALUES // (horizon * self.varies.size), *_ERROR_FIELDS))
        origins, leads = np.arange(self.lookback - 1, len(panel) - horizon), np.arange(1, horizon + 1)
        steps = max(_ERROR_FIELD_READING // self.varies.size, count + self.memory)
        origins = spaced(in_runs(origins, steps, self.memory), count, rng)
        scores = np.full((len(origins), horizon, *self.varies.shape), np.nan, np.float32)
        for tile in panel.tiles(8 * TILE_SIZE):
            places = np.sort(tile)
            y = panel.targets(origins, leads, places)
            for k, marginal in enumerate(self.predict(panel, origins, leads, places=places)):
                scores[:, :, places, k] = np.where(
                    self.varies[places, k], marginal.latent(y[..., k]).clip(-4, 4), np.nan
                )
        return Dependence.fit(scores, self.correlation, spatial=True)
