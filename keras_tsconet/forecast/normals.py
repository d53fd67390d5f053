"""The reference period's mean, and how far the forecast lies from it."""

import numpy as np
import xarray as xr

from keras_tsconet.data.sphere import turn
from keras_tsconet.forecast.distribution import JointDistribution
from keras_tsconet.forecast.reference import check_length, mean_and_years, over_reference, reference_period


def normal(forecast: JointDistribution) -> xr.Dataset:
    """See `Forecast.normal`."""
    return forecast.label(list(_normal(forecast))).assign_attrs(reference_attrs(forecast))


def anomaly(forecast: JointDistribution) -> xr.Dataset:
    """See `Forecast.anomaly`."""
    parts = zip(forecast.marginals, _normal(forecast), forecast.periods, strict=True)
    result = forecast.label([turn(marginal.mean(), usual, period) for marginal, usual, period in parts])
    for name, values in result.items():
        # A standard name or a kind would claim that these are the quantity itself, which cannot be negative.
        units = {"units": values.attrs["units"]} if "units" in values.attrs else {}
        values.attrs = {**units, "long_name": f"anomaly of {values.attrs.get('long_name', name)}"}
    return result.assign_attrs(reference_attrs(forecast))


def reference_attrs(forecast: JointDistribution) -> dict[str, str]:
    """The attribute by which a result says what it calls normal."""
    return {"reference_period": " to ".join(reference_period(forecast))}


def _normal(forecast: JointDistribution) -> np.ndarray:
    mean, years = over_reference(forecast, forecast.ticks, mean_and_years).swapaxes(0, 1)
    check_length(forecast, years)
    return mean
