"""From a table of weather to every answer: nothing impossible comes out of a fitted model."""

import numpy as np
import pytest
import xarray as xr

import keras_tsconet as kt

pytestmark = pytest.mark.filterwarnings("ignore::keras_tsconet.DataNotice")
FITTED = 330


@pytest.fixture(scope="module")
def data():
    """A narrow daily range and air that is often saturated, with a few faulty rows."""
    weather, rng = kt.synthetic_weather(stations=6, steps=FITTED + 12, step="day"), np.random.default_rng(0)
    mean, gaps = (weather.tmin + weather.tmax) / 2, rng.gamma(2, 0.6, (3, *weather.ppt.shape))
    data = xr.Dataset(
        {
            "tmax": mean + gaps[0],
            "tmin": mean - gaps[1],
            "dew_point": mean - gaps[2],
            "tmean": mean,
            "ppt": weather.ppt,
            "rh": (mean.dims, np.minimum(105 - 12 * gaps[2], 100)),
        }
    )
    data.tmin[50:53, 1], data.rh[70:74, 2], data.ppt[90, 3] = 45, 104, -1
    return data


@pytest.fixture(scope="module")
def forecaster(data):
    return kt.Forecaster(horizon=2, epochs=1, seed=0).fit(data.isel(time=slice(FITTED)), verbose=0)


def villages(data, seed):
    corners = np.random.default_rng(seed).dirichlet(np.ones(6), 3)
    return {axis: [*corners @ data[axis].values, data[axis].values[seed]] for axis in ("lat", "lon")}


ANSWERS = {
    "forecast": lambda model, data, seed: model.forecast(),
    "backtest": lambda model, data, seed: model.backtest(data, data.time.values[FITTED + 2], lead=2),
    "hindcast": lambda model, data, seed: model.hindcast(data, data.time.values[FITTED + 5]),
    "at": lambda model, data, seed: model.forecast().at(villages(data, seed)),
    "season at": lambda model, data, seed: model.forecast().aggregate(leads=(1, 2)).at(villages(data, seed)),
}


def test_the_summary_says_what_was_found(forecaster):
    for phrase in ("rh from 0 to 100", "ppt from 0 up", "tmin <= tmean", "dew_point <= tmean", "tmean <= tmax"):
        assert phrase in str(forecaster.summary())


@pytest.mark.parametrize(("seed", "answer"), enumerate(ANSWERS))
def test_every_mean_quantile_and_sample_keeps_its_limits(forecaster, data, seed, answer):
    forecast = ANSWERS[answer](forecaster, data, seed)
    samples = forecast.sample(300, seed=seed)
    for d in (forecast.mean(), forecast.quantile([1e-4, 0.1, 0.5, 0.9, 0.9999]), samples):
        assert ((d.tmin < d.tmean) & (d.tmean < d.tmax) & (d.dew_point < d.tmean)).all()
        assert ((d.ppt >= 0) & (d.rh >= 0) & (d.rh <= 100)).all()
    if answer != "season at":
        assert (samples.rh == 100).mean() == pytest.approx(float((data.rh == 100).mean()), abs=0.08)
    assert abs((samples.tmax <= forecast.quantile(0.8).tmax).mean() - 0.8) < 0.04
    mean = forecast.mean()
    assert abs((samples.tmax - samples.tmin).mean() - (mean.tmax - mean.tmin).mean()) < 0.15
