from functools import cached_property

import numpy as np

from keras_tsconet.data.neighbourhood import GridNeighbourhood, Neighbourhood
from keras_tsconet.layers.neighbourhood_conv import NeighbourhoodConv
from keras_tsconet.runtime import keras


@keras.saving.register_keras_serializable("keras_tsconet")
class SphereConv(NeighbourhoodConv):
    """A convolution on a latitude-longitude grid: `(..., H, W, C)` to `(..., H, W, filters)`.

    Each cell sees its own values and the field at fixed great-circle distances to its north, east, south and west. So
    the kernel spans more columns where cells narrow, and on a global grid it wraps at the date line and crosses the
    poles. NaN cells are left out. Rolling a global grid in longitude rolls the output.

    Args:
        filters: The number of outputs at each cell.
        lat: The `H` latitudes in degrees, ascending or descending.
        lon: The `W` longitudes, in either convention.
        scales: The distances, as multiples of the row spacing. Those that would reach beyond the grid are dropped.
        activation: As for `keras.layers.Dense`.
        kernel_initializer: As for `keras.layers.Dense`.
        kernel_regularizer: As for `keras.layers.Dense`.

    Example:
        >>> layer = SphereConv(8, lat=range(-75, 90, 30), lon=range(0, 360, 30))
        >>> tuple(layer(keras.ops.ones((2, 6, 12, 3))).shape)
        (2, 6, 12, 8)
    """

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return GridNeighbourhood(self.lat, self.lon, self.scales)

    @property
    def place_shape(self) -> tuple[int, ...]:
        """`(H, W)`, the inputs' axes before the channels."""
        return (len(self.lat), len(self.lon))

    @staticmethod
    def _check_places(lat: np.ndarray, lon: np.ndarray) -> None:
        if any(len(np.unique(axis[np.isfinite(axis)])) < len(axis) for axis in (lat, lon)):
            raise ValueError("A grid's lat and lon are its axes, finite and distinct. For stations, use GraphConv.")
