"""How well a forecast gave the chance of an event."""

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.events import Event, reads
from keras_tsconet.io.read import Source
from keras_tsconet.scores.aggregation import By, Grouping, Weights, rows_with_values
from keras_tsconet.scores.calibration import reliability
from keras_tsconet.scores.comparison import skill
from keras_tsconet.scores.observations import FEWEST_PAST_STEPS, Observations
from keras_tsconet.scores.pointwise import brier
from keras_tsconet.scores.reference import seasonal_frequency


def event_table(
    forecast: Forecast,
    observed: Source,
    event: Event,
    by: By = None,
    *,
    reference: Forecast | bool | None = None,
    weights: Weights = None,
    n: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """The columns brier, probability (the mean forecast), frequency (observed), n and skill, for an event.

    `event` is as in `Forecast.probability`, which draws `n` samples with `seed`; `observed`, `by`, `reference` and
    `weights` are as in `table`. A value that was not observed is hidden from the samples too, so that an area mean or a
    total is over the same values in both. By default, skill is against the event's past frequency at that place and
    season.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=60)
        >>> forecast = kt.scores.climatology(data.isel(time=slice(48)), data.time.values[48:])
        >>> event_table(forecast, data, lambda d: d.ppt < 30, n=50).n.to_dict()
        {'all': 48}
    """
    grouping = Grouping.of(by, weights)
    truth = Observations.of(forecast, observed)
    happened, chance = _outcome_and_chance(truth, forecast, event, n, seed)
    score = xr.apply_ufunc(brier, happened, chance)
    usual = _usual_chance(truth, event) if reference is None and set(forecast.time_dims) <= set(score.dims) else None
    if usual is None and (other := truth.reference(reference)) is not None:
        usual = _outcome_and_chance(truth, other, event, n, seed)[1]
    base = xr.apply_ufunc(brier, happened, np.nan if usual is None else usual, join="left")
    mean_base = grouping.mean(base)
    return rows_with_values(
        {
            "brier": grouping.mean(score),
            "probability": grouping.mean(chance),
            "frequency": grouping.mean(happened),
            "n": grouping.count(score),
            "skill": pd.Series(skill(grouping.mean(score.where(base.notnull())), mean_base), mean_base.index),
        }
    )


def reliability_table(
    forecast: Forecast, observed: Source, event: Event, *, bins: int = 10, n: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """For each band of forecast probability: its mean, the frequency with which the event happened, and the count.

    There are `bins` bands; `observed`, `event`, `n` and `seed` are as in `event_table`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=60)
        >>> forecast = kt.scores.climatology(data.isel(time=slice(48)), data.time.values[48:])
        >>> reliability_table(forecast, data, lambda d: d.ppt < 30, bins=5, n=50).shape
        (5, 3)
    """
    return reliability(*_outcome_and_chance(Observations.of(forecast, observed), forecast, event, n, seed), bins)


def _outcome_and_chance(
    truth: Observations, forecast: Forecast, event: Event, n: int, seed: int
) -> tuple[xr.DataArray, xr.DataArray]:
    """Both are NaN where the outcome is unknown."""
    means = (marginal.mean() for marginal in forecast.marginals)
    values = [np.where(np.isnan(mean), np.nan, truth.values[..., k]) for k, mean in enumerate(means)]
    actual = forecast.label(values)
    seen = actual.notnull()
    chance = forecast.probability(lambda samples: event(samples.where(seen)), n, seed)
    happened = _outcome(event, actual)
    return happened, chance.where(happened.notnull()).transpose(*happened.dims)


def _outcome(event: Event, actual: xr.Dataset) -> xr.DataArray:
    as_sample = actual.expand_dims(sample=[0])
    happened = event(as_sample).isel(sample=0, drop=True)
    # A comparison with NaN is False, not unknown, so find the values that the event was drawn from.
    used = [name for name in actual if reads(event, as_sample, str(name))] or list(actual)
    seen = actual[used].notnull().sel({dim: happened[dim] for dim in actual.dims if dim in happened.coords})
    known = seen.any([dim for dim in seen.dims if dim not in happened.dims]).to_dataarray().all("variable")
    return happened.where(known)


def _usual_chance(truth: Observations, event: Event) -> xr.DataArray | None:
    """How often the event has happened at each place and season: a stronger reference than climatology's samples."""
    if truth.past.sizes["time"] < FEWEST_PAST_STEPS:
        return None
    try:
        happened = _outcome(event, truth.past.compute())
    except (AttributeError, KeyError, ValueError):
        return None  # The event names a lead or a time of the forecast.
    if happened.sizes.get("time") != truth.past.sizes["time"]:
        return None
    return seasonal_frequency(happened, truth.forecast.mean()["valid_time" if truth.forecast.is_hindcast else "time"])
