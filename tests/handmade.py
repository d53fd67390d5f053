"""Forecasts whose distribution is known exactly, for testing what consumes a Forecast without fitting anything."""

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal
from keras_tsconet.forecast import Forecast


def normal_forecast(mean, std=1.0, *, correlation=None, leads=1, history=None):
    """A normal forecast around the Dataset `mean`, independent between times and places."""
    layout = Layout.of(mean)
    centres = np.moveaxis(layout.stack(mean, dtype=float), -1, 0)
    marginals = [
        Normal(centre, s + 0 * centre) for centre, s in zip(centres, np.resize(std, len(centres)), strict=True)
    ]
    dependence = Dependence.between_variables(np.eye(len(centres)) if correlation is None else np.array(correlation))
    times = mean.time.values
    return Forecast(layout, times, np.resize(leads, len(times)), marginals, dependence, record=history)


def grid(lat, lon, steps=30, seed=0):
    """Monthly standard normal noise in one variable, `heat`."""
    values = np.random.default_rng(seed).normal(size=(steps, len(lat), len(lon)))
    time = pd.date_range("2000-01-01", periods=steps, freq="MS")
    coords = {"time": time, "lat": np.array(lat, float), "lon": np.array(lon, float)}
    return xr.Dataset({"heat": (("time", "lat", "lon"), values, {"units": "K"})}, coords)
