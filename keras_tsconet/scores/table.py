"""A forecast's scores, one value at a time, as tables."""

from itertools import starmap

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.sphere import turn
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.errors import notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.io.read import Source
from keras_tsconet.scores import circular
from keras_tsconet.scores.aggregation import By, Grouping, Weights, rows_with_values
from keras_tsconet.scores.calibration import bin_names, bin_of, pit
from keras_tsconet.scores.comparison import skill
from keras_tsconet.scores.observations import Observations, Scale
from keras_tsconet.scores.pointwise import CRPS_LEVELS, covered, crps


def table(
    forecast: Forecast,
    observed: Source,
    by: By = "variable",
    *,
    scale: Scale | None = None,
    reference: Forecast | bool | None = None,
    weights: Weights = None,
) -> pd.DataFrame:
    """The columns rmse, crps, picp (the share inside the 95% interval), nll, n and skill (of CRPS; 0 is no gain).

    `observed` is whatever `kt.read` takes, matched by name and time. `by` is any of "variable", "place", "lead",
    "time", "month" and a hindcast's "init", several, or None. Rows of one variable are in its own units, unless `scale`
    maps each name to a divisor. Rows that pool variables, like the last row of the default table, "all", always divide
    by one: by default the deviation of the observed past. Directions are scored on the circle.

    Skill is against the `reference` forecast: by default climatology, fitted to the observations known at the first
    forecast origin; False skips it. `weights="area"` weights the cells of a grid by their size.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=60)
        >>> forecast = kt.scores.climatology(data.isel(time=slice(48)), data.time.values[48:])
        >>> table(forecast, data).n.to_dict()
        {'ppt': 48, 'tmin': 48, 'tmax': 48, 'all': 144}
    """
    grouping = Grouping.of(by, weights)
    truth = Observations.of(forecast, observed)
    statistics = _statistics(truth, truth.reference(reference))
    own_units = "variable" in grouping.by and scale is None
    result = _averages(statistics if own_units else _scaled(statistics, truth.scale(scale)), grouping)
    if grouping.by == ("variable",):
        pooled = _averages(_scaled(statistics, truth.scale(scale)), Grouping((), weights))
        result = pd.concat([result, pooled]).rename_axis("variable")
    return result


def pit_table(
    forecast: Forecast, observed: Source, by: By = "variable", *, bins: int = 10, seed: int = 0
) -> pd.DataFrame:
    """PIT histograms: the share of the observations in each of `bins` equally likely parts of their forecast, and n.

    A value on an atom takes a random point of it, drawn with `seed`. `observed` and `by` are as in `table`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=60)
        >>> forecast = kt.scores.climatology(data.isel(time=slice(48)), data.time.values[48:])
        >>> list(pit_table(forecast, data, bins=2))
        ['0-0.5', '0.5-1', 'n']
    """
    grouping = Grouping.of(by)
    truth = Observations.of(forecast, observed)
    index = truth.label(
        bin_of(pit(y, marginal.cdf, marginal.cdf_below, seed=seed + k), bins)
        for k, (y, marginal, _) in enumerate(_cases(truth, forecast))
    )
    shares = {name: grouping.mean((index == i).where(index.notnull())) for i, name in enumerate(bin_names(bins))}
    return rows_with_values({**shares, "n": grouping.count(index)})


def _cases(truth: Observations, forecast: Forecast) -> list[tuple[np.ndarray, Marginal, float | None]]:
    """Each variable's observations, marginal and period. A direction is moved by whole turns to lie by the mean."""
    cases = []
    for y, marginal, period in zip(
        np.moveaxis(truth.values, -1, 0), forecast.marginals, truth.forecast.periods, strict=True
    ):
        if period is not None and marginal.period is None:
            y = marginal.mean() + turn(y, marginal.mean(), period)
        cases.append((y, marginal, period))
    return cases


def _statistics(truth: Observations, reference: Forecast | None) -> xr.Dataset:
    """Each score of each value, in the data's units."""
    cases = _cases(truth, truth.forecast)
    error = truth.label(turn(y, m.mean(), period) ** 2 for y, m, period in cases)
    if unforecast := int(np.isfinite(truth.values).sum() - error.count()):
        notice(f"{unforecast:,} observed values have no forecast, and are left out of the scores.")
    statistics = {
        "squared_error": error,
        "crps": truth.label(starmap(_crps, cases)),
        "covered": truth.label(starmap(_covered, cases)),
        "nll": truth.label(-m.log_prob(y) for y, m, _ in cases),
        "is_density": truth.label(~(m.cdf(y) > m.cdf_below(y)) for y, m, _ in cases),
        "reference_crps": error * np.nan
        if reference is None
        else truth.label(starmap(_crps, _cases(truth, reference))),
    }
    return xr.Dataset(statistics).where(error.notnull())


def _crps(y: np.ndarray, marginal: Marginal, period: float | None) -> np.ndarray:
    quantiles = map(marginal.quantile, CRPS_LEVELS)
    return crps(y, quantiles) if period is None else circular.crps(y, list(quantiles), period)


def _covered(y: np.ndarray, marginal: Marginal, period: float | None) -> np.ndarray:
    lower, upper = marginal.quantile(CRPS_LEVELS[[0, -1], None, None])
    return covered(y, lower, upper) if period is None else circular.covered(y, lower, upper, period)


def _scaled(statistics: xr.Dataset, scale: xr.DataArray) -> xr.Dataset:
    return statistics.assign(
        squared_error=statistics["squared_error"] / scale**2,
        crps=statistics["crps"] / scale,
        reference_crps=statistics["reference_crps"] / scale,
        # A density changes with the units; the probability of a dry day does not.
        nll=statistics["nll"] - statistics["is_density"] * np.log(scale),
    )


def _averages(statistics: xr.Dataset, grouping: Grouping) -> pd.DataFrame:
    base = grouping.mean(statistics["reference_crps"])
    paired = grouping.mean(statistics["crps"].where(statistics["reference_crps"].notnull()))
    return rows_with_values(
        {
            "rmse": grouping.mean(statistics["squared_error"]) ** 0.5,
            "crps": grouping.mean(statistics["crps"]),
            "picp": grouping.mean(statistics["covered"]),
            "nll": grouping.mean(statistics["nll"]),
            "n": grouping.count(statistics["squared_error"]),
            "skill": pd.Series(skill(paired, base), base.index),
        }
    )
