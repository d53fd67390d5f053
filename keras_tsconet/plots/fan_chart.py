"""The fan chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from keras_tsconet.data.timeaxis import infer_step
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.io.read import Source
from keras_tsconet.plots import dates, places
from keras_tsconet.plots.places import Place
from keras_tsconet.plots.style import (
    BLUE,
    VERMILION,
    Plot,
    Variables,
    chosen_variables,
    plain,
    tidy,
    title_of,
    units_of,
)
from keras_tsconet.scores.observations import matched, period, rows_at

LEVELS = (0.025, 0.1, 0.25, 0.75, 0.9, 0.975)
_BANDS = {"95%": "#d4e7f3", "80%": "#a6cde5", "50%": "#6fb0d6"}
_PAST_STEPS = 36


def fan(
    forecast: Forecast,
    place: Place = None,
    variables: Variables = None,
    history: Source | None = None,
    observed: Source | None = None,
) -> Figure:
    """The mean and the central 50, 80 and 95% intervals at one place, with a panel for each variable.

    Args:
        forecast: Of a hindcast, the first lead is shown.
        place: A station's name, or `(lat, lon)` for the nearest place that has a forecast.
        variables: By default all.
        history: Whatever `kt.read` takes; its last steps lead up to the forecast. By default the data that the
            forecast was made from, or else the earlier part of `observed`.
        observed: Whatever `kt.read` takes, drawn over the forecast.

    Example:
        >>> import keras_tsconet as kt
        >>> forecast = kt.scores.climatology(kt.synthetic_weather(), ["2020-01-01", "2020-02-01"])
        >>> len(kt.plots.fan(forecast, (48, 11), ["tmin", "tmax"]).axes)
        2
    """
    forecast = places.as_series(forecast)
    layout, times = forecast.layout, forecast.times
    names, index = chosen_variables(layout, variables), places.find(forecast, place)
    past_times, past = _past(
        forecast, index, next((h for h in (history, forecast.record, observed) if h is not None), None)
    )
    actual = None if observed is None else _actual(forecast, index, observed)
    every = np.concatenate([past_times, times])
    step = forecast.step or (infer_step(every) if len(every) > 1 else None)
    x, past_x = dates.numbers(times), dates.numbers(past_times) if len(past_times) else np.empty(0)
    gap = np.diff(np.r_[past_x, x]).min() if len(every) > 1 else 1.0

    figure = Plot(8.5, 1 + 2.1 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        k = layout.variables.index(name)
        if len(past_times):
            axes.plot(past_x, past[:, k], ".-", color=axes.xaxis.label.get_color(), lw=1, ms=3, label="history")
        mean = forecast.marginals[k].mean()[:, index]
        _draw_fan(axes, x, mean, places.quantiles_at(forecast, name, [index], LEVELS)[..., 0], gap)
        if actual is not None:
            axes.plot(x, actual[:, k], "o", color=VERMILION, ms=4 if len(x) < 60 else 2, label="observed")
        if np.isnan(mean).all():
            axes.text(0.5, 0.5, "no forecast at this place", ha="center", transform=axes.transAxes)
        axes.set_title(plain(title_of(name, layout.attrs[name])), loc="left", fontsize="medium")
        axes.set_ylabel(plain(units_of(layout.attrs[name])))
        _keep_readable_range(axes, past[:, k] if len(past_times) else mean)
        tidy(axes)
    dates.format_axis(panels[-1], every, step)
    margin = gap * (1 if len(every) > 3 else 3)
    panels[-1].set_xlim(np.r_[past_x, x][0] - margin, x[-1] + margin)
    lead = forecast.leads[0]
    is_backtest = len(times) > 1 and (forecast.leads == lead).all()
    ahead = f", each {lead} step{'s' * int(lead != 1)} ahead" if is_backtest else ""
    figure.suptitle(plain(f"{places.name_of(layout, index)}: forecast for {dates.span(times, step)}{ahead}"))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure


def _draw_fan(axes: Axes, x: np.ndarray, mean: np.ndarray, quantiles: np.ndarray, gap: float) -> None:
    if len(x) == 1:
        # A band through one time has no width, so it is drawn as a box.
        x, mean, quantiles = x + np.array([-0.45, 0.45]) * gap, mean.repeat(2), quantiles.repeat(2, 1)
    for i, (share, colour) in enumerate(_BANDS.items()):
        axes.fill_between(x, quantiles[i], quantiles[-1 - i], color=colour, lw=0, label=f"{share} interval")
    axes.plot(x, mean, color=BLUE, lw=1.8 if len(x) < 60 else 1, solid_capstyle="butt", label="mean")


def _keep_readable_range(axes: Axes, values: np.ndarray) -> None:
    """A constant series is a flat line, not its rounding errors at full height."""
    axes.ticklabel_format(axis="y", useOffset=False)
    low, high = axes.get_ylim()
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) == 1 and high - low < 1e-3 * (abs(levels[0]) or 1):
        margin = 0.1 * abs(levels[0]) or 1
        axes.set_ylim(levels[0] - margin, levels[0] + margin)


def _past(forecast: Forecast, place: int, history: Source | None) -> tuple[np.ndarray, np.ndarray]:
    times = forecast.times
    if history is None:
        return times[:0], np.empty(0)
    data = matched(forecast, history)
    end = int((dates.numbers(data["time"].values) < dates.numbers(times[:1])).sum())
    data = data.isel(time=slice(max(0, end - _PAST_STEPS), end))
    return data["time"].values, places.values_at(data, forecast.layout, [place])[:, 0]


def _actual(forecast: Forecast, place: int, observed: Source) -> np.ndarray:
    data = matched(forecast, observed)
    rows = rows_at(data["time"].values, forecast.times)
    if (rows < 0).all():
        raise DataError(
            f"The forecast is for {period(forecast.times)}, but the observations are for "
            f"{period(data['time'].values)}. Pass earlier data as `history`."
        )
    values = places.values_at(data.isel(time=np.maximum(rows, rows[rows >= 0][0])), forecast.layout, [place])[:, 0]
    return np.where(rows[:, None] >= 0, values, np.nan)
