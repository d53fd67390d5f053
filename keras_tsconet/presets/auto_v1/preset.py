"""A format 1 `auto` model as the Forecaster sees it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from keras_tsconet.data.arrays import ArrayOps
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.families import Parametric
from keras_tsconet.presets.auto_v1.features import Examples, examples_of
from keras_tsconet.presets.auto_v1.linear_path import LinearPath
from keras_tsconet.presets.auto_v1.spec import FeatureSpec, Normals
from keras_tsconet.presets.parameters import Parameters
from keras_tsconet.presets.preset import Fit, Graph, Json, Preset, Settings

if TYPE_CHECKING:
    import keras

_TILE_SIZE, _TARGETS_PER_CALL, _WIDEST_SPAN = 16_384, 65_536, 256  # Of one block: more is quicker, and takes memory.
_EARTH_RADIUS_KM = 6371


@dataclass
class AutoV1Preset(Preset):
    """A linear path, and the `SharedTSCoNet` that corrects it. `places` holds `(N, ·)` facts about each place."""

    model: "keras.Model"
    normals: Normals
    linear: LinearPath
    places: np.ndarray

    calibration = "adaptive"

    def __post_init__(self) -> None:
        spec = self.normals.spec
        self.families, self.lookback, self.memory = tuple(spec.families), spec.lookback, spec.memory
        self.reach, self.varies = max(spec.lookback, *spec.windows), self.normals.varies[:, : spec.variables]

    @classmethod
    def least_training_steps(cls, settings: Settings) -> int:
        raise TypeError("A format 1 model can only be loaded.")

    @classmethod
    def fit(cls, panel: Panel, train: int, settings: Settings) -> Fit:
        raise TypeError("A format 1 model can only be loaded.")

    def predict(
        self,
        panel: Panel,
        origins: np.ndarray,
        leads: np.ndarray,
        *,
        places: np.ndarray | None = None,
        learn_from: int | None = None,
    ) -> list[Parametric]:
        places = np.arange(panel.layout.size) if places is None else places
        present = np.isfinite(self.normals.normal_weights[0, places, : len(self.families)])
        result = np.full((3, len(origins), len(leads), *present.shape), np.nan, np.float32)
        for tile, part, rows in self._examples(panel, origins, places[present.any(1)], len(leads)):
            outputs = {name: np.asarray(x) for name, x in self.model(self.linear.network_inputs(rows, leads)).items()}
            by_place = np.reshape(self.linear.finish(rows, leads, outputs), (3, len(tile), -1, *result.shape[2::2]))
            result[:, part][:, :, :, np.searchsorted(places, tile)] = by_place.transpose(0, 2, 3, 1, 4)
        result[..., ~present] = np.nan
        return Parameters(*result).marginals(self.families)

    def graph(self, horizon: int, factors: np.ndarray, levels: Sequence[float]) -> Graph:
        from keras_tsconet.runtime import keras, tf

        leads, origins = np.arange(1, horizon + 1, dtype=np.int32), np.array([self.memory - 1])
        xp, beyond = cast(ArrayOps, keras.ops), self._horizon - horizon

        def one(history: tuple[tf.Tensor, tf.Tensor]) -> Parameters:
            # No lead reads what lies beyond it, so a shortened horizon may leave that empty.
            values = tf.pad(history[0], [[0, beyond], [0, 0], [0, 0]], constant_values=np.nan)
            clock, stencil = tf.pad(history[1], [[0, beyond]]), self.model.encoder.stencil()
            rows = examples_of(self.normals, self.places, stencil, clock, origins, self._horizon, values, xp)
            outputs = self.model(self.linear.network_inputs(rows, leads, xp))
            return Parameters(*(tf.transpose(x, (1, 0, 2)) for x in self.linear.finish(rows, leads, outputs, xp)))

        def many(values: tf.Tensor, clock: tf.Tensor, predictors: None) -> tuple[tf.Tensor, tf.Tensor, tf.Tensor]:
            parameters = tf.map_fn(one, (values, clock), fn_output_signature=Parameters(*[tf.float32] * 3))
            return parameters.statistics(self.families, factors, levels)

        return many

    def training_data(self, panel: Panel) -> tuple[dict[str, np.ndarray], np.ndarray]:
        origins, places = np.arange(self.lookback - 1, len(panel) - 1), np.flatnonzero(self.varies.any(1))
        blocks = (rows for _, _, rows in self._examples(panel, origins, places, self._horizon))
        rows = Examples(*map(np.concatenate, zip(*blocks, strict=True)))
        inputs, amounts = self.linear.network_inputs(rows, np.arange(1, self._horizon + 1)), self.normals.spec.amounts
        y = np.where(rows.varies[:, None], rows.anomaly + inputs["normal"], np.nan)
        y[..., amounts] *= y[..., amounts] > 1e-5 * (1 + inputs["normal"][..., amounts])  # Zeros come back rounded.
        return inputs, y

    def describe(self, panel: Panel) -> dict[str, str]:
        spec, encoder = self.normals.spec, self.model.encoder
        cycles = ", ".join(f"{cycle['harmonics']} harmonics of the {cycle['name']}" for cycle in spec.cycles)
        distances = ", ".join(f"{radius * _EARTH_RADIUS_KM:,.0f}" for radius in encoder.neighbourhood.radii)
        return {
            "seasonal normal": cycles or "none: the record shows no full cycle",
            "slow averages": f"{', '.join(map(str, spec.windows))} steps",
            "neighbours": f"{type(encoder).__name__}, four directions at {distances} km" if distances else "none",
            "network mean": "improves on the linear path" if self.model.has_learned else "left to the linear path",
        }

    def state(self) -> tuple[Json, dict[str, np.ndarray]]:
        return self.normals.spec.to_json(), {
            "normal": self.normals.normal_weights,
            "spread": self.normals.spread_weights,
            "linear": self.linear.weights,
            "linear_future": self.linear.future_weights,
            "errors": self.linear.errors,
            "places": self.places,
        }

    @classmethod
    def restore(cls, model: "keras.Model", saved: Json, arrays: Mapping[str, np.ndarray]) -> Self:
        spec = FeatureSpec.from_json(saved)
        linear = LinearPath(spec, arrays["linear"], arrays["linear_future"], arrays["errors"])
        return cls(model, Normals(spec, arrays["normal"], arrays["spread"]), linear, arrays["places"])

    @property
    def _horizon(self) -> int:
        return self.linear.weights.shape[1]

    def _examples(
        self, panel: Panel, origins: np.ndarray, places: np.ndarray, leads: int
    ) -> Iterator[tuple[np.ndarray, slice, Examples]]:
        """Block by block, so that memory grows with neither: its places, its slice of `origins`, and its rows."""
        for tile in (kept for tile in panel.tiles(_TILE_SIZE) if (kept := tile[np.isin(tile, places)]).size):
            stencil = self.model.encoder.neighbourhood.stencil(tile)
            work = partial(examples_of, self.normals.at(stencil.inputs), self.places[stencil.inputs], stencil)
            span = int(np.clip(_TARGETS_PER_CALL // (len(tile) * leads), 1, _WIDEST_SPAN))
            firsts = np.unique((origins - origins[0]) // span, return_index=True)[1]
            parts, tasks = list(map(slice, firsts, [*firsts[1:], len(origins)])), []
            for some in (origins[part] for part in parts):
                steps = range(some[0] + 1 - self.memory, some[-1] + 1 + self._horizon)
                tasks.append(
                    (steps, stencil.inputs, partial(work, panel.clock(steps), some - steps.start, self._horizon))
                )
            for part, rows in zip(parts, panel.run(tasks), strict=True):
                yield tile, part, rows
