"""What the outlook's page says."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from keras_tsconet.io.atomic import PathLike
from keras_tsconet.outlook import maps, verdict
from keras_tsconet.outlook.issuing import Outlook
from keras_tsconet.outlook.products import Level, Product
from keras_tsconet.outlook.season import month_name
from keras_tsconet.outlook.skill import Skill
from keras_tsconet.plots.frame import has_positions
from keras_tsconet.plots.reliability_diagram import draw_reliability
from keras_tsconet.plots.style import panels
from keras_tsconet.plots.terciles import palette_of
from keras_tsconet.report import facts
from keras_tsconet.report.pictures import MAP_WIDTH, embedded
from keras_tsconet.report.render import write_page

_MOST_ROWS = 300
_OPEN_ROWS = 16  # A longer table of stations is folded away.
_SPI_COLOURS = ("#a8551f", "#d9963f", "#f3dc8a", "#e4e4e4", "#bfe8b4", "#74c185", "#4f9fc8")
_DPI = 170


class Row(NamedTuple):
    """One place in a product's table. `chances` is empty where it is masked."""

    name: str
    chances: list[float]
    figures: dict[str, float]
    skill: Skill


class Section(NamedTuple):
    """`rows` are the regions, and `stations` the places within them; `pictures` the forecast's map and the skill's."""

    product: Product
    findings: list[verdict.Finding]
    tendency: str
    colours: Sequence[str]
    digits: int
    pictures: list[str]
    rows: list[Row]
    stations: list[Row]


def outlook_report(path: PathLike, outlook: Outlook, notices: Sequence[str] = ()) -> None:
    """Write the page: the verdict, then each variable, drought, hot and dry, and the track record."""
    request, level = outlook.request, outlook.issued
    titles = {product.name: product.title for product in level.terciles}
    write_page(
        path,
        "outlook.html",
        outlook=outlook,
        season=request.season,
        last_month=month_name(request.season.origin),
        spi_start=month_name(request.season.months[-1] - request.spi_scale + 1),
        titles=titles,
        findings=verdict.findings(outlook),
        terciles=[_section(outlook, product) for product in level.terciles],
        spi=level.spi and _section(outlook, level.spi),
        hot_and_dry=level.hot_and_dry and _section(outlook, level.hot_and_dry),
        place_count=int(np.any([product.present for product in outlook.places.terciles], 0).sum()),
        reliability=_reliability(outlook.places),
        open_rows=_OPEN_ROWS,
        most_rows=_MOST_ROWS,
        **facts.about(request.data, request.forecaster, notices),
    )


def _section(outlook: Outlook, product: Product) -> Section:
    layout, is_terciles = outlook.places.layout, product in outlook.issued.terciles
    pictures = []
    if has_positions(layout) and product.present.any():
        drawn = [maps.tercile_map if is_terciles else maps.risk_map, *[maps.skill_map] * bool(outlook.tested_years)]
        pictures = [embedded(draw(outlook, product.name, MAP_WIDTH), _DPI) for draw in drawn]
    spread = (product.figures["q0.9"] - product.figures["q0.1"]) if is_terciles else np.ones(1)
    spread = spread[spread > 0]
    return Section(
        product,
        verdict.findings(outlook, [product]),
        verdict.tendency(outlook, product) if is_terciles else "",
        [shades[1] for shades in palette_of(product.name, layout)] if is_terciles else _SPI_COLOURS,
        int(np.clip(np.ceil(1 - np.log10(np.median(spread))), 0, 12)) if spread.size else 1,
        pictures,
        _rows(outlook.regions, product.name, whole=outlook.request.regions in (None, "all")),
        _rows(outlook.places, product.name),
    )


def _rows(level: Level | None, name: str, whole: bool = False) -> list[Row]:
    if level is None or level.layout.is_grid:
        return []
    product = next(product for product in level.products if product.name == name)
    return [
        Row(
            "Whole area" if whole else str(level.layout.coords["location"][place]),
            product.chances[:, place].tolist() if product.issued[place] else [],
            {key: float(values[place]) for key, values in product.figures.items()},
            product.skill_at(place),
        )
        for place in range(min(level.layout.size, _MOST_ROWS))
    ]


def _reliability(level: Level) -> list[tuple[str, str]]:
    """The title and the diagram of each variable that was tested."""
    diagrams = []
    for product in level.terciles:
        if level.reliability is not None and product.overall.outcome != "untested":
            figure, (axes,) = panels(1, 1, below=0.1, width=3, title_lines=0)
            draw_reliability(axes, level.reliability.loc[product.name], palette_of(product.name, level.layout))
            diagrams.append((product.title, embedded(figure, _DPI)))
    return diagrams
