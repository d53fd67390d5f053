"""The chance of an event, counted over joint samples."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from keras_tsconet.forecast.distribution import JointDistribution

Event = Callable[[xr.Dataset], xr.DataArray]
"""Maps a Dataset of samples to booleans, and keeps its `sample` dimension."""


def probability(forecast: JointDistribution, event: Event, n: int, seed: int) -> xr.DataArray:
    """The share of `n` samples in which the event happens; NaN at a place that has no forecast of what it reads."""
    hits = xr.DataArray(0)
    for first, batch in forecast.batches(n, seed):
        samples = forecast.label(list(batch), sample=first + np.arange(batch.shape[1]))
        happened = event(samples)
        if not isinstance(happened, xr.DataArray) or happened.dtype != bool or "sample" not in happened.dims:
            raise ValueError(
                "The event must give a boolean DataArray that keeps the `sample` dimension, as `d.ppt > 1` "
                'does. Name the dimensions that you reduce: `d.ppt.mean("location")`, not `d.ppt.mean()`.'
            )
        hits = hits + happened.sum("sample")
    chance = (hits / n).drop_attrs(deep=False).rename("probability")
    if set(forecast.layout.dims) <= set(chance.dims):
        # A comparison with NaN is False, which would read as no chance where there is no forecast.
        one = samples.isel(sample=[0])
        present = one.isel(sample=0, drop=True).notnull()
        whole = [dim for dim in forecast.time_dims if dim in chance.dims and chance[dim].equals(present[dim])]
        present = present.any([dim for dim in forecast.time_dims if dim not in whole])
        chance = chance.where(present.to_dataarray().any("variable"))
        for name, mask in present.items():
            if not mask.all() and reads(event, one, str(name)):
                chance = chance.where(mask.drop_attrs(deep=False))
    return chance


def reads(event: Event, samples: xr.Dataset, name: str) -> bool:
    """Whether the event needs the variable `name`."""
    try:
        event(samples.drop_vars(name))
    except (AttributeError, KeyError):
        return True
    return False
