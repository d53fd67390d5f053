"""Forecasts with a record behind them and a known distribution, for testing the questions put to a Forecast."""

import numpy as np
import xarray as xr

from keras_tsconet import Forecast
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.timeaxis import infer_step
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal, ZeroInflatedGamma

PLACES = ["a", "b", "c", "d"]
BETWEEN_LEADS = 0.5


def record(steps=372, freq="MS", calendar="standard", start="1990-01-01", seed=0):
    """Seasonal rain and temperature at four stations on the equator, of which the last is much the wettest."""
    rng = np.random.default_rng(seed)
    time = xr.date_range(start, periods=steps, freq=freq, calendar=calendar, use_cftime=calendar != "standard")
    season = np.cos(np.asarray(time.month) / 6 * np.pi)[:, None]
    rain = rng.gamma(4, 10, (steps, 4)) * (1.5 + season) * [1, 1, 1, 5]
    heat = rng.normal(20, 1, (steps, 4)) + 5 * season + [0, 1, 2, 10]
    dims = ("time", "location")
    return xr.Dataset(
        {"ppt": (dims, rain.astype("f"), {"units": "mm"}), "tmax": (dims, heat.astype("f"), {"units": "degC"})},
        {"time": time, "location": PLACES, "lat": ("location", [0.0] * 4), "lon": ("location", [1.0, 2, 3, 9])},
    )


def issued(data, origins=None, leads=(1, 2, 3), *, means=None, std=1.0, dry=0.05, **fields):
    """From these rows of `data` (by default its last), around its overall mean or the `(T, N, K)` `means`."""
    layout, step, leads = Layout.of(data), infer_step(data.time.values), np.array(leads)
    origins = np.array([data.sizes["time"] - 1] if origins is None else origins)
    times = np.concatenate([step.after(data.time.values[origin], leads.max())[leads - 1] for origin in origins])
    if means is None:
        means = np.ma.masked_invalid(layout.stack(data)).mean(0).filled(np.nan) * np.ones((len(times), 1, 1))
    marginals = [
        ZeroInflatedGamma(mean, mean / 2, dry) if name == "ppt" else Normal(mean, std + 0 * mean)
        for name, mean in zip(layout.variables, np.moveaxis(means, -1, 0), strict=True)
    ]
    across = np.where(np.eye(len(leads)), 1, BETWEEN_LEADS)
    dependence = Dependence(np.einsum("hj,kl->hkjl", across, np.eye(len(marginals))))
    fields = {"record": data, "is_hindcast": len(origins) > 1 and len(leads) > 1, **fields}
    return Forecast(layout, times, np.tile(leads, len(origins)), marginals, dependence, **fields)
