import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from keras_tsconet.layers import GaussianCopula
from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.models.conv_lstm_backbone import ConvLSTMBackbone
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import ArrayBatches
from keras_tsconet.training.objectives import Tensors
from keras_tsconet.training.staged_model import StagedModel
from keras_tsconet.training.stages import BACKBONE, MEAN, SPREAD, stages_of

_RUN_LENGTH = 16


@keras.saving.register_keras_serializable("keras_tsconet")
class TSCoNet(StagedModel):
    """The paper's network: a TimeDistributed CNN, an LSTM, Dense mean and variance heads, and a Gaussian copula.

    It maps standardised windows `(B, L, H, W, K)` to a dict of `"mean"` and `"stddev"`, each `(B, H, W, K)`. NaN in the
    input counts as zero, and NaN in the target as missing. `fit` runs all stages and needs no `compile`.

    Args:
        grid_shape: `(H, W)`; stations are `(N, 1)`.
        n_variables: `K`.
        lookback: `L`.
        method: `"tsconet"`, or a baseline: `"deterministic"`, `"direct"`, `"stop-gradient"`, `"beta-nll"` or
            `"beta-nll-warm"`.
        filters: The width of each convolution block.
        units: The width of the LSTM.
        min_stddev: The floor of the standard deviation.
        shrinkage: See `GaussianCopula`.
        refine_rate: Stage 2's Adam rate. The paper has 1e-5 for real data and 1e-4 for simulated fields.
        seed: Fixes the first weights and the order of the batches.

    Example:
        >>> x, y = np.zeros((40, 5, 4, 4, 2)), np.zeros((40, 4, 4, 2))
        >>> model = TSCoNet((4, 4), n_variables=2, lookback=5)
        >>> model.fit(x[:30], y[:30], validation_data=(x[30:], y[30:]), epochs=1, verbose=0).history["stage"]
        [1, 1.5, 2]
    """

    def __init__(
        self,
        grid_shape: Sequence[int],
        n_variables: int,
        lookback: int,
        *,
        method: str = "tsconet",
        filters: Sequence[int] = (16, 32),
        units: int = 128,
        min_stddev: float = 0.05,
        shrinkage: float = 0.05,
        refine_rate: float = 1e-5,
        seed: int | None = None,
        **kwargs: Any,
    ) -> None:
        if np.shape(grid_shape) != (2,) or min(*grid_shape, n_variables, lookback) < 1:
            raise ValueError(
                "Expected grid_shape (H, W), with (N, 1) for stations, and sizes from 1 up; got "
                f"grid_shape={grid_shape}, n_variables={n_variables}, lookback={lookback}."
            )
        if not min_stddev >= 0 or not refine_rate > 0:
            raise ValueError(f"Expected min_stddev from 0 up and refine_rate above 0; got {min_stddev}, {refine_rate}.")
        super().__init__(seed, **kwargs)
        self.grid_shape, self.n_variables = tuple(map(int, grid_shape)), int(n_variables)
        self.lookback, self.method, self.filters, self.units = int(lookback), method, tuple(filters), units
        self.min_stddev, self.refine_rate = min_stddev, refine_rate
        self.stages = stages_of(method, refine_rate)
        seeds, outputs = Seeds(seed), math.prod(self._frame_shape)
        self.backbone = ConvLSTMBackbone(self.lookback, filters, units, seeds, name="backbone")
        self.mean_head = keras.layers.Dense(outputs, kernel_initializer=seeds.glorot(), name="mean_head")
        self.variance_head = keras.layers.Dense(outputs, kernel_initializer=seeds.glorot(), name="variance_head")
        self.copula = GaussianCopula(shrinkage, name="copula")
        self.build((None, self.lookback, *self._frame_shape))

    def build(self, input_shape: Any) -> None:
        if not self.copula.built:
            self.backbone.build((None, self.lookback, *self._frame_shape))
            self.mean_head.build((None, self.units))
            self.variance_head.build((None, self.units))
            self.copula.build((None, self.n_variables))

    def call(self, inputs: tf.Tensor, training: bool = False) -> Tensors:
        encoded = self.encoded(inputs, training)
        mean = self.predict_mean(encoded)
        return {"mean": mean, "stddev": self.predict_spread(encoded, mean)[0]}

    def fit_series(
        self, series: Any, validation_steps: int, *, inputs: Any = None, batch_size: int = 32, **kwargs: Any
    ) -> keras.callbacks.History:
        """`fit` on every window of a `(T, H, W, K)` series, encoding each frame once and storing no windows.

        The last `validation_steps` targets are held out. A batch is made of runs of up to 16 consecutive windows.
        `inputs` is the series as the network should see it, if its gaps have been filled. Other arguments are `fit`'s.
        """
        targets = np.asarray(series, np.float32)
        inputs = targets if inputs is None else np.asarray(inputs, np.float32)
        cut = len(targets) - validation_steps
        if targets.shape[1:] != self._frame_shape or validation_steps < 1 or cut <= self.lookback:
            raise ValueError(
                f"Expected a series of {self._frame_shape} frames, longer than the lookback of {self.lookback} plus "
                f"at least one validation step; got shape {targets.shape} and {validation_steps} validation steps."
            )
        if inputs.shape != targets.shape:
            raise ValueError(f"Expected inputs in the shape of the series, {targets.shape}; got {inputs.shape}.")
        if batch_size < 1:
            raise ValueError(f"batch_size must be at least 1; got {batch_size}.")
        train = self._runs(inputs, targets, self.lookback, cut, batch_size)
        return self.fit(train, validation_data=self._runs(inputs, targets, cut, len(targets), batch_size), **kwargs)

    def parts(self) -> dict[str, list[keras.layers.Layer]]:
        return {BACKBONE: [self.backbone], MEAN: [self.mean_head], SPREAD: [self.variance_head, self.copula]}

    def encode(self, inputs: Tensors, training: bool = False) -> Tensors:
        frames = inputs["series"] if "series" in inputs else inputs["windows"]
        expected = tf.TensorShape((None, None if "series" in inputs else self.lookback, *self._frame_shape))
        if not frames.shape.is_compatible_with(expected):
            raise ValueError(f"Expected inputs of shape {expected}: batch, lookback, H, W, K; got {frames.shape}.")
        frames = tf.ensure_shape(tf.where(tf.math.is_nan(frames), 0.0, frames), expected)
        return {"state": self.backbone.slide(frames) if "series" in inputs else self.backbone(frames)}

    def predict_mean(self, encoded: Tensors) -> tf.Tensor:
        return self._field(self.mean_head, encoded["state"])

    def predict_spread(self, encoded: Tensors, mean: tf.Tensor) -> tuple[tf.Tensor]:
        log_stddev = 0.5 * self._field(self.variance_head, encoded["state"])
        # The value is floored, but the gradient passes, so that a unit below the floor can climb back.
        held = tf.stop_gradient(log_stddev)
        return (tf.maximum(tf.exp(held), self.min_stddev) * (1 + (log_stddev - held)),)

    def get_config(self) -> dict[str, Any]:
        names = ("grid_shape", "n_variables", "lookback", "method", "filters", "units", "min_stddev", "refine_rate")
        own = {name: getattr(self, name) for name in (*names, "seed", "name")}
        return {**own, "shrinkage": self.copula.shrinkage}

    @property
    def _frame_shape(self) -> tuple[int, ...]:
        return (*self.grid_shape, self.n_variables)

    def _field(self, head: keras.layers.Layer, state: tf.Tensor) -> tf.Tensor:
        flat = tf.cast(head(tf.reshape(state, (-1, self.units))), "float32")
        return tf.reshape(flat, (-1, *state.shape[1:-1], *self._frame_shape))

    def _runs(self, inputs: np.ndarray, targets: np.ndarray, first: int, stop: int, batch_size: int) -> ArrayBatches:
        """Targets `first` to `stop` in runs of equal length; the first run is padded with missing targets."""
        per_batch = -(-batch_size // _RUN_LENGTH)
        length = min(batch_size // per_batch, stop - first)
        steps = np.arange(stop - length * -(-(stop - first) // length), stop).reshape(-1, length)
        frames = steps[:, :1] + np.arange(-self.lookback, length - 1)
        y = targets[np.maximum(steps, 0)]
        y[steps < first] = np.nan
        return ArrayBatches({"series": inputs[np.maximum(frames, 0)]}, y, per_batch)
