"""What the two spatial encoders share: fixed views of the neighbourhood, mixed by learned weights."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from keras_tsconet.data.neighbourhood import SCALES, Neighbourhood, Stencil
from keras_tsconet.layers.portable import portable
from keras_tsconet.runtime import keras, tf


class NeighbourhoodConv(keras.layers.Layer):
    """A convolution whose kernel is a function of distance and direction on the sphere, shared by all places."""

    def __init__(
        self,
        filters: int,
        lat: ArrayLike,
        lon: ArrayLike,
        scales: Sequence[float] = SCALES,
        activation: Callable[[tf.Tensor], tf.Tensor] | str | None = None,
        kernel_initializer: keras.Initializer | str = "glorot_uniform",
        kernel_regularizer: keras.Regularizer | str | None = None,
        **kwargs: Any,
    ) -> None:
        # A saved configuration writes an unknown coordinate as None, which becomes NaN here.
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        if lat.ndim != 1 or lon.ndim != 1 or (abs(lat) > 90).any():
            raise ValueError("lat and lon must be one-dimensional and in degrees, with lat from -90 to 90.")
        if not lat.size or not lon.size:
            raise ValueError("lat and lon must hold at least one place.")
        self._check_places(lat, lon)
        if filters < 1 or (np.diff([0, *scales]) <= 0).any():
            raise ValueError(f"Expected filters from 1 up and positive, ascending scales; got {filters} and {scales}.")
        super().__init__(**kwargs)
        self.filters, self.lat, self.lon, self.scales = filters, lat, lon, tuple(map(float, scales))
        self.activation = keras.activations.get(activation)
        self.kernel_initializer = keras.initializers.get(kernel_initializer)
        self.kernel_regularizer = keras.regularizers.get(kernel_regularizer)
        self.supports_jit = False  # XLA has no sparse product.

    @property
    def neighbourhood(self) -> Neighbourhood:
        raise NotImplementedError

    @property
    def place_shape(self) -> tuple[int, ...]:
        raise NotImplementedError

    def build(self, input_shape: Sequence[int | None]) -> None:
        if tuple(input_shape[-1 - len(self.place_shape) : -1]) != self.place_shape or input_shape[-1] is None:
            raise ValueError(
                f"Expected inputs that end in {self.place_shape} places, as in lat and lon, and a known number of "
                f"channels; got shape {input_shape}."
            )
        shape = (self.neighbourhood.n_views * input_shape[-1], self.filters)
        self.kernel = self.add_weight(
            shape=shape, initializer=self.kernel_initializer, regularizer=self.kernel_regularizer, name="kernel"
        )
        self.bias = self.add_weight(shape=(self.filters,), initializer="zeros", name="bias")

    def call(self, inputs: tf.Tensor, are_views: bool = False) -> tf.Tensor:
        """activation(views(x) W + b). With `are_views`, the inputs are the `(n, V * C)` views themselves."""
        if are_views:
            return self._mix(inputs)
        places, channels = self.neighbourhood.size, inputs.shape[-1]
        x = tf.transpose(tf.reshape(tf.cast(inputs, self.variable_dtype), (-1, places, channels)), (1, 0, 2))
        missing = tf.math.is_nan(x)
        views = self.stencil().views(
            tf.where(missing, tf.zeros_like(x), x), tf.cast(~missing, self.variable_dtype), keras.ops
        )
        mixed = self._mix(tf.cast(tf.reshape(views, (-1, self.kernel.shape[0])), inputs.dtype))
        outputs = tf.transpose(tf.reshape(mixed, (places, -1, self.filters)), (1, 0, 2))
        outputs = tf.reshape(outputs, tf.concat([tf.shape(inputs)[:-1], [self.filters]], 0))
        return tf.ensure_shape(outputs, self.compute_output_shape(inputs.shape))

    def stencil(self) -> Stencil:
        """The fixed half of the layer, for tensors."""
        return tensor_stencil(self._whole_stencil)

    def compute_output_shape(self, input_shape: Sequence[int | None]) -> tuple[int | None, ...]:
        return (*input_shape[:-1], self.filters)

    def get_config(self) -> dict[str, Any]:
        lat, lon = ([None if np.isnan(x) else x for x in axis.tolist()] for axis in (self.lat, self.lon))
        return {
            **super().get_config(),
            "filters": self.filters,
            "lat": lat,
            "lon": lon,
            "scales": list(self.scales),
            "activation": keras.activations.serialize(self.activation),
            "kernel_initializer": portable(keras.initializers.serialize(self.kernel_initializer)),
            "kernel_regularizer": keras.regularizers.serialize(self.kernel_regularizer),
        }

    def _mix(self, views: tf.Tensor) -> tf.Tensor:
        return self.activation(tf.matmul(views, self.kernel) + self.bias)

    @staticmethod
    def _check_places(lat: np.ndarray, lon: np.ndarray) -> None:
        raise NotImplementedError

    @cached_property
    def _whole_stencil(self) -> Stencil:
        return self.neighbourhood.stencil()


def tensor_stencil(stencil: Stencil) -> Stencil:
    """The same stencil with matrices that multiply tensors."""
    sectors, smoothers = ([_TensorMatrix(m) for m in matrices] for matrices in (stencil.sectors, stencil.smoothers))
    return replace(stencil, sectors=sectors, smoothers=smoothers)


class _TensorMatrix:
    def __init__(self, matrix: sparse.sparray) -> None:
        entries = matrix.tocoo()
        self.shape = matrix.shape
        self._tensor = tf.SparseTensor(
            np.stack([entries.row, entries.col], 1).astype(np.int64), entries.data, self.shape
        )

    def __matmul__(self, dense: tf.Tensor) -> tf.Tensor:
        return tf.sparse.sparse_dense_matmul(tf.cast(self._tensor, dense.dtype), dense)
