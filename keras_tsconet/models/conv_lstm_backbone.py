from collections.abc import Sequence
from typing import Any, Self

from keras_tsconet.layers.nesting import freeze_only, frozen_in
from keras_tsconet.layers.seeding import Seeds
from keras_tsconet.layers.time_distributed import TimeDistributed
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.named_export import NamedExportModel


@keras.saving.register_keras_serializable("keras_tsconet")
class ConvLSTMBackbone(NamedExportModel):
    """The paper's encoder: Conv2D and MaxPool blocks inside `TimeDistributed`, flattened into an LSTM.

    It maps `(B, L, H, W, K)` to `(B, units)`. With `window=L` it maps a series `(B, T, H, W, K)` to the
    `(B, T - L + 1, units)` results of all its windows, and encodes each frame once.

    Args:
        filters: The width of each convolution block.
        units: The width of the LSTM.
        seed: Fixes the first weights.

    Example:
        >>> tuple(ConvLSTMBackbone(units=8)(keras.ops.ones((2, 9, 4, 4, 3)), window=5).shape)
        (2, 5, 8)
    """

    def __init__(
        self, filters: Sequence[int] = (16, 32), units: int = 128, seed: int | None = None, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        self.filters, self.units, self.seed = tuple(filters), units, seed
        seeds, policy, blocks = Seeds(seed), {"dtype": self.dtype_policy}, []
        for count in filters:
            first = seeds.glorot()
            blocks.append(
                keras.layers.Conv2D(count, 3, padding="same", activation="relu", kernel_initializer=first, **policy)
            )
            # "same" pooling rounds up, so that odd lengths and an axis of length 1 survive.
            blocks.append(keras.layers.MaxPool2D(2, padding="same", **policy))
        encoder = keras.Sequential([*blocks, keras.layers.Flatten(**policy)], name="blocks")
        self.frames = TimeDistributed(encoder, name="frames", **policy)
        self.lstm = seeds.lstm(units, name="lstm", **policy)

    def build(self, input_shape: Sequence[int | None]) -> None:
        self._windows_shape = (None, *input_shape[1:])
        self.lstm(self.frames(keras.Input(batch_shape=self._windows_shape, dtype=self.compute_dtype)))

    def call(self, frames: tf.Tensor, window: int | None = None) -> tf.Tensor:
        return self.lstm(self.frames(frames), window=window)

    def compute_output_spec(self, frames: keras.KerasTensor, window: int | None = None) -> keras.KerasTensor:
        windows = () if window is None else (frames.shape[1] - window + 1,)
        return keras.KerasTensor((frames.shape[0], *windows, self.units), self.compute_dtype)

    def input_signature(self) -> tf.TensorSpec | None:
        return tf.TensorSpec(self._windows_shape, self.variable_dtype, "windows") if self.built else None

    def get_config(self) -> dict[str, Any]:
        own = {"filters": list(self.filters), "units": self.units, "seed": self.seed, "frozen": frozen_in(self)}
        return {"name": self.name, "dtype": self.dtype_policy.name, **own}

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        backbone = cls(**{name: value for name, value in config.items() if name != "frozen"})
        freeze_only(backbone, config["frozen"])
        return backbone

    def __dir__(self) -> list[str]:
        # Keras files weights under the first attribute that reaches them, and saved ones are under `lstm`.
        return [name for name in super().__dir__() if name != "layers"]
