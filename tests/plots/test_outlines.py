import numpy as np
import pytest
from handmade import grid, normal_forecast
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

import keras_tsconet as kt
from keras_tsconet.plots.outlines import LAND, SEA


def colour_at(figure, lat, lon):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    axes = figure.axes[0]
    west = axes.get_xlim()[0]
    x, y = axes.transData.transform((west + (lon - west) % 360, lat)).astype(int)
    return to_hex(np.asarray(canvas.buffer_rgba())[-1 - y, x, :3] / 255)


@pytest.mark.parametrize(
    ("lat", "lon", "land", "sea"),
    [
        pytest.param([-9, -8], [114.5, 115.7], [(-8.35, 115.2), (-8.73, 115.54)], [(-8.63, 115.4)], id="Bali"),
        pytest.param([-19, -16], [177, -179], [(-17.8, 178), (-16.6, 179.2)], [(-18.5, -179.5)], id="Fiji"),
        pytest.param([60, 70], [170, 200], [(67, 178), (67, -178), (65.3, -163)], [(61, -178)], id="Chukotka"),
        pytest.param([35, 50], [350, 10], [(40, -4), (47, 2)], [(45, -6), (38, 5)], id="Greenwich"),
        pytest.param(np.arange(-85, 90, 10), np.arange(0, 360, 10), [(-87, 90), (-10, 305)], [(0, 220)], id="globe"),
    ],
)
def test_land_and_sea_are_where_they_belong(lat, lon, land, sea):
    figure = kt.plots.mean_map(normal_forecast(grid(lat, lon, steps=2)))
    figure.axes[0].collections[0].remove()
    assert [colour_at(figure, *point) for point in [*land, *sea]] == [LAND] * len(land) + [SEA] * len(sea)


def test_stations_get_borders_and_a_small_file(tmp_path):
    figure = kt.plots.mean_map(normal_forecast(kt.synthetic_weather(steps=2)), "ppt")
    (borders,) = (patch for patch in figure.axes[0].patches if patch.get_label() == "_borders")
    where_three_meet = (7.59, 47.59)  # France, Germany and Switzerland, at Basel
    assert np.hypot(*(borders.get_path().vertices - where_three_meet).T).min() < 0.05
    figure.savefig(tmp_path / "map.pdf")
    assert (tmp_path / "map.pdf").stat().st_size < 500_000
