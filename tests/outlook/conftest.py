from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from handmade import normal_forecast

import keras_tsconet as kt
from keras_tsconet.forecast import answers
from keras_tsconet.outlook import issuing
from keras_tsconet.outlook.request import Request

YEARS = 40


def weather(places):
    """The true means and the data. Rain follows a seasonal signal, heat does not, and wet months are cool."""
    rng, shape = np.random.default_rng(0), places.shape
    time = pd.date_range("1981-01", periods=12 * YEARS + 12, freq="MS")
    signal = rng.normal(size=(4 * YEARS + 4, *shape)).repeat(3, 0)
    wet, other = rng.normal(size=(2, len(time), *shape))
    coords, dims = {"time": time, **places.coords}, ("time", *places.dims)
    units = {"rain": {"units": "mm"}, "tmax": {"units": "degC"}}
    mean = {"rain": 200 + 20 * signal, "tmax": 30 + 0 * signal}
    values = {"rain": mean["rain"] + 20 * wet, "tmax": 30 - 0.8 * wet + 0.6 * other}
    return [xr.Dataset({name: (dims, x[name], units[name]) for name in units}, coords) for x in (mean, values)]


def make_outlook(places, change, **options):
    """An outlook whose forecasts are the true distribution of that weather, so that nothing is fitted."""
    mean, data = (kt.read(change(part)) for part in weather(places))
    data, last = data.isel(time=slice(12 * YEARS)), 12 * YEARS - 1
    request = Request.of(data, modelling={}, **options)
    leads = np.arange(1, request.season.last + 1)

    def forecast(origins):
        centres = mean.isel(time=(np.array(origins)[:, None] + leads).ravel())
        made = normal_forecast(centres, [20, 1], correlation=[[1, -0.8], [-0.8, 1]], leads=leads, history=data)
        return replace(made, reference=("1991", "2020"), is_hindcast=len(origins) > 1)

    request.forecaster.forecast, request.forecaster.summary = lambda: forecast([last]), dict
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(answers, "_MOST_SAMPLES", 3000)
        patch.setattr(issuing, "_fitted", lambda forecaster, *_: forecaster)
        patch.setattr(issuing, "_hindcast", lambda *_: forecast(range(last - 240, last, 12)))
        return issuing.issue(request)


@pytest.fixture(scope="session")
def at_stations():
    """It never rains at the last."""
    names = ["=Dar es Salaam Airport 1", "=Dar es Salaam Airport 2", "<b>Zürich</b>", "Dry"]
    coords = {"lat": ("location", [-6.0, -7, -8, -9]), "lon": ("location", [35.0, 36, 37, 38])}
    stations = xr.DataArray(np.zeros(4), {"location": names}).assign_coords(coords)
    return make_outlook(stations, lambda data: data.assign(rain=data.rain.where(data.location != "Dry", 0)))


@pytest.fixture(scope="session")
def on_a_grid():
    """Across the date line, with one cell of sea, for a season whose first month was observed."""
    cells = xr.DataArray(np.zeros((2, 3)), {"lat": [-18.0, -17], "lon": [-179.0, 177, 179]})
    return make_outlook(cells, lambda data: data.where((data.lat < -17.5) | (data.lon != 177)), season="DJF", spi=6)
