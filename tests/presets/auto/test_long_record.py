"""Calibration of totals and area means, over many forecasts from one long daily record."""

import numpy as np
import pytest

import keras_tsconet as kt

FITTED = 1500
RNG = np.random.default_rng(0)


@pytest.fixture(scope="module")
def data():
    return kt.synthetic_weather(stations=10, steps=2700, step="day", seed=7)


@pytest.fixture(scope="module")
def fitted(data):
    return kt.Forecaster(horizon=3, seed=0, epochs=3).fit(data.isel(time=slice(FITTED)), verbose=0)


def covers(samples, truth):
    """Whether the 90% interval holds the truth; a tie at zero is broken at random, so that it can cover exactly."""
    ties = (samples == truth).mean("sample")
    rank = (samples < truth).mean("sample") + ties * RNG.random(ties.shape)
    return abs(rank - 0.5) <= 0.45


def test_totals_over_three_leads_and_all_places_are_calibrated(fitted, data):
    hindcast = fitted.hindcast(data, data.time.values[FITTED - 1], every=3)
    samples = hindcast.sample(300, seed=0).to_dataarray().isel(init=slice(399))
    truth = sum(data.shift(time=-lead) for lead in (1, 2, 3)).sel(time=samples.init).to_dataarray()
    shuffled = samples.copy(data=RNG.permuted(samples.values, axis=samples.dims.index("sample")))
    np.testing.assert_allclose(covers(samples.sum("lead"), truth).mean(["init", "location"]), 0.9, atol=0.05)
    assert 0.84 < covers(samples.sum(["lead", "location"]), truth.sum("location")).mean() < 0.96
    assert covers(shuffled.sum(["lead", "location"]), truth.sum("location")).mean() < 0.7


def test_a_dry_day_has_its_real_probability(fitted, data):
    forecast = fitted.backtest(data, data.time.values[FITTED])
    chance, dry = forecast.probability(lambda d: d.ppt == 0, n=200), data.ppt[FITTED:] == 0
    assert abs(chance.mean() - dry.mean()) < 0.05
    assert ((chance - dry) ** 2).mean() < 0.9 * dry.var()
