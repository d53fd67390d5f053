"""How well a forecast gave the chance of an event."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.forecast import Forecast
from keras_tsconet.scores.aggregation import By, Grouping, Weights, rows_with_values
from keras_tsconet.scores.calibration import reliability
from keras_tsconet.scores.comparison import skill
from keras_tsconet.scores.observations import FEWEST_PAST_STEPS, Observations
from keras_tsconet.scores.pointwise import brier
from keras_tsconet.scores.reference import seasonal_frequency

Event = Callable[[xr.Dataset], Any]


def event_table(
    forecast: Forecast,
    observed: Any,
    event: Event,
    by: By = None,
    *,
    reference: Forecast | bool | None = None,
    weights: Weights = None,
    n: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """The columns brier, probability (the mean forecast), frequency (observed), n and skill, for an event.

    `event` is as in `Forecast.probability`, and the rest as in `table`. A value that was not observed is hidden from
    the samples too, so that an area mean or a total is over the same values in both. By default, skill is against the
    event's past frequency at that place and season.
    """
    grouping = Grouping.of(by, weights)
    truth = Observations.of(forecast, observed)
    happened, chance = _outcome_and_chance(truth, forecast, event, n, seed)
    score = xr.apply_ufunc(brier, happened, chance)
    usual = _usual_chance(truth, event) if reference is None and "time" in score.dims else None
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
    forecast: Forecast, observed: Any, event: Event, *, bins: int = 10, n: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """For each band of forecast probability: its mean, the frequency with which the event happened, and the count."""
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
    used = [name for name in actual if _needs(event, as_sample, str(name))] or list(actual)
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
    return seasonal_frequency(happened, truth.forecast.times)


def _needs(event: Event, data: xr.Dataset, name: str) -> bool:
    try:
        event(data.drop_vars(name))
    except (AttributeError, KeyError):
        return True
    return False
