import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.runtime import tf

ROLES = {"static_covariates": "height", "past_covariates": "ocean", "future_covariates": "gate"}


@pytest.fixture(scope="module")
def data():
    """Flow follows last month's ocean index and this month's gate, with noise that grows with the height."""
    rng = np.random.default_rng(0)
    ocean, gate, height = rng.normal(size=300), rng.normal(size=(300, 6)), np.linspace(0.8, 1.2, 6)
    flow = 2 * np.roll(ocean, 1)[:, None] + 2 * gate + height * rng.normal(size=(300, 6))
    both = ("time", "location")
    return xr.Dataset(
        {"flow": (both, flow), "ocean": ("time", ocean), "gate": (both, gate), "height": ("location", height)},
        {"time": pd.date_range("1990", periods=300, freq="MS"), "location": list("abcdef")},
    )


def known_until(data, steps, ahead=2):
    later = data.time >= data.time[steps]
    return data.assign(flow=data.flow.where(~later), ocean=data.ocean.where(~later)).isel(time=slice(steps + ahead))


@pytest.fixture(scope="module")
def fitted(data):
    return kt.Forecaster(horizon=2, seed=0, epochs=1, **ROLES).fit(known_until(data, 250), verbose=0)


def test_covariates_inform_the_forecast_and_are_not_forecast(fitted, data):
    errors = [(fitted.backtest(data, data.time.values[250], lead).mean() - data[["flow"]]) for lead in (1, 2)]
    assert list(errors[0]) == ["flow"]
    # With both covariates only the noise is left; two steps ahead, the ocean is unknown and the gate is known.
    assert errors[0].flow.std() < 1.4
    assert 1.9 < errors[1].flow.std() < 2.7


def test_a_lead_uses_no_later_value_known_ahead(fitted, data):
    history = known_until(data, 260)
    changed = history.assign(gate=history.gate.where(history.time < history.time[-1], 2.5))
    before, after = (fitted.forecast(d).mean().flow for d in (history, changed))
    np.testing.assert_array_equal(before.time, data.time[260:262])
    np.testing.assert_allclose(before[0], after[0], atol=1e-5)
    assert after[1].mean() > before[1].mean() + 2


def test_missing_values_ahead_are_asked_for(fitted, data):
    with pytest.raises(kt.DataError, match="gate is known ahead, but has no value for 2011-10-01"):
        fitted.forecast(known_until(data, 260, ahead=1))


def test_covariates_save_load_and_export(fitted, data, tmp_path):
    fitted.save(tmp_path / "m.keras")
    loaded = kt.load(tmp_path / "m.keras")
    xr.testing.assert_identical(loaded.forecast().quantile(), fitted.forecast().quantile())
    loaded.export(tmp_path / "served")
    values = np.float32(data[["flow", "ocean", "gate"]].to_dataarray().transpose("time", "location", "variable"))
    model = tf.saved_model.load(str(tmp_path / "served"))
    served = model.serve(values[None, :250], [0], values[None, 250:252, :, 2:])
    np.testing.assert_allclose(served["mean"][0, ..., 0], fitted.forecast().mean().flow, atol=1e-3)
