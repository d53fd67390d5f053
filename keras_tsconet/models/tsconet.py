import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.layers import GaussianCopula
from keras_tsconet.layers.lstm import windows_of
from keras_tsconet.layers.portable import portable
from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.models.conv_lstm_backbone import ConvLSTMBackbone
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import ArrayBatches
from keras_tsconet.training.objectives import Tensors
from keras_tsconet.training.staged_model import StagedModel
from keras_tsconet.training.stages import BACKBONE, MEAN, SPREAD, stages_of

_RUN_LENGTH = 16  # Consecutive windows in a batch: more share more frames, and are less well shuffled.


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
        min_stddev: The floor of the standard deviation. The gradient passes through it.
        shrinkage: The weight of the identity in the correlation.
        refine_rate: Stage 2's Adam rate. The paper has 1e-5 for real data and 1e-4 for simulated fields.
        seed: Fixes the first weights and the order of the batches.
        backbone: Any layer or model from `(B, L, H, W, K)` to `(B, units)`, in place of the CNN and the LSTM.
        dropout: The share of the backbone's outputs that is dropped while it trains.
        patience: The epochs with no gain after which a stage stops.
        max_condition: The most that the condition number of the correlation can be.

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
        backbone: keras.Layer | None = None,
        dropout: float = 0,
        patience: int = 10,
        max_condition: float | None = None,
        **kwargs: Any,
    ) -> None:
        if np.shape(grid_shape) != (2,) or min(*grid_shape, n_variables, lookback) < 1:
            raise ValueError(
                "Expected grid_shape (H, W), with (N, 1) for stations, and sizes from 1 up; got "
                f"grid_shape={grid_shape}, n_variables={n_variables}, lookback={lookback}."
            )
        if not min_stddev >= 0 or not refine_rate > 0:
            raise ValueError(f"Expected min_stddev from 0 up and refine_rate above 0; got {min_stddev}, {refine_rate}.")
        if not 0 <= dropout < 1 or patience < 0:
            raise ValueError(f"Expected dropout from 0 to under 1 and patience from 0 up; got {dropout}, {patience}.")
        if not isinstance(backbone, keras.Layer | None):
            raise TypeError(f"backbone must be a Keras layer or model; got {backbone!r}.")
        super().__init__(seed, **kwargs)
        self.grid_shape, self.n_variables = tuple(map(int, grid_shape)), int(n_variables)
        self.lookback, self.method, self.filters, self.units = int(lookback), method, tuple(filters), units
        self.min_stddev, self.refine_rate = min_stddev, refine_rate
        self.dropout, self.patience, self._own_backbone = float(dropout), int(patience), backbone is None
        self.stages = stages_of(method, refine_rate, self.patience)
        policy, outputs = {"dtype": self.dtype_policy}, math.prod(self._frame_shape)
        seeds = Seeds(seed, skip=len(self.filters) + 2)  # The backbone draws the first.
        self.backbone = (
            ConvLSTMBackbone(filters, units, seed, name="backbone", **policy) if backbone is None else backbone
        )
        self.mean_head = keras.layers.Dense(outputs, kernel_initializer=seeds.glorot(), name="mean_head", **policy)
        self.variance_head = keras.layers.Dense(
            outputs, kernel_initializer=seeds.glorot(), name="variance_head", **policy
        )
        self.copula = GaussianCopula(shrinkage, max_condition, name="copula", **policy)
        self.drop = keras.layers.Dropout(dropout, seed=seeds.draw(), name="dropout", **policy) if dropout else None
        self.build((None, self.lookback, *self._frame_shape))

    def build(self, input_shape: Sequence[int | None]) -> None:
        if self.copula.built:
            return
        # Calling the layers on placeholders builds them, and gives `summary` their shapes.
        windows = keras.Input((self.lookback, *self._frame_shape), dtype=self.variable_dtype)
        state = self.backbone(windows)
        if not isinstance(state, keras.KerasTensor) or len(state.shape) != 2 or state.shape[1] is None:
            raise ValueError(f"The backbone must map {windows.shape} to (batch, units); it gives {state}.")
        self.units = state.shape[1]
        for layer in filter(None, (self.drop, self.mean_head, self.variance_head)):
            layer(state)
        self.copula(*[keras.Input(self._frame_shape, dtype=self.variable_dtype)] * 3)

    def call(self, inputs: tf.Tensor, training: bool = False) -> Tensors:
        encoded = self.encoded(inputs, training)
        mean = self.predict_mean(encoded)
        return {"mean": mean, "stddev": self.predict_spread(encoded, mean)[0]}

    def fit_series(
        self,
        series: ArrayLike,
        validation_steps: int,
        *,
        inputs: ArrayLike | None = None,
        batch_size: int = 32,
        **kwargs: Any,
    ) -> keras.callbacks.History:
        """`fit` on every window of a `(T, H, W, K)` series, storing no windows.

        The last `validation_steps` targets are held out. A batch is made of runs of up to 16 consecutive windows, and
        the paper's backbone encodes each frame once for a whole run.
        `inputs` is the series as the network should see it, if its gaps have been filled. Other arguments are `fit`'s.
        """
        targets = np.asarray(series, self.variable_dtype)
        inputs = targets if inputs is None else np.asarray(inputs, self.variable_dtype)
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

    def parts(self) -> dict[str, list[keras.Layer]]:
        return {BACKBONE: [self.backbone], MEAN: [self.mean_head], SPREAD: [self.variance_head, self.copula]}

    def encode(self, inputs: Tensors, training: bool = False) -> Tensors:
        frames = inputs["series"] if "series" in inputs else inputs["windows"]
        expected = tf.TensorShape((None, None if "series" in inputs else self.lookback, *self._frame_shape))
        if not frames.shape.is_compatible_with(expected):
            raise ValueError(f"Expected inputs of shape {expected}: batch, lookback, H, W, K; got {frames.shape}.")
        # NaN alone differs from itself. TFLite has no operation that tests for it.
        frames = tf.ensure_shape(tf.where(frames == frames, frames, tf.zeros((), frames.dtype)), expected)
        if "series" not in inputs:
            state = self.backbone(frames, training=training)
        elif type(self.backbone) is ConvLSTMBackbone:
            state = self.backbone(frames, window=self.lookback, training=training)
        else:
            state = self.backbone(windows_of(frames, self.lookback), training=training)
            state = tf.reshape(state, (-1, frames.shape[1] - self.lookback + 1, self.units))
        return {"state": tf.cast(self.drop(state, training=training) if self.drop else state, self.variable_dtype)}

    def predict_mean(self, encoded: Tensors) -> tf.Tensor:
        return self._field(self.mean_head, encoded["state"])

    def predict_spread(self, encoded: Tensors, mean: tf.Tensor) -> tuple[tf.Tensor]:
        log_stddev = 0.5 * self._field(self.variance_head, encoded["state"])
        # The value is floored, but the gradient passes, so that a unit below the floor can climb back.
        held = tf.stop_gradient(log_stddev)
        return (tf.maximum(tf.exp(held), self.min_stddev) * (1 + (log_stddev - held)),)

    def penalties(self, x: tf.Tensor | Tensors, training: bool) -> list[tf.Tensor]:
        if type(self).call is not TSCoNet.call or self.activity_regularizer:
            # A stage calls only the layers that it needs, which would miss the losses that the model itself adds.
            self(x.get("windows", x) if isinstance(x, dict) else x, training=training)
        return self.losses

    def input_signature(self) -> tf.TensorSpec:
        return tf.TensorSpec((None, self.lookback, *self._frame_shape), self.variable_dtype, "windows")

    def summary(self, *args: Any, expand_nested: bool = True, **kwargs: Any) -> None:
        """Keras' `summary`, with the layers inside the backbone."""
        super().summary(*args, expand_nested=expand_nested, **kwargs)

    def get_config(self) -> dict[str, Any]:
        names = ("grid_shape", "n_variables", "lookback", "method", "filters", "units", "min_stddev", "refine_rate")
        return {
            **super().get_config(),
            **{name: getattr(self, name) for name in (*names, "dropout", "patience")},
            "shrinkage": self.copula.shrinkage,
            "max_condition": self.copula.max_condition,
            "backbone": None if self._own_backbone else portable(keras.saving.serialize_keras_object(self.backbone)),
        }

    @property
    def _frame_shape(self) -> tuple[int, ...]:
        return (*self.grid_shape, self.n_variables)

    def _field(self, head: keras.Layer, state: tf.Tensor) -> tf.Tensor:
        flat = tf.cast(head(tf.reshape(state, (-1, self.units))), self.variable_dtype)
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
