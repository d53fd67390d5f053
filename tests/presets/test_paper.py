"""The Forecaster's contract, on the paper preset; `test_auto.py` runs the same checks on the default."""

import numpy as np
import pytest
from contract import ForecasterContract, weather

import keras_tsconet as kt


@pytest.fixture(scope="module")
def data():
    return weather()


@pytest.fixture(scope="module")
def fitted(data):
    return kt.Forecaster("paper", lookback=4, horizon=3, seed=0, epochs=3).fit(data.isel(time=slice(120)), verbose=0)


class TestContract(ForecasterContract):
    pass


def test_recalibration_does_what_each_kind_promises(fitted, data):
    known, start = data.isel(time=slice(120)), data.time.values[102]
    errors = {}
    for kind in ("variance", "coverage"):
        fitted.calibration = kind
        forecast = fitted.backtest(known, start)
        errors[kind] = ((known - forecast.mean()) / forecast.std()).to_dataarray()
    np.testing.assert_allclose((errors["variance"] ** 2).mean(["time", "location"]), 1, rtol=1e-3)
    np.testing.assert_allclose(abs(errors["coverage"]).quantile(0.95, ["time", "location"]), 1.96, rtol=1e-3)


def test_first_lead_is_the_network_in_the_users_units(fitted, data):
    values = data.to_dataarray().transpose("time", "location", "variable").values
    centre, scale = np.nanmean(values[:102], (0, 1)), np.nanstd(values[:102], (0, 1))
    output = fitted.model(np.float32((values[116:120] - centre) / scale)[None, :, :, None])["mean"][0, :, 0]
    mean = fitted.forecast().mean().isel(time=0).to_dataarray().transpose("location", "variable")
    np.testing.assert_allclose(mean, centre + scale * output.numpy(), rtol=1e-4, atol=1e-3)


def test_samples_have_the_learned_correlation(fitted):
    samples = fitted.forecast().sample(20_000, seed=0).isel(time=0, location=0).to_dataarray()
    np.testing.assert_allclose(np.corrcoef(samples), fitted.correlation, atol=0.03)
