"""The `paper` preset: the paper's network on standardised values, with later leads by feeding samples back."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from keras_tsconet.data.arrays import Array
from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.calibration import variance_factor
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Parametric
from keras_tsconet.errors import DataError
from keras_tsconet.presets.parameters import Parameters
from keras_tsconet.presets.preset import Fit, Graph, Json, Preset, Settings

if TYPE_CHECKING:
    import keras

_LOOKBACK = 12
_PATHS = 32  # Samples that are fed back: more give steadier later leads, and each costs a pass through the network.
_VALUES_AT_ONCE = 4_000_000
_MOST_OUTPUTS = 1_000_000


@dataclass
class PaperPreset(Preset):
    """A `TSCoNet` on `(x - centre) / scale`."""

    model: "keras.Model"
    centre: np.ndarray
    scale: np.ndarray
    """`(K,)` mean and deviation of the training period, pooled over places."""
    usual: np.ndarray
    """`(N, K)` standardised mean of each series, which fills its gaps; NaN for a series with no values."""
    noise_scale: np.ndarray
    """`(K,)` factor on the spread of the samples that are fed back."""

    calibration = "coverage"

    def __post_init__(self) -> None:
        self.lookback = self.reach = self.memory = self.model.lookback
        self.families = ("normal",) * len(self.scale)
        self.varies = np.isfinite(self.usual)

    @classmethod
    def least_training_steps(cls, settings: Settings) -> int:
        return (settings.lookback or _LOOKBACK) + settings.horizon + 1

    @classmethod
    def fit(cls, panel: Panel, train: int, settings: Settings) -> Fit:
        layout = panel.layout
        if layout.size * len(layout.variables) > _MOST_OUTPUTS:
            raise DataError(
                f"The paper's network has weights for every place, and {layout.size:,} places would not fit in memory. "
                "Use the auto preset."
            )
        values = panel.read()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # Masked cells are empty slices.
            centre, scale = (
                np.asarray(f(values[:train], (0, 1), dtype=float), np.float32) for f in (np.nanmean, np.nanstd)
            )
            scale = np.where(scale > 1e-6 * abs(centre), scale, 1e-3 * np.maximum(abs(centre), 1))
            values = (values - centre) / scale
            usual = np.nanmean(values[:train], 0)
        usual[np.isnan(usual) & np.isfinite(values).any(0)] = 0

        model, history = _train(values, usual, layout.grid_shape, train, settings)
        preset = cls(model, centre, scale, usual, np.ones_like(scale))
        scores = preset._held_out_scores(panel, train, 1)
        preset.noise_scale = np.asarray(variance_factor(scores), np.float32)
        if settings.horizon > 1:
            scores = preset._held_out_scores(panel, train, settings.horizon)
        dependence = Dependence.fit(scores.copy(), preset.correlation, spatial=False)
        return Fit(preset, history, scores, dependence)

    def predict(
        self,
        panel: Panel,
        origins: np.ndarray,
        leads: np.ndarray,
        *,
        places: np.ndarray | None = None,
        learn_from: int | None = None,
    ) -> list[Parametric]:
        return self._parameters(panel, origins, leads, places).marginals(self.families)

    def graph(self, horizon: int, factors: np.ndarray, levels: Sequence[float]) -> Graph:
        roll_out = self._roll_out(horizon)
        return lambda values, clock, predictors: roll_out(values).statistics(self.families, factors, levels)

    def training_data(self, panel: Panel) -> tuple[np.ndarray, np.ndarray]:
        values = (panel.read() - self.centre) / self.scale
        frames = (-1, *self.model.grid_shape, len(self.scale))
        inputs = np.nan_to_num(np.where(np.isnan(values), self.usual, values)).reshape(frames)
        windows = np.arange(len(values) - self.lookback)[:, None] + np.arange(self.lookback)
        return inputs[windows], values.reshape(frames)[self.lookback :]

    def _parameters(
        self, panel: Panel, origins: np.ndarray, leads: np.ndarray, places: np.ndarray | None = None
    ) -> Parameters:
        horizon = int(leads.max())
        roll_out = self._roll_out(horizon)
        per_origin = self.usual.size * (self.lookback + horizon) * (_PATHS if horizon > 1 else 1)
        parts, kept = [], slice(None) if places is None else places
        for batch in np.array_split(origins, min(len(origins), 1 + len(origins) * per_origin // _VALUES_AT_ONCE)):
            values = panel.read(range(batch[0] + 1 - self.lookback, batch[-1] + 1))
            windows = values[(batch - batch[0])[:, None] + np.arange(self.lookback)]
            parts.append([np.asarray(x)[:, leads - 1][:, :, kept] for x in roll_out(windows)])
        return Parameters(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def _roll_out(self, horizon: int) -> Callable[[Array], Parameters]:
        """Over the paths, each lead has the mean `E[m]` and the variance `E[s^2] + Var[m] / noise_scale^2`."""
        from keras_tsconet.runtime import tf

        frame = (*self.model.grid_shape, len(self.scale))
        mask = np.where(self.varies, 1, np.nan).astype(np.float32)
        # The same draws serve every origin, in mirrored pairs, so that a forecast is a function of its history alone.
        rng, lower = np.random.default_rng(self.model.seed), np.linalg.cholesky(self.model.copula.correlation)
        half = rng.standard_normal((horizon - 1, _PATHS // 2, *self.usual.shape)) @ lower.T * self.noise_scale
        noise = np.asarray(np.concatenate([half, -half], 1), np.float32)

        def step(paths: tf.Tensor) -> list[tf.Tensor]:
            outputs = self.model(tf.reshape(paths, (-1, self.lookback, *frame)))
            return [tf.reshape(outputs[name], (-1, paths.shape[1], *self.usual.shape)) for name in ("mean", "stddev")]

        def roll_out(values: Array) -> Parameters:
            windows = (tf.convert_to_tensor(values[:, : self.lookback]) - self.centre) / self.scale * mask
            paths = tf.where(tf.math.is_nan(windows), self.usual, windows)[:, None]
            means, spreads = [], []
            for lead in range(horizon):
                mean, stddev = step(paths)
                means.append(tf.reduce_mean(mean, 1))
                between = tf.math.reduce_variance(mean, 1) / self.noise_scale**2
                spreads.append(tf.sqrt(tf.reduce_mean(stddev**2, 1) + between))
                if lead + 1 < horizon:
                    paths = paths if lead else tf.repeat(paths, _PATHS, 1)
                    paths = tf.concat([paths[:, :, 1:], ((mean + stddev * noise[lead]) * mask)[:, :, None]], 2)
            mean, spread = tf.stack(means, 1) * mask, tf.stack(spreads, 1) * mask
            return Parameters(self.centre + self.scale * mean, self.scale * spread, tf.zeros_like(mean))

        return roll_out

    def describe(self, panel: Panel) -> dict[str, str]:
        return {"network": f"the paper's CNN-LSTM, trained by the method {self.model.method}"}

    def state(self) -> tuple[Json, dict[str, np.ndarray]]:
        return {}, {"centre": self.centre, "scale": self.scale, "usual": self.usual, "noise_scale": self.noise_scale}

    @classmethod
    def restore(cls, model: "keras.Model", saved: Json, arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(model, arrays["centre"], arrays["scale"], arrays["usual"], arrays["noise_scale"])

    def _held_out_scores(self, panel: Panel, train: int, horizon: int) -> np.ndarray:
        origins, leads = np.arange(train - horizon, len(panel) - 1), np.arange(1, horizon + 1)
        mean, spread, _ = self._parameters(panel, origins, leads)
        scores = (panel.targets(origins, leads) - mean) / spread
        scores[origins[:, None] + leads < train] = np.nan
        return scores


def _train(
    values: np.ndarray, usual: np.ndarray, grid_shape: tuple[int, int], train: int, settings: Settings
) -> tuple["keras.Model", dict[str, list[float]]]:
    from keras_tsconet.models import TSCoNet

    rate: Json = {} if settings.refine_rate is None else {"refine_rate": settings.refine_rate}
    shape = (len(values), *grid_shape, values.shape[-1])
    model = TSCoNet(
        grid_shape, shape[-1], settings.lookback or _LOOKBACK, method=settings.method, seed=settings.seed, **rate
    )
    stages = [stage.number for stage in model.stages]
    if settings.warm_start is not None:
        model.set_weights(settings.warm_start.model.get_weights())
        stages = stages[1:]
    history = model.fit_series(
        values.reshape(shape),
        len(values) - train,
        inputs=np.where(np.isnan(values), usual, values).reshape(shape),
        stage=stages,
        epochs=settings.epochs,
        callbacks=settings.keras_callbacks(),
        verbose=0,
    )
    return model, history.history
