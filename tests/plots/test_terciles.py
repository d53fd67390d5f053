from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from handmade import grid, normal_forecast
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

import keras_tsconet as kt
from keras_tsconet.plots.terciles import EVEN, TIED, palette_of

RED, BLUE, BROWN = "#9c1519", "#1c4791", "#74350c"


def following(record, shifts, std=1.0, steps=1):
    """A forecast of the months after a record of standard normal noise."""
    time = pd.date_range(record.time.values[-1], periods=steps + 1, freq="MS")[1:]
    mean = (0 * record.isel(time=slice(steps)) + shifts).assign_coords(time=time)
    return normal_forecast(mean, std, leads=np.arange(steps) + 1, history=record)


def colours(collection):
    return [to_hex(colour) for colour in collection.to_rgba(collection.get_array().compressed())]


def test_cells_take_the_colour_of_their_likeliest_tercile():
    record = grid([0], range(6), steps=360)
    record["heat"][:] = np.linspace(-1.3, 1.3, 360)[:, None, None]  # The terciles are those of a standard normal.
    record["heat"][..., 3], record["heat"][..., 5] = 0, np.nan
    forecast = following(record, np.array([3, -3, 0, 0, 0.3, 0]))
    axes = kt.plots.tercile_map(forecast).axes[0]
    chance = forecast.terciles().heat.sel(category="above", lon=4).item()
    assert 0.45 < chance < 0.495
    assert colours(axes.collections[0]) == [RED, BLUE, EVEN, TIED, palette_of("heat", forecast.layout).above[1]]
    assert "dry season" in axes.get_legend().get_texts()[-1].get_text()


def test_a_dry_season_at_stations_is_brown():
    record = kt.synthetic_weather(3, 360)[["ppt"]]
    figure = kt.plots.tercile_map(following(record, 1.0, steps=3).aggregate(leads=(1, 3)))
    assert colours(figure.axes[0].collections[-1]) == [BROWN] * 3
    assert figure.get_suptitle().endswith("Jan 2030 to Mar 2030")
    assert kt.plots.tercile_map(following(record.drop_vars(["lat", "lon"]), 1.0))._repr_png_()


def test_regions_are_filled_across_the_date_line_but_for_their_holes():
    ring = shapely.box(172, -9, 188, 9).difference(shapely.box(177, -3, 183, 3))
    regions = {"ring": ring, "east": shapely.box(-171, -9, -161, 9)}
    record = grid([-6, 6], [174, 186, 194], steps=360)
    figure = kt.plots.tercile_map(following(record, np.array([3, 3, -3])).aggregate(regions=regions))
    (axes,), canvas = figure.axes, FigureCanvasAgg(figure)
    canvas.draw()
    assert np.ptp(axes.get_xlim()) < 35
    points = axes.transData.transform([(174, 7), (186, -7), (194, 6), (181, 1.5)]).astype(int)
    seen = [to_hex(np.asarray(canvas.buffer_rgba())[-1 - y, x, :3] / 255) for x, y in points]
    assert seen == [RED, RED, BLUE, to_hex(axes.get_facecolor())]


@pytest.mark.parametrize(("std", "honest"), [(0.6, True), (0.15, False)])
def test_reliability_tells_honest_chances_from_overconfident_ones(std, honest):
    signal, noise = (grid(range(8), range(8), steps=480, seed=seed) for seed in (0, 1))
    data = 0.8 * signal + 0.6 * noise
    forecast = normal_forecast(0.8 * signal.isel(time=slice(360, None)), std, history=data)
    lines = {line.get_label(): line for line in kt.plots.reliability(forecast, data).axes[0].lines}
    chance, frequency = lines["below normal"].get_data()
    assert (np.abs(chance - frequency).max() < 0.08) == honest


def test_a_hindcast_is_shown_at_its_first_lead():
    data = kt.synthetic_weather(3, 120)
    mean = xr.concat([data.isel(time=[100 + i, 101 + i]) for i in range(3)], "time")
    hindcast = replace(normal_forecast(mean, leads=[1, 2], history=data), is_hindcast=True)
    drawn = {line.get_label(): line.get_ydata() for line in hindcast.plot(variables="tmax").axes[0].lines}
    np.testing.assert_allclose(drawn["mean"], data.tmax[100:103, 0])
    np.testing.assert_allclose(kt.plots.mean_map(hindcast, "tmax").axes[0].collections[-1].get_array(), data.tmax[100])


@pytest.mark.parametrize(("name", "low"), [("rain", BROWN), ("flow", BROWN), ("humidity", BROWN), ("tmax", BLUE)])
def test_little_water_is_brown_and_little_heat_is_blue(name, low):
    layout = normal_forecast(grid([0], [0]).rename(heat=name).drop_attrs()).layout
    assert palette_of(name, layout).below[-1] == low
