"""The map of the likeliest tercile, in the colours that outlook centres use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.quantities import HUMIDITY, PRECIPITATION, quantity_of
from keras_tsconet.forecast import Forecast
from keras_tsconet.plots.field import Layer, draw_map, key_space, shape_of
from keras_tsconet.plots.frame import has_positions
from keras_tsconet.plots.maps import period, row_at
from keras_tsconet.plots.places import as_series
from keras_tsconet.plots.style import GREY, Variables, chosen_variables, panels, plain, title_of

CATEGORIES = ("below normal", "near normal", "above normal")
STEPS = (40, 45, 50, 60, 70)
"""Percent. A category is favoured from the first, and its colour deepens at each."""
EVEN, TIED = "#ffffff", "#f4c6d7"
KEY_HEIGHT = 0.55  # inches below a map


class Palette(NamedTuple):
    """A colour for each of `STEPS`, by category."""

    below: tuple[str, ...]
    normal: tuple[str, ...]
    above: tuple[str, ...]


_WATER = (PRECIPITATION.name, HUMIDITY.name, "a flow")  # In the colours of heat, a low river would be blue.
_GREYS = ("#d9d9d9", "#c4c4c4", "#ababab", "#8f8f8f", "#707070")
_DRY_TO_WET = Palette(
    ("#faf07a", "#ecc04c", "#d08a36", "#a8551f", "#74350c"),
    _GREYS,
    ("#d2f3c6", "#a1de96", "#63b877", "#3c94c0", "#1f4fb0"),
)
_COLD_TO_HOT = Palette(
    ("#d3e8f8", "#a3cbea", "#6ba6d8", "#3a78bd", "#1c4791"),
    _GREYS,
    ("#fde3a7", "#fbb871", "#f2854b", "#d9482b", "#9c1519"),
)


def tercile_map(forecast: Forecast, variables: Variables = None, time: object = None) -> Figure:
    """The likeliest tercile at each place, in a colour that deepens with its chance.

    White is for no chance of 40% or more, and pink for a place whose terciles tie, as in a dry season.

    Args:
        forecast: Of stations, a grid or regions; often a season from `Forecast.aggregate`.
        variables: By default all.
        time: Such as "2021-03"; by default the first.

    Example:
        >>> import keras_tsconet as kt
        >>> forecast = kt.scores.climatology(kt.synthetic_weather(steps=360), ["2030-01-01"])
        >>> kt.plots.tercile_map(forecast, "ppt").get_suptitle()
        'Likeliest tercile, Jan 2030'
    """
    forecast = as_series(forecast)
    layout, row = forecast.layout, row_at(forecast, time)
    names = chosen_variables(layout, variables)
    chances, mean = forecast.terciles().isel(time=row).transpose("category", ...), forecast.mean().isel(time=row)
    figure, maps = panels(len(names), shape_of(layout), below=KEY_HEIGHT)
    for axes, name in zip(maps, names, strict=True):
        classes = classify(chances[name].values.reshape(3, -1), np.isfinite(mean[name].values.ravel()))
        draw_terciles(axes, [(layout, classes)], palette_of(name, layout))
        axes.set_title(plain(title_of(name, layout.attrs[name])), fontsize="medium")
    figure.suptitle(f"Likeliest tercile, {period(forecast, forecast.times[[row]])}")
    return figure


def palette_of(name: str, layout: Layout) -> Palette:
    """Brown to green for water, and blue to red for heat and all else."""
    return _DRY_TO_WET if is_water(name, layout) else _COLD_TO_HOT


def is_water(name: str, layout: Layout) -> bool:
    quantity, kind = quantity_of(name, layout.attrs[name]), kind_of(name, layout.attrs[name])
    return name == "spi" or (kind is Kind.AMOUNT if quantity is None else quantity.name in _WATER)


def classify(chances: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The number of each place's colour, from `(3, N)` chances: 0 for tied, 1 for even, NaN where not `present`."""
    known = np.nan_to_num(chances)
    # Rounded as in a table beside the map, so that the two agree.
    depth = np.searchsorted(STEPS, np.round(100 * known.max(0)), side="right")
    classes = np.where(depth > 0, 1 + len(STEPS) * known.argmax(0) + depth, 1)
    return np.where(present, np.where(np.isnan(chances).any(0), 0, classes), np.nan)


def draw_terciles(axes: Axes, layers: Sequence[Layer], palette: Palette) -> None:
    """A map of values from `classify`, with its key."""
    colours = [TIED, EVEN, *palette.below, *palette.normal, *palette.above]
    scale = BoundaryNorm(np.arange(len(colours) + 1) - 0.5, len(colours))
    draw_map(axes, layers, ScalarMappable(scale, ListedColormap(colours)))
    if not has_positions(layers[0][0]):
        axes.set(xticks=[], xlim=(-1, len(colours)))
    for i, (words, shades) in enumerate(zip(CATEGORIES, palette, strict=True)):
        bar = axes.inset_axes((0.345 * i, -0.58, 0.31, 0.11), transform=key_space(axes))
        bar.pcolormesh([range(len(STEPS))], cmap=ListedColormap(shades))
        bar.set(yticks=[], xticks=range(len(STEPS)), xticklabels=STEPS)
        bar.set_title(f"{words}, %", fontsize="small", pad=3)
        bar.tick_params(length=2, pad=1, labelsize="x-small", color=GREY)
        bar.spines[:].set_color(GREY)
    keys = [Patch(fc=EVEN, ec=GREY, label=f"none reaches {STEPS[0]}%")]
    if any(values is not None and (values == 0).any() for _, values in layers):
        keys.append(Patch(fc=TIED, ec=GREY, label="no terciles, as in a dry season"))
    place = {"bbox_to_anchor": (0.5, -0.74), "bbox_transform": key_space(axes)}
    axes.legend(handles=keys, loc="upper center", ncols=2, frameon=False, fontsize="small", borderpad=0, **place)
