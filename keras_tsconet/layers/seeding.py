import numpy as np

from keras_tsconet.runtime import keras


class Seeds:
    """Layer seeds drawn from one seed, leaving the global random state alone. Without one, Keras' own state is used."""

    def __init__(self, seed: int | None) -> None:
        self._rng = None if seed is None else np.random.default_rng(seed)

    def draw(self) -> int | None:
        return None if self._rng is None else int(self._rng.integers(1, 2**31 - 1))

    def glorot(self) -> keras.initializers.Initializer:
        return keras.initializers.GlorotUniform(self.draw())

    def lstm(self, units: int) -> keras.layers.LSTM:
        # Unrolled, a short window traces quickly, and an export holds no kernel that only a GPU can run.
        recurrent = keras.initializers.Orthogonal(seed=self.draw())
        return keras.layers.LSTM(
            units, kernel_initializer=self.glorot(), recurrent_initializer=recurrent, unroll=True, use_cudnn=False
        )
