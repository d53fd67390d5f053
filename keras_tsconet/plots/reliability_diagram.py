"""The reliability diagram of tercile forecasts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from keras_tsconet import scores
from keras_tsconet.forecast import Forecast
from keras_tsconet.io.read import Source
from keras_tsconet.plots.style import GREY, Variables, chosen_variables, panels, plain, title_of
from keras_tsconet.plots.terciles import CATEGORIES, Palette, palette_of

_FEWEST_CASES = 5  # in a band: a frequency from fewer is noise


def reliability(forecast: Forecast, observed: Source, variables: Variables = None, *, bins: int = 10) -> Figure:
    """How often each tercile came, against the chance that it was given. Honest chances lie on the diagonal.

    A marker's area grows with its number of forecasts. A band with fewer than five is left out.

    Args:
        forecast: A hindcast or a backtest, or seasons of one from `Forecast.aggregate`.
        observed: Whatever `kt.read` takes.
        variables: By default all, each in a panel.
        bins: The number of equal bands of probability.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(steps=420)
        >>> backtest = kt.scores.climatology(data.isel(time=slice(360)), data.time.values[360:], 1)
        >>> kt.plots.reliability(backtest, data, "ppt").axes[0].get_title()
        'ppt: precipitation'
    """
    layout = forecast.layout
    names, table = chosen_variables(layout, variables), scores.tercile_reliability(forecast, observed, bins=bins)
    figure, diagrams = panels(len(names), 1, below=0.15, width=3.6)
    for axes, name in zip(diagrams, names, strict=True):
        draw_reliability(axes, table.loc[name], palette_of(name, layout))
        axes.set_title(plain(title_of(name, layout.attrs[name])), fontsize="medium")
    return figure


def draw_reliability(axes: Axes, table: pd.DataFrame, palette: Palette) -> None:
    """From one variable's rows of `scores.tercile_reliability`."""
    # A point adds to the Brier skill if it lies nearer to the diagonal than to the usual frequency of a third.
    chance = np.array([0, 1 / 3, 1])
    for side, edge in ((chance[:2], 0), (chance[1:], 1)):
        axes.fill_between(side, (side + 1 / 3) / 2, edge, color="#eef1f4", lw=0)
    axes.plot([0, 1], [0, 1], color=GREY, ls="--", lw=1)
    for category, words, shades, marker in zip(("below", "normal", "above"), CATEGORIES, palette, "vo^", strict=True):
        rows = table.loc[category].query(f"n >= {_FEWEST_CASES}")
        axes.plot(rows["probability"], rows["frequency"], color=shades[3], lw=1.4, label=words, marker=marker, ms=3)
        size = 15 + 130 * rows["n"] / table["n"].max()
        axes.scatter(rows["probability"], rows["frequency"], size, shades[3], marker=marker, zorder=3, clip_on=False)
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect=1, xlabel="chance given", ylabel="how often it came")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, 0))
    axes.spines[:].set_color(GREY)
    axes.legend(loc="upper left", frameon=False, fontsize="small", markerscale=2)
