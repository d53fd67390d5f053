"""A forecast's means, deviations and quantiles together, as files hold them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.forecast.distribution import JointDistribution


def to_xarray(forecast: JointDistribution, levels: Sequence[float]) -> xr.Dataset:
    """See `Forecast.to_xarray`."""
    parts = {"mean": forecast.mean(), "sd": forecast.std(), "quantile": forecast.quantile(levels)}
    words = {"mean": "mean", "sd": "standard deviation", "quantile": "quantiles"}
    result = xr.Dataset()
    for name in forecast.layout.variables:
        attrs = forecast.layout.attrs[name]
        units = {"units": attrs["units"]} if "units" in attrs else {}
        for statistic, part in parts.items():
            title = f"forecast {words[statistic]} of {attrs.get('long_name', name)}"
            result[f"{name}_{statistic}"] = part[name].drop_attrs(deep=False).assign_attrs(units, long_name=title)
    return result


def to_frame(forecast: JointDistribution, levels: Sequence[float]) -> pd.DataFrame:
    """See `Forecast.to_frame`."""
    layout = forecast.layout
    mean = np.stack([marginal.mean() for marginal in forecast.marginals], -1)
    time, place, variable = rows = np.nonzero(np.isfinite(mean))
    lat, lon = layout.positions
    names = np.array([f"{a:g} {b:g}" for a, b in zip(lat, lon, strict=True)]) if layout.is_grid else None
    columns = {
        **({"init": forecast.origins[time]} if forecast.is_hindcast else {}),
        "time": forecast.times[time],
        "location": (layout.coords["location"] if names is None else names)[place],
        "lat": lat[place],
        "lon": lon[place],
        "variable": np.array(layout.variables)[variable],
        "lead": forecast.leads[time],
        "mean": mean[rows],
        "sd": np.stack([marginal.std() for marginal in forecast.marginals], -1)[rows],
    }
    quantiles = forecast.quantile(levels)
    for i, level in enumerate(quantiles["quantile"].values):
        values = np.stack([quantiles[name].values[i] for name in layout.variables], -1, dtype=float)
        columns[f"q{level:g}"] = values.reshape(mean.shape)[rows]
    return pd.DataFrame(columns)
