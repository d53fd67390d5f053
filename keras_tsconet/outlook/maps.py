"""An outlook's maps. A grid is drawn cell by cell under the regions' outlines, and stations on top of their regions."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from keras_tsconet.outlook.issuing import Outlook
from keras_tsconet.outlook.products import Level, Product
from keras_tsconet.plots.field import Layer, draw_field, shape_of
from keras_tsconet.plots.style import panels, plain
from keras_tsconet.plots.terciles import KEY_HEIGHT, classify, draw_terciles, palette_of

_SKILL = (
    (-0.1, 0, 0.05, 0.1, 0.2, 0.3, 0.5),
    "#a9a9a9 #dcdcdc #f3eef8 #ddd0ec #bca5d9 #9674bf #70489f #4a2178",
    "both",
)
_RISK = ((0, 10, 20, 30, 40, 50, 70, 100), "#ffffff #fdf3c4 #fbd884 #f5a955 #e5743a #bf3f27 #7f1a1c", "neither")


def outlook_map(outlook: Outlook, synthetic: bool = False) -> Figure:
    """The likeliest tercile of every variable, each under its past skill: a picture for a bulletin."""
    products = outlook.issued.terciles
    figure, maps = _panels(outlook, len(products), below=KEY_HEIGHT, width=4.2, title_lines=2)
    for axes, product in zip(maps, products, strict=True):
        _draw_terciles(axes, outlook, product.name)
        skill = product.overall
        record = f"past skill {skill}" + (f": {skill.words}" if skill.outcome != "skill" else "")
        words = "no track record" if skill.outcome == "untested" else record
        axes.set_title(plain(f"{product.title}\n{words}"), fontsize="medium")
    figure.suptitle(f"Outlook for {outlook.request.season.period}{' (synthetic data)' * synthetic}", fontweight="bold")
    return figure


def tercile_map(outlook: Outlook, name: str, width: float) -> Figure:
    figure, (axes,) = _panels(outlook, 1, KEY_HEIGHT, width)
    _draw_terciles(axes, outlook, name)
    return figure


def skill_map(outlook: Outlook, name: str, width: float) -> Figure:
    """Grey for no skill."""
    return _stepped(outlook, _layers(outlook, name, lambda p: p.skill[0].round(2) - 1e-6), _SKILL, "skill score", width)


def risk_map(outlook: Outlook, name: str, width: float) -> Figure:
    """The chance of drought for "spi", or that of "hot_and_dry"."""
    layers = _layers(outlook, name, lambda product: 100 * product.figures.get("drought", product.chances[0]))
    return _stepped(outlook, layers, _RISK, "chance, %", width)


def _stepped(
    outlook: Outlook, layers: list[Layer], scale: tuple[tuple[float, ...], str, str], words: str, width: float
) -> Figure:
    edges, colours, open_ends = scale
    figure, (axes,) = _panels(outlook, 1, KEY_HEIGHT, width)
    shades = ListedColormap(colours.split())
    draw_field(axes, layers, ScalarMappable(BoundaryNorm(edges, shades.N, extend=open_ends), shades), words, below=True)
    return figure


def _draw_terciles(axes: Axes, outlook: Outlook, name: str) -> None:
    layers = _layers(outlook, name, lambda product: classify(product.chances, product.present))
    draw_terciles(axes, layers, palette_of(name, outlook.places.layout))


def _panels(
    outlook: Outlook, count: int, below: float, width: float, title_lines: int = 0
) -> tuple[Figure, list[Axes]]:
    return panels(count, shape_of(*(level.layout for level in _levels(outlook))), below, width, title_lines)


def _levels(outlook: Outlook) -> list[Level]:
    """From the bottom up."""
    if outlook.regions is None or not outlook.regions.layout.shapes:
        return [outlook.places]
    return [outlook.places, outlook.regions] if outlook.places.layout.is_grid else [outlook.regions, outlook.places]


def _layers(outlook: Outlook, name: str, values: Callable[[Product], np.ndarray]) -> list[Layer]:
    layers: list[Layer] = []
    for level in _levels(outlook):
        product = next(product for product in level.products if product.name == name)
        over_cells = outlook.places.layout.is_grid and level is outlook.regions
        layers.append((level.layout, None if over_cells else values(product)))
    return layers
