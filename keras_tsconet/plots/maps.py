"""Maps of a forecast at one time."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from keras_tsconet.data.timeaxis import Step, position, position_after
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.plots import dates
from keras_tsconet.plots.field import Layer, draw_field, shape_of
from keras_tsconet.plots.places import as_series
from keras_tsconet.plots.style import Variables, chosen_variables, panels, plain, title_of, units_of


def mean_map(
    forecast: Forecast, variables: Variables = None, time: object = None, *, stations: Forecast | None = None
) -> Figure:
    """The forecast mean at each place, with a map for each variable.

    Args:
        forecast: Of stations, a grid or regions.
        variables: By default all.
        time: Such as "2021-03"; by default the first.
        stations: A forecast whose places are marked, such as the one that `Forecast.at` was asked of.

    Example:
        >>> import keras_tsconet as kt
        >>> forecast = kt.scores.climatology(kt.synthetic_weather(), ["2020-01-01"])
        >>> kt.plots.mean_map(forecast, "ppt").get_suptitle()
        'Forecast mean, Jan 2020'
    """
    forecast = as_series(forecast)
    return _maps(forecast, forecast.mean(), variables, time, stations, "Forecast mean", "viridis")


def spread_map(
    forecast: Forecast, variables: Variables = None, time: object = None, *, stations: Forecast | None = None
) -> Figure:
    """The standard deviation of `forecast` at each place; `variables`, `time` and `stations` are as for `mean_map`.

    Example:
        >>> import keras_tsconet as kt
        >>> forecast = kt.scores.climatology(kt.synthetic_weather(), ["2020-01-01"])
        >>> kt.plots.spread_map(forecast, "ppt").get_suptitle()
        'Forecast standard deviation, Jan 2020'
    """
    forecast = as_series(forecast)
    return _maps(forecast, forecast.std(), variables, time, stations, "Forecast standard deviation", "cividis")


def probability_map(
    forecast: Forecast,
    event: Callable[[xr.Dataset], xr.DataArray],
    time: object = None,
    *,
    title: str = "Chance of the event",
) -> Figure:
    """The chance of an event at each place.

    Args:
        forecast: Of stations, a grid or regions.
        event: As in `Forecast.probability`. It keeps the places, and may be a total over the times.
        time: Such as "2021-03"; by default the first.
        title: What the event is.

    Example:
        >>> import keras_tsconet as kt
        >>> forecast = kt.scores.climatology(kt.synthetic_weather(), ["2020-01-01"])
        >>> kt.plots.probability_map(forecast, lambda d: d.tmin < 0, title="Frost").axes[0].get_title()
        'Frost, Jan 2020'
    """
    forecast = as_series(forecast)
    layout, times = forecast.layout, forecast.times
    row = row_at(forecast, time)
    chance = forecast.probability(event)
    if not set(layout.dims) <= set(chance.dims):
        raise ValueError("To be mapped, the event must keep the dimensions of the places.")
    if "time" in chance.coords:
        if chance["time"].ndim:
            chance = chance.isel(time=0) if time is None else chance.sel(time=times[row])
        times = np.atleast_1d(chance["time"].values)
    values = chance.reindex({dim: layout.coords[dim] for dim in layout.dims}).transpose(*layout.dims).values.ravel()
    figure, (axes,) = panels(1, shape_of(layout))
    draw_field(axes, [(layout, 100 * values)], ScalarMappable(Normalize(0, 100), "magma_r"), "chance, %")
    axes.set_title(plain(f"{title}, {period(forecast, times)}"))
    return figure


def row_at(forecast: Forecast, time: object) -> int:
    """The position of `time` among those forecast; by default the first."""
    if time is None:
        return 0
    times = forecast.times
    step = forecast.step or Step("index" if times.dtype.kind in "iu" else "second", 1)
    row = position(times, time, step)
    if row >= position_after(times, time, step):
        raise DataError(f"The forecast is for {dates.span(times, forecast.step)}, not {time}. Choose a time in it.")
    return row


def period(forecast: Forecast, times: np.ndarray) -> str:
    """All the steps that these times of a forecast stand for, as in "Jan 2021 to Mar 2021" for a season."""
    return dates.span(times, forecast.step, forecast.window)


def _maps(
    forecast: Forecast,
    fields: xr.Dataset,
    variables: Variables,
    time: object,
    stations: Forecast | None,
    title: str,
    cmap: str,
) -> Figure:
    layout = forecast.layout
    names, row = chosen_variables(layout, variables), row_at(forecast, time)
    marks: list[Layer] = [] if stations is None else [(stations.layout, None)]
    figure, maps = panels(len(names), shape_of(layout, *(places for places, _ in marks)))
    for axes, name in zip(maps, names, strict=True):
        layers = [(layout, fields[name].values[row].ravel()), *marks]
        draw_field(axes, layers, ScalarMappable(Normalize(), cmap), units_of(layout.attrs[name]))
        axes.set_title(plain(title_of(name, layout.attrs[name])), fontsize="medium")
    figure.suptitle(f"{title}, {period(forecast, forecast.times[[row]])}")
    return figure
