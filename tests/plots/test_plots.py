import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from handmade import grid, normal_forecast
from scipy import stats

import keras_tsconet as kt
from keras_tsconet import plots
from keras_tsconet.data.timeaxis import Step, infer_step
from keras_tsconet.plots import dates


@pytest.fixture
def data():
    return kt.synthetic_weather(stations=3, steps=60)


def last(data, steps=6):
    known = data.isel(time=slice(-steps))
    return normal_forecast(data.isel(time=slice(-steps, None)) + 1, 2.0, leads=np.arange(steps) + 1, history=known)


def lines(axes):
    return {line.get_label(): line.get_ydata() for line in axes.lines}


def test_the_fan_shows_the_chosen_series(data):
    name = data.location.values[2]
    (axes,) = last(data).plot(name, "tmax", observed=data.isel(location=[2, 1, 0])).axes
    series, drawn = data.tmax.sel(location=name).values, lines(axes)
    np.testing.assert_allclose(drawn["history"], series[-42:-6])
    np.testing.assert_allclose(drawn["observed"], series[-6:])
    np.testing.assert_allclose(drawn["mean"], series[-6:] + 1)
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(stats.norm.ppf(0.975, series[-6:].max() + 1, 2))
    assert axes.get_ylabel() == "°C"


def test_a_constant_series_is_a_flat_line(data):
    still = data * 0 + 5
    (axes,) = normal_forecast(still.isel(time=[-1]), 1e-6, history=still.isel(time=slice(-1))).plot(None, "tmax").axes
    assert axes.get_ylim() == pytest.approx((4.5, 5.5))


@pytest.mark.parametrize(
    ("convert", "words"),
    [
        (lambda d: d, "Dec 2004"),
        (lambda d: d.convert_calendar("360_day", align_on="date"), "Dec 2004"),
        (lambda d: d.assign_coords(time=np.arange(60)), "step 59"),
    ],
)
def test_one_step_is_a_box_on_any_calendar(data, convert, words):
    figure = last(convert(data), 1).plot(variables="ppt")
    assert figure.get_suptitle().endswith(f"forecast for {words}")
    box = figure.axes[0].collections[0].get_paths()[0].vertices[:, 0]
    low, high = figure.axes[0].get_xlim()
    assert low < box.min() < box.max() < high
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_dates():
    moment = np.datetime64("2020-03-05T06:00")
    assert dates.label(moment, Step("second", 3600)) == "5 Mar 2020 06:00"
    assert dates.label(np.datetime64("2020-03-05"), Step("second", 3600)) == "5 Mar 2020 00:00"
    assert dates.label(moment, Step("second", 86400)) == "5 Mar 2020"
    assert dates.label(moment, Step("month", 12)) == "2020"


@pytest.mark.parametrize(
    ("first", "steps", "frequency", "labels"),
    [
        ("2020-03-05 07:00", 30, "h", ["12:00", "18:00", "6 Mar 2020", "06:00", "12:00"]),
        ("2020-03-05 07:00", 12, "h", ["5 Mar 2020 08:00", "10:00", "12:00", "14:00", "16:00", "18:00"]),
        ("2020-03-05 07:00", 96, "h", ["6 Mar 2020", "7 Mar 2020", "8 Mar 2020", "9 Mar 2020"]),
        ("2020-03-01", 60, "MS", ["2021", "2022", "2023", "2024", "2025"]),
        ("1983-01-01", 40, "YS", ["1990", "2000", "2010", "2020"]),
    ],
)
def test_ticks_fall_on_round_times(first, steps, frequency, labels):
    times = pd.date_range(first, periods=steps, freq=frequency).values
    assert list(dates.ticks(times, infer_step(times)).values()) == labels


def test_a_point_takes_the_nearest_cell_with_a_forecast():
    data = grid([10, 0], [0, 90, 180, 270])
    assert last(data).plot((1, -80)).get_suptitle().startswith("0°, 90°W")
    data["heat"][:, 1, 3] = np.nan
    assert last(data).plot((1, -80)).get_suptitle().startswith("10°N, 90°W")


def test_faults(data):
    forecast, name = last(data), str(data.location.values[0])
    with pytest.raises(kt.DataError, match=f"Did you mean '{name}'"):
        forecast.plot(name[:-1])
    with pytest.raises(kt.DataError, match="'ppt', 'tmin', 'tmax'"):
        forecast.plot(variables="wind")
    with pytest.raises(kt.DataError, match="latitude"):
        forecast.plot((120, 10))
    with pytest.raises(kt.DataError, match="no coordinates"):
        last(data.drop_vars(["lat", "lon"])).plot((1, 2))
    with pytest.raises(kt.DataError, match="as `history`"):
        forecast.plot(observed=data.isel(time=slice(30)))
    for time in ("2003", "2005-01"):
        with pytest.raises(kt.DataError, match="Jul 2004 to Dec 2004"):
            plots.mean_map(forecast, time=time)


@pytest.mark.parametrize("lon", [[-175, 165, 175], [165, 175, 185], [5, 345, 355]])
def test_a_grid_across_a_seam_is_in_one_piece_with_north_up(lon):
    data = grid([10, 0], lon)
    data["heat"][:, 0, 0] = np.nan
    mesh = plots.mean_map(last(data), time="2002-03").axes[0].collections[0]
    corners = mesh.get_coordinates()
    assert np.ptp(corners[..., 0]) == 30 and corners[:, 0, 1].tolist() == [-5, 5, 15]
    order = [lon.index(next(x for x in lon if (x - west - 5) % 360 == 0)) for west in corners[0, :-1, 0]]
    expected = data.heat.sel(time="2002-03-01").values[::-1, order] + 1
    np.testing.assert_allclose(mesh.get_array().filled(np.nan), expected)


def test_station_maps(data):
    points = plots.spread_map(last(data), "ppt").axes[0].collections[-1]
    np.testing.assert_allclose(points.get_offsets(), np.c_[data.lon, data.lat])
    np.testing.assert_allclose(points.get_array(), 2)
    chance = plots.probability_map(last(data), lambda d: d.tmax > 10, "2004-11").axes[0].collections[-1].get_array()
    np.testing.assert_allclose(chance, 100 * stats.norm.sf(10, data.tmax[-2] + 1, 2), atol=4)
    total = plots.probability_map(last(data), lambda d: d.ppt.sum("time") > 300)
    assert total.axes[0].get_title().endswith("Jul 2004 to Dec 2004")


def test_dollars_are_not_mathtext(data):
    bad = r"$\oops{$"
    data = data[["ppt"]].rename(ppt=bad).drop_vars(["lat", "lon"]).assign_coords(location=[bad, "b", "c"])
    data[bad].attrs = {"units": bad, "long_name": "price " + bad}
    forecast = last(data)
    matrix = pd.DataFrame([[1.0]], [bad], [bad])
    for figure in (
        forecast.plot(),
        plots.mean_map(forecast),
        plots.calibration(forecast, data),
        plots.correlation(matrix),
    ):
        assert figure._repr_png_()


def test_calibration_shows_intervals_that_are_too_narrow():
    data = grid(range(12), range(12))
    levels, inside = plots.calibration(normal_forecast(data * 0, 0.5), data).axes[1].lines[1].get_data()
    np.testing.assert_allclose(inside, 2 * stats.norm.cdf(stats.norm.ppf(0.5 + levels / 2) / 2) - 1, atol=0.03)


def test_training_and_correlation():
    history = {"stage": [1, 1, 1.5, 2], "loss": [4, 3, 2, 1], "val_loss": [5, 4, 3, 2], "mse": [9, 8, 8, 1]}
    fitted = SimpleNamespace(history=history, correlation=pd.DataFrame([[1, -0.4], [-0.4, 1]], list("ab"), list("ab")))
    panels = plots.training(fitted).axes
    assert [axes.get_title() for axes in panels[:3]] == ["Stage 1: mean", "Stage 1.5: variance", "Stage 2: refine"]
    assert [list(lines(axes)["validation"]) for axes in panels[:3]] == [[5, 4], [3], [2]]
    assert all(axes.get_ylim()[0] < 1 and axes.get_ylim()[1] > 9 for axes in panels[3:])
    assert len(plots.training({"loss": [2, 1]}).axes) == 1
    assert [text.get_text() for text in plots.correlation(fitted).axes[0].texts] == ["1.00", "-0.40", "-0.40", "1.00"]
    with pytest.raises(ValueError, match="fitted Forecaster"):
        plots.training(None)


def test_plotting_leaves_matplotlib_alone_until_shown():
    script = """
import sys, matplotlib, keras_tsconet as kt
before = dict(dict.items(matplotlib.rcParams))
data = kt.synthetic_weather(2, 30)
figure = kt.scores.climatology(data, data.time.values[-2:]).plot(variables="ppt")
figure._repr_png_()
assert before == dict(dict.items(matplotlib.rcParams))
assert not {"matplotlib.pyplot", "tensorflow"} & set(sys.modules)
matplotlib.use("agg")
figure.show()
assert matplotlib.pyplot.gcf() is figure
"""
    subprocess.run([sys.executable, "-c", script], check=True)
