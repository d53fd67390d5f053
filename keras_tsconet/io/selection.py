"""Pick variables, places and dates."""

import difflib
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from keras_tsconet.data.timeaxis import Step, position, position_after, show
from keras_tsconet.errors import DataError
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.wording import listing


def match_names(wanted: Iterable[str], known: Sequence[str], what: str) -> list[str]:
    """The known names that were asked for, in that order and in any letter case. Commas may join several."""
    exact = set(known)
    folded = {name.casefold(): name for name in reversed(known)}
    found = []
    for text in wanted:
        for name in [text] if text.casefold() in folded else [part.strip() for part in text.split(",")]:
            if name.casefold() not in folded:
                close = difflib.get_close_matches(name, known[:5000], 1)
                hint = f"Did you mean {close[0]!r}?" if close else f"It has {listing(known, 12)}."
                raise DataError(f"The data has no {what} {name!r}. {hint}")
            found.append(name if name in exact else folded[name.casefold()])
    return list(dict.fromkeys(found))


def select_variables(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    if not options.variables:
        return data
    picked = data[match_names(options.variables, [str(name) for name in data.data_vars], "variable")]
    if not any(variable.ndim > 1 and "time" in variable.dims for variable in picked.data_vars.values()):
        raise DataError(f"None of {listing(picked)} varies over time and place. Add one to {option('variables')}.")
    return picked


def select_places(data: xr.Dataset, options: ReadOptions) -> xr.Dataset:
    if options.locations:
        if "location" not in data.dims:
            raise DataError(f"A grid has no named places. Pick a part of it with {option('region')}.")
        data = data.sel(location=match_names(options.locations, data["location"].values.tolist(), "place"))
    return _select_region(data, *options.region) if options.region else data


def _select_region(data: xr.Dataset, south: float, north: float, west: float, east: float) -> xr.Dataset:
    if "lat" not in data.coords:
        raise DataError(f"{option('region')} needs the places' coordinates. Give them with {option('coordinates')}.")
    slack = 1e-5  # coordinates in single precision fall just outside their own edge
    lat, lon = data["lat"].values.astype(float), data["lon"].values.astype(float)
    eastward = (lon - west + slack) % 360
    rows = (lat >= south - slack) & (lat <= north + slack)
    columns = eastward <= (360 if east - west >= 360 else (east - west) % 360) + 2 * slack
    if "location" in data.dims:
        picked = {"location": np.flatnonzero(rows & columns)}
    else:
        kept = np.flatnonzero(columns)
        if np.any(np.diff(kept) > 1):  # the region spans the grid's seam, so its two pieces are joined
            kept = np.roll(kept, -int(np.diff(kept).argmax()) - 1)
        picked = {"lat": np.flatnonzero(rows), "lon": kept}
    if not all(map(len, picked.values())):
        raise DataError(
            f"No place is in the region. The data covers latitudes {lat.min():g} to {lat.max():g} and longitudes "
            f"{lon.min():g} to {lon.max():g}; {option('region')} takes south, north, west, east."
        )
    return data.isel(picked)


def select_period(data: xr.Dataset, step: Step, options: ReadOptions) -> xr.Dataset:
    if options.start is None and options.end is None:
        return data
    times = data["time"].values
    first = 0 if options.start is None else position(times, options.start, step)
    last = len(times) if options.end is None else position_after(times, options.end, step)
    if first >= last:
        raise DataError(
            f"The data runs from {show(times[0])} to {show(times[-1])}, and has no times in the period asked for. "
            f"Change {option('start')} or {option('end')}."
        )
    return data.isel(time=slice(first, last))
