"""Finding and naming places, and taking a few of them out of a forecast or a record."""

import difflib
from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import special

from keras_tsconet.data import sphere
from keras_tsconet.data.layout import Layout
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.wording import listing

Place = str | tuple[float, float] | None
_EXACT_UP_TO = 100_000


def as_series(forecast: Forecast) -> Forecast:
    """A forecast with one value for each time: of a hindcast, its first lead."""
    return forecast.at_lead(int(forecast.leads[0])) if forecast.is_hindcast else forecast


def with_forecast(forecast: Forecast) -> np.ndarray:
    """The numbers of the places that have any forecast."""
    places = np.flatnonzero(np.any([np.isfinite(marginal.mean()).any(0) for marginal in forecast.marginals], 0))
    if not places.size:
        raise DataError("No place has a forecast, so there is nothing to show.")
    return places


def find(forecast: Forecast, place: Place) -> int:
    """The named place, or the nearest one with a forecast; by default the first station, or the middle of a grid."""
    layout, places = forecast.layout, with_forecast(forecast)
    if place is None:
        if not layout.is_grid:
            return int(places[0])
        rows, columns = np.unravel_index(places, layout.shape)
        return int(places[np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()])
    if np.ndim(place) == 0 and not layout.is_grid:
        names = [str(name) for name in layout.coords["location"]]
        if str(place) not in names:
            close = difflib.get_close_matches(str(place), names)
            hint = f"Did you mean {listing(close)}?" if close else f"Choose among {listing(names)}."
            raise DataError(f"The forecast has no place named {place!r}. {hint}")
        return names.index(str(place))
    point = np.asarray(place)
    if point.shape != (2,) or point.dtype.kind not in "iuf" or not (abs(point[0]) <= 90 and np.isfinite(point[1])):
        raise DataError(f"Give the place as (lat, lon), with a latitude from -90 to 90; got {place!r}.")
    closeness = sphere.unit_vectors(*layout.positions)[places] @ sphere.unit_vectors(*point)
    if np.isnan(closeness).all():
        raise DataError("The stations have no coordinates, so give the place by its name.")
    return int(places[np.nanargmax(closeness)])


def name_of(layout: Layout, place: int) -> str:
    if not layout.is_grid:
        return str(layout.coords["location"][place])
    lat, lon = layout.positions
    return f"{latitude(lat[place])}, {longitude(lon[place])}"


def latitude(degrees: float, _: object = None) -> str:
    degrees = round(float(degrees), 3)
    return f"{abs(degrees):g}°{'N' if degrees > 0 else 'S' if degrees < 0 else ''}"


def longitude(degrees: float, _: object = None) -> str:
    east = round((float(degrees) + 180) % 360 - 180, 3)
    return f"{abs(east):g}°{'' if east in (0, -180, 180) else 'E' if east > 0 else 'W'}"


def quantiles_at(forecast: Forecast, name: str, places: Sequence[int], levels: Sequence[float]) -> np.ndarray:
    """`(levels, T, places)`."""
    marginal = forecast.marginals[forecast.layout.variables.index(name)]
    if marginal.mean().size <= _EXACT_UP_TO:
        return np.stack([marginal.quantile(np.array(level))[:, places] for level in levels])
    # A marginal answers for all its places at once, and the sampler's table is far quicker than an exact inverse.
    return np.stack([marginal.from_latent(np.array(special.ndtri(level)))[:, places] for level in levels])


def values_at(data: xr.Dataset, layout: Layout, places: Sequence[int]) -> np.ndarray:
    """`(T, places, K)` from a Dataset with the layout's places; a lazy one loads no others."""
    indices = np.unravel_index(np.asarray(places), layout.shape)
    picked = data[list(layout.variables)].isel(
        {dim: xr.Variable("point", index) for dim, index in zip(layout.dims, indices, strict=True)},
        missing_dims="ignore",
    )
    picked, sizes = picked.compute(), {"time": data.sizes["time"], "point": len(places)}
    return np.stack([picked[name].variable.set_dims(sizes).transpose(*sizes).values for name in layout.variables], -1)
