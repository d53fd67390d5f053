"""An outlook's maps. A grid is drawn cell by cell under the regions' outlines, and stations on top of their regions."""

from collections.abc import Callable, Mapping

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

_NO_SKILL = "#a9a9a9", "#d0d0d0", "#e8e8e8"  # under -0.1, under 0, and up to the floor
_SKILL = {0.1: "#ddd0ec", 0.2: "#bca5d9", 0.3: "#9674bf", 0.5: "#70489f", 1: "#4a2178"}  # up to each score
_RISK: dict[float, str] = {
    10: "#ffffff",
    20: "#fdf3c4",
    30: "#fbd884",
    40: "#f5a955",
    50: "#e5743a",
    70: "#bf3f27",
    100: "#7f1a1c",
}


def outlook_map(outlook: Outlook, synthetic: bool = False) -> Figure:
    """The likeliest tercile of every variable, each under its past skill: a picture for a bulletin."""
    products = outlook.issued.terciles
    figure, maps = _panels(outlook, len(products), below=KEY_HEIGHT, width=4.2, title_lines=2)
    for axes, product in zip(maps, products, strict=True):
        _draw_terciles(axes, outlook, product.name)
        skill = product.overall
        record = f"past skill {skill}" + (f": {skill.words}" if skill.outcome != "skill" else "")
        words = "no track record" if skill.outcome == "untested" else record
        axes.set_title(plain(f"{product.title[0].upper()}{product.title[1:]}\n{words}"), fontsize="medium")
    figure.suptitle(f"Outlook for {outlook.request.season.period}{' (synthetic data)' * synthetic}", fontweight="bold")
    return figure


def tercile_map(outlook: Outlook, name: str, width: float) -> Figure:
    figure, (axes,) = _panels(outlook, 1, KEY_HEIGHT, width)
    _draw_terciles(axes, outlook, name)
    return figure


def skill_map(outlook: Outlook, name: str, width: float) -> Figure:
    """Grey for no skill."""
    floor = min(outlook.issued.terciles[0].overall.floor, 0.5)
    steps = dict(zip((-0.1, 0, floor), _NO_SKILL, strict=True)) | {top: c for top, c in _SKILL.items() if top > floor}
    scores = _layers(outlook, name, lambda product: product.skill[0].round(2) - 1e-6)
    return _stepped(outlook, scores, steps, None, "skill score", width)


def risk_map(outlook: Outlook, name: str, width: float) -> Figure:
    """The chance of drought for "spi", or that of "hot_and_dry"."""
    layers = _layers(outlook, name, lambda product: 100 * product.figures.get("drought", product.chances[0]))
    return _stepped(outlook, layers, _RISK, 0, "chance, %", width)


def _stepped(
    outlook: Outlook, layers: list[Layer], steps: Mapping[float, str], lowest: float | None, words: str, width: float
) -> Figure:
    """`steps` gives the colour up to each value, from the `lowest` if there is one."""
    figure, (axes,) = _panels(outlook, 1, KEY_HEIGHT, width)
    shades = ListedColormap(list(steps.values()))
    scale = (
        BoundaryNorm([*steps], shades.N, extend="min") if lowest is None else BoundaryNorm([lowest, *steps], shades.N)
    )
    draw_field(axes, layers, ScalarMappable(scale, shades), words, below=True)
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
