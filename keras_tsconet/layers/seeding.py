"""Seeded first weights."""

from typing import Any

import numpy as np

from keras_tsconet.layers.lstm import LSTM
from keras_tsconet.runtime import keras


class Seeds:
    """Layer seeds drawn from one seed, leaving the global random state alone. Without one, Keras' own state is used."""

    def __init__(self, seed: int | None, skip: int = 0) -> None:
        self._rng = None if seed is None else np.random.default_rng(seed)
        for _ in range(skip):
            self.draw()

    def draw(self) -> int | None:
        return None if self._rng is None else int(self._rng.integers(1, 2**31 - 1))

    def glorot(self) -> keras.initializers.Initializer:
        return keras.initializers.GlorotUniform(self.draw())

    def lstm(self, units: int, **kwargs: Any) -> LSTM:
        # Unrolled, a short window traces quickly, and an export holds no kernel that only a GPU can run.
        first = {"recurrent_initializer": keras.initializers.Orthogonal(seed=self.draw())}
        return LSTM(units, kernel_initializer=self.glorot(), unroll=True, use_cudnn=False, **first, **kwargs)
