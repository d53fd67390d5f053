"""Some of a forecast's times."""

from dataclasses import replace
from functools import partial

import numpy as np

from keras_tsconet.errors import DataError
from keras_tsconet.forecast.distribution import AnyForecast, Derivation
from keras_tsconet.forecast.rows import Rows
from keras_tsconet.wording import listing


def at_lead(forecast: AnyForecast, lead: int) -> AnyForecast:
    """See `Forecast.at_lead`."""
    if lead not in forecast.leads:
        raise DataError(f"The forecast has no lead {lead}; it has {listing(np.unique(forecast.leads), quoted=False)}.")
    return select(forecast, forecast.leads == lead, is_hindcast=False)


def select(forecast: AnyForecast, keep: np.ndarray, is_hindcast: bool | None = None) -> AnyForecast:
    """The forecast at the times where `keep`, `(T,)`, is true. A hindcast must keep the same leads of each origin."""
    rows, size = np.flatnonzero(keep), len(forecast.times)
    return replace(
        forecast,
        times=forecast.times[rows],
        leads=forecast.leads[rows],
        marginals=[Rows([marginal], [size], rows, forecast.layout.size) for marginal in forecast.marginals],
        dependence=None,
        sampler=lambda count, rng: forecast.draw(count, rng)[:, :, rows],
        is_hindcast=forecast.is_hindcast if is_hindcast is None else is_hindcast,
        derivation=Derivation(
            forecast,
            lambda read, ticks: read(ticks),
            partial(select, keep=keep, is_hindcast=is_hindcast),
            forecast.derivation.standardises if forecast.derivation else None,
        ),
    )
