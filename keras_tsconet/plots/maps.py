"""Maps of a forecast at one time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from keras_tsconet.data.timeaxis import Step, position, position_after
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.plots import dates
from keras_tsconet.plots.field import draw_field, shape_of
from keras_tsconet.plots.style import Plot, chosen_variables, plain, title_of, units_of

_COLUMNS = 3


def mean_map(forecast: Forecast, variables: str | Sequence[str] | None = None, time: Any = None) -> Figure:
    """The forecast mean of each variable at `time`, such as "2021-03"; by default the first."""
    return _maps(forecast, forecast.mean(), variables, time, "Forecast mean", "viridis")


def spread_map(forecast: Forecast, variables: str | Sequence[str] | None = None, time: Any = None) -> Figure:
    """The forecast standard deviation of each variable at `time`; by default the first."""
    return _maps(forecast, forecast.std(), variables, time, "Forecast standard deviation", "cividis")


def probability_map(
    forecast: Forecast, event: Callable[[xr.Dataset], Any], time: Any = None, *, title: str = "Chance of the event"
) -> Figure:
    """The chance of an `event`, as in `Forecast.probability`, at each place. It may be a total over the times."""
    layout, times = forecast.layout, forecast.times
    row = _row(forecast, time)
    chance = forecast.probability(event)
    if not set(layout.dims) <= set(chance.dims):
        raise ValueError("To be mapped, the event must keep the dimensions of the places.")
    if "time" in chance.coords:
        if chance["time"].ndim:
            chance = chance.isel(time=0) if time is None else chance.sel(time=times[row])
        times = np.atleast_1d(chance["time"].values)
    values = chance.reindex({dim: layout.coords[dim] for dim in layout.dims}).transpose(*layout.dims).values.ravel()
    figure = Plot(6.5, 0.9 + 4.8 * shape_of(layout))
    axes = figure.subplots()
    draw_field(axes, layout, 100 * values, "chance, %", cmap="magma_r", vmin=0, vmax=100)
    axes.set_title(plain(f"{title}, {dates.span(times, forecast.step)}"))
    return figure


def _maps(
    forecast: Forecast, fields: xr.Dataset, variables: str | Sequence[str] | None, time: Any, title: str, cmap: str
) -> Figure:
    layout = forecast.layout
    names, row = chosen_variables(layout, variables), _row(forecast, time)
    columns = min(len(names), _COLUMNS)
    rows = -(-len(names) // columns)
    width = 6.5 if columns == 1 else 4.6
    figure = Plot(width * columns, 0.4 + rows * (0.7 + (width - 1.6) * shape_of(layout)))
    for i, name in enumerate(names):
        axes = figure.add_subplot(rows, columns, i + 1)
        draw_field(axes, layout, fields[name].values[row].ravel(), units_of(layout.attrs[name]), cmap=cmap)
        axes.set_title(plain(title_of(name, layout.attrs[name])), fontsize="medium")
    figure.suptitle(f"{title}, {dates.label(forecast.times[row], forecast.step)}")
    return figure


def _row(forecast: Forecast, time: Any) -> int:
    if time is None:
        return 0
    times = forecast.times
    step = forecast.step or Step("index" if times.dtype.kind in "iu" else "second", 1)
    row = position(times, time, step)
    if row >= position_after(times, time, step):
        raise DataError(f"The forecast is for {dates.span(times, forecast.step)}, not {time}. Choose a time in it.")
    return row
