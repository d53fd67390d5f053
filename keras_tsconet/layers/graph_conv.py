from functools import cached_property

import numpy as np

from keras_tsconet.data.neighbourhood import Neighbourhood, StationNeighbourhood
from keras_tsconet.layers.neighbourhood_conv import NeighbourhoodConv
from keras_tsconet.runtime import keras


@keras.saving.register_keras_serializable("keras_tsconet")
class GraphConv(NeighbourhoodConv):
    """A graph convolution over stations: `(..., N, C)` to `(..., N, filters)`.

    Each station sees its own values and weighted means of the stations to its north, east, south and west, at several
    great-circle distances, across the date line too. NaN inputs are left out of the means. Stations may share a
    position, and shuffling them shuffles the output.

    Args:
        filters: The number of outputs at each station.
        lat: Each station's latitude in degrees; NaN leaves a station without neighbours.
        lon: Each station's longitude.
        scales: The distances, as multiples of the median distance to the nearest station. Those that would reach
            beyond the region are dropped.
        activation: As for `keras.layers.Dense`.
        kernel_initializer: As for `keras.layers.Dense`.
        kernel_regularizer: As for `keras.layers.Dense`.

    Example:
        >>> layer = GraphConv(8, lat=[50.1, 51.3, 48.9], lon=[8.7, 7.2, 9.1])
        >>> tuple(layer(keras.ops.ones((2, 3, 4))).shape)
        (2, 3, 8)
    """

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return StationNeighbourhood(self.lat, self.lon, self.scales)

    @property
    def place_shape(self) -> tuple[int, ...]:
        """`(N,)`, the inputs' axis before the channels."""
        return (len(self.lat),)

    @staticmethod
    def _check_places(lat: np.ndarray, lon: np.ndarray) -> None:
        if len(lat) != len(lon):
            raise ValueError(f"Expected a lat and a lon for each station; got {len(lat)} and {len(lon)}.")
