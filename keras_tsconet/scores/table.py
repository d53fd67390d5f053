"""A forecast's scores, one value at a time, as tables."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.distributions.families import Family
from keras_tsconet.errors import notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.scores.aggregation import By, Grouping, Weights, rows_with_values
from keras_tsconet.scores.calibration import bin_names, bin_of, pit
from keras_tsconet.scores.comparison import skill
from keras_tsconet.scores.observations import Observations, Scale
from keras_tsconet.scores.pointwise import CRPS_LEVELS, covered, crps, squared_error


def table(
    forecast: Forecast,
    observed: Any,
    by: By = "variable",
    *,
    scale: Scale | None = None,
    reference: Forecast | bool | None = None,
    weights: Weights = None,
) -> pd.DataFrame:
    """The columns rmse, crps, picp (the share inside the 95% interval), nll, n and skill (of CRPS; 0 is no gain).

    `observed` is whatever `kt.read` takes, matched by name and time. `by` is any of "variable", "place", "lead" and
    "time", several, or None. Rows of one variable are in its own units, unless `scale` maps each name to a divisor.
    Rows that pool variables, like the last row of the default table, "all", always divide by one: by default the
    deviation of the observed past.

    Skill is against the `reference` forecast: by default climatology, fitted to the observations known at the first
    forecast origin; False skips it. `weights="area"` weights the cells of a grid by their size.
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


def pit_table(forecast: Forecast, observed: Any, by: By = "variable", *, bins: int = 10, seed: int = 0) -> pd.DataFrame:
    """PIT histograms: the share of the observations in each of `bins` equally likely parts of their forecast, and n."""
    grouping = Grouping.of(by)
    truth = Observations.of(forecast, observed)
    index = truth.label(
        bin_of(pit(truth.values[..., k], marginal.cdf, marginal.cdf_below, seed=seed + k), bins)
        for k, marginal in enumerate(forecast.marginals)
    )
    shares = {name: grouping.mean((index == i).where(index.notnull())) for i, name in enumerate(bin_names(bins))}
    return rows_with_values({**shares, "n": grouping.count(index)})


def _statistics(truth: Observations, reference: Forecast | None) -> xr.Dataset:
    """Each score of each value, in the data's units."""
    pairs = list(zip(np.moveaxis(truth.values, -1, 0), truth.forecast.marginals, strict=True))
    error = truth.label(squared_error(y, m.mean()) for y, m in pairs)
    if unforecast := int(np.isfinite(truth.values).sum() - error.count()):
        notice(f"{unforecast:,} observed values have no forecast, and are left out of the scores.")
    statistics = {
        "squared_error": error,
        "crps": _crps(truth, truth.forecast),
        "covered": truth.label(covered(y, *m.quantile(CRPS_LEVELS[[0, -1], None, None])) for y, m in pairs),
        "nll": truth.label(-m.log_prob(y) for y, m in pairs),
        "is_density": truth.label((y > 0) | (not (isinstance(m, Family) and m.is_amount)) for y, m in pairs),
        "reference_crps": xr.full_like(error, np.nan) if reference is None else _crps(truth, reference),
    }
    return xr.Dataset(statistics).where(error.notnull())


def _crps(truth: Observations, forecast: Forecast) -> xr.DataArray:
    return truth.label(
        crps(truth.values[..., k], map(marginal.quantile, CRPS_LEVELS)) for k, marginal in enumerate(forecast.marginals)
    )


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
