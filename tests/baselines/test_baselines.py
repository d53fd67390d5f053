import numpy as np
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.baselines import Climatology, Kriging, Persistence

each_baseline = pytest.mark.parametrize("baseline", [Persistence, Climatology, Kriging])


@each_baseline
@pytest.mark.parametrize("lead", [1, 3])
def test_no_forecast_sees_past_its_origin(baseline, lead):
    data = kt.synthetic_weather(4, 60)[["tmax"]]
    fitted = baseline(data.isel(time=slice(48)))
    changed = data.copy(deep=True)
    changed.tmax[52:] += 100
    before, after = (fitted.backtest(each, "2004", lead).to_xarray() for each in (data, changed))
    xr.testing.assert_identical(before.isel(time=slice(4 + lead)), after.isel(time=slice(4 + lead)))
    assert before.isel(time=4 + lead).equals(after.isel(time=4 + lead)) == (baseline is Climatology)
    assert (before.lead == lead).all()


@each_baseline
def test_gaps_get_forecasts_and_the_sea_does_not(baseline):
    field = kt.simulate(shape=(3, 4), steps=50, seed=0)[["y1"]]
    field = field.where(np.random.default_rng(0).random(field.y1.shape) > 0.2).where(field.lon > -100)
    forecast = baseline(field.isel(time=slice(40))).backtest(field, field.time.values[40])
    for values in (forecast.mean(), forecast.std(), forecast.sample(2, seed=0)):
        assert (np.isfinite(values.y1) == (field.lon > -100)).all()


@each_baseline
@pytest.mark.parametrize("stations", [1, 3])
def test_a_constant_field_stays_constant(baseline, stations):
    data = xr.full_like(kt.synthetic_weather(stations, 40)[["tmin"]], 7.0)
    forecast = baseline(data).backtest(data, "2003")
    np.testing.assert_allclose(forecast.quantile([0.025, 0.975]).tmin, 7, atol=0.01)


@each_baseline
def test_places_are_matched_by_name(baseline):
    data = kt.synthetic_weather(4, 40)[["tmin"]]
    fitted = baseline(data)
    turned = data.isel(location=slice(None, None, -1))
    xr.testing.assert_identical(fitted.backtest(turned, "2003").mean(), fitted.backtest(data, "2003").mean())
    with pytest.raises(kt.DataError, match="start must lie inside"):
        fitted.backtest(data, "2030")


def test_persistence_repeats_the_last_value_with_its_past_error():
    data = kt.synthetic_weather(2, 40).astype(float)
    forecast = Persistence(data).backtest(data, "2003", lead=2)
    np.testing.assert_allclose(forecast.mean().ppt, data.ppt[34:38])
    np.testing.assert_allclose(forecast.std().ppt[0], np.sqrt(((data.ppt - data.ppt.shift(time=2)) ** 2).mean("time")))
