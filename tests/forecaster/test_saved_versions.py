"""What any release saved must still open, and forecast the same."""

from pathlib import Path

import numpy as np
import pytest

import keras_tsconet as kt
from keras_tsconet.forecaster.storage import FORMAT_VERSION

SAVED = Path(__file__).resolve().parents[1] / "saved"


@pytest.mark.parametrize("name", ["auto-stations", "auto-grid", "paper"])
@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_saved_model_gives_the_forecast_that_it_gave(version, name):
    forecaster, expected = (
        kt.load(SAVED / f"v{version}" / f"{name}.keras"),
        np.load(SAVED / f"v{version}" / f"{name}.npz"),
    )
    forecast = forecaster.forecast()
    np.testing.assert_allclose(forecast.quantile().to_dataarray(), expected["at_end"], rtol=2e-3, atol=2e-3)
    labels = forecast.mean().drop_vars("lead").to_dataarray().reindex(time=expected["time"])
    history = labels.copy(data=expected["history"]).to_dataset("variable")
    np.testing.assert_allclose(
        forecaster.forecast(history).quantile().to_dataarray(), expected["later"], rtol=2e-3, atol=2e-3
    )
