"""`Forecast.at`: the forecast where there is no record. `docs/samples.md` has the method.

Shapes: `N` stations, `M` places that are asked for, `T` times forecast.
"""

from keras_tsconet.forecast.at.interpolation import check_places, interpolate
from keras_tsconet.forecast.at.places import Places, PlacesSource, read_places

__all__ = ["Places", "PlacesSource", "check_places", "interpolate", "read_places"]
