"""Figures as images inside the page. Their size follows their pixels, not the number of places."""

import base64
import io
from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from keras_tsconet import plots
from keras_tsconet.forecast import Forecast
from keras_tsconet.plots.field import draw_field, shape_of
from keras_tsconet.plots.frame import Frame, has_positions
from keras_tsconet.plots.style import panels, title_of, units_of
from keras_tsconet.plots.terciles import is_water

MAP_WIDTH = 3.8  # inches: wider makes the labels too small for a phone


def embedded(figure: Figure, dpi: int = 140) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="webp", dpi=dpi, pil_kwargs={"quality": 80})
    return "data:image/webp;base64," + base64.b64encode(image.getvalue()).decode()


def maps(forecast: Forecast, shown: Sequence[int], normal: np.ndarray | None) -> list[dict[str, object]]:
    """Each variable's mean and anomaly at the first time, with where each shown place lies on an image, in percent."""
    layout = forecast.layout
    if not has_positions(layout) or layout.size == 1:
        return []
    lat, lon = layout.positions
    points = np.c_[lon + Frame.around(layout).turns(lon), lat][list(shown)]
    result: list[dict[str, object]] = []
    for k, name in enumerate(layout.variables):
        fields = [(forecast.marginals[k].mean()[0], ScalarMappable(Normalize(), "viridis"))]
        if normal is not None:
            colours = ScalarMappable(CenteredNorm(), "BrBG" if is_water(name, layout) else "RdBu_r")
            fields.append((anomaly(forecast, k, normal)[0], colours))
        images = []
        for values, colours in fields:
            figure, (axes,) = panels(1, shape_of(layout), width=MAP_WIDTH, title_lines=0)
            draw_field(axes, [(layout, values)], colours, units_of(layout.attrs[name]))
            images.append(embedded(figure))
        shares = 100 * (axes.transData - figure.transFigure).transform(points)
        spots = [[round(x, 2), round(100 - y, 2)] if np.isfinite(x + y) else None for x, y in shares.tolist()]
        result.append({"images": images, "spots": spots})
    return result


def anomaly(forecast: Forecast, k: int, normal: np.ndarray) -> np.ndarray:
    """`(T, N)`: variable `k`'s mean less its normal; for a direction, the shorter way round."""
    difference, turn = forecast.marginals[k].mean() - normal[..., k], forecast.marginals[k].period
    return difference if turn is None else (difference + turn / 2) % turn - turn / 2


def elsewhere(forecast: Forecast, stations: Forecast) -> list[tuple[str, str, str]]:
    """For each variable of a forecast from `Forecast.at`: its title, and maps of its mean and its spread."""
    return [
        (
            title_of(name, forecast.layout.attrs[name]),
            embedded(plots.mean_map(forecast, name, stations=stations)),
            embedded(plots.spread_map(forecast, name, stations=stations)),
        )
        for name in forecast.layout.variables
    ]
