"""Figures as images inside the page. Their size follows their pixels, not the number of places."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from keras_tsconet.forecast import Forecast
from keras_tsconet.plots.field import draw_field, shape_of
from keras_tsconet.plots.frame import Frame, has_positions
from keras_tsconet.plots.style import panels, units_of


def embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="webp", dpi=140, pil_kwargs={"quality": 80})
    return "data:image/webp;base64," + base64.b64encode(image.getvalue()).decode()


def maps(forecast: Forecast, shown: Sequence[int]) -> list[dict[str, Any]]:
    """Each variable's mean at the first time, with where each shown place lies on the image, in percent."""
    layout = forecast.layout
    if not has_positions(layout) or layout.size == 1:
        return []
    lat, lon = layout.positions
    points = np.c_[lon + Frame.around(layout).turns(lon), lat][list(shown)]
    result = []
    for name, marginal in zip(layout.variables, forecast.marginals, strict=True):
        figure, (axes,) = panels(1, shape_of(layout), width=3.8)
        draw_field(axes, [(layout, marginal.mean()[0])], ScalarMappable(cmap="viridis"), units_of(layout.attrs[name]))
        image = embedded(figure)
        shares = 100 * (axes.transData - figure.transFigure).transform(points)
        spots = [[round(x, 2), round(100 - y, 2)] if np.isfinite(x + y) else None for x, y in shares.tolist()]
        result.append({"image": image, "spots": spots})
    return result
