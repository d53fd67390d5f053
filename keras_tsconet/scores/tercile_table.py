"""The track record of tercile forecasts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.timeaxis import DAY
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.terciles import CATEGORIES, Terciles
from keras_tsconet.io.read import Source
from keras_tsconet.scores.aggregation import By, Grouping, Weights, as_rows
from keras_tsconet.scores.bootstrap import skill_interval
from keras_tsconet.scores.calibration import reliability
from keras_tsconet.scores.observations import Observations, matched

_YEAR = {"month": 12, "second": 365.25 * DAY}
_WANTED_BLOCKS = 6  # A record of fewer years is cut finer than by year: shorter blocks miss more of the likeness.
_YEARS_FOR_PAIRS = 12  # From here on, years are resampled in pairs, for El Nino and droughts that last.


def tercile_table(
    forecast: Forecast, observed: Source, by: By = "variable", *, weights: Weights = None, seed: int = 0
) -> pd.DataFrame:
    """The columns rps, rpss, its 95% interval rpss_low to rpss_high, roc_below, roc_above and n.

    `RPS = (P(below) - 1[below])^2 + (P(above) - 1[above])^2`, and `rpss` is its skill against equal thirds. The
    interval resamples whole years of origins with all their places, drawn with `seed`. A ROC area is the chance that
    a case in that tercile was given a higher probability of it than a case outside.
    `forecast`, `observed`, `by` and `weights` are as in `table`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=420)
        >>> backtest = kt.scores.climatology(data.isel(time=slice(360)), data.time.values[360:], 1)
        >>> list(tercile_table(backtest, data))
        ['rps', 'rpss', 'rpss_low', 'rpss_high', 'roc_below', 'roc_above', 'n']
    """
    grouping = Grouping.of(by, weights)
    outcomes = tercile_outcomes(forecast, observed)
    result = _table(forecast, outcomes, grouping, seed)
    if grouping.by == ("variable",):
        result = pd.concat([result, _table(forecast, outcomes, Grouping((), weights), seed)]).rename_axis("variable")
    return result


def tercile_reliability(forecast: Forecast, observed: Source, *, bins: int = 5) -> pd.DataFrame:
    """By variable, category and each of `bins` bands of probability: its mean, the category's frequency, and n.

    `forecast` and `observed` are as in `table`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=420)
        >>> backtest = kt.scores.climatology(data.isel(time=slice(360)), data.time.values[360:], 1)
        >>> tercile_reliability(backtest, data).loc["ppt"].loc["below"].shape
        (5, 3)
    """
    outcomes = tercile_outcomes(forecast, observed)
    tables = {}
    for name in forecast.layout.variables:
        for category in CATEGORIES:
            cases = outcomes.sel(variable=name, category=category)
            tables[name, category] = reliability(cases["happened"].values, cases["probability"].values, bins)
    return pd.concat(tables, names=["variable", "category"])


def tercile_outcomes(forecast: Forecast, observed: Source) -> xr.Dataset:
    """Case by case, along `variable` and `category`: the `probability`, the `usual` one, and whether it `happened`.

    All are NaN where the case cannot be scored. `usual` is a third, unless an edge lies on an atom such as no rain.
    `forecast` and `observed` are as in `table`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=420)
        >>> backtest = kt.scores.climatology(data.isel(time=slice(360)), data.time.values[360:], 1)
        >>> tercile_outcomes(backtest, data).happened.dims
        ('variable', 'category', 'time', 'location')
    """
    y = np.moveaxis(Observations.of(forecast, observed).values, -1, 0)[:, None]
    if forecast.record is None and forecast.derivation is None:
        forecast = replace(forecast, record=matched(forecast, observed))
    terciles = Terciles.of(forecast)
    chances = terciles.chances(forecast)
    scored = np.isfinite(y + chances).all(1, keepdims=True)
    if not scored.any():
        raise DataError("No observed value has both a forecast and terciles, so there is nothing to score.")

    def by_category(cumulative: np.ndarray) -> xr.DataArray:
        shares = np.where(scored, np.diff(cumulative.astype(float), axis=1, prepend=0, append=1).clip(0, 1), np.nan)
        return forecast.label(list(shares), category=list(CATEGORIES)).to_dataarray("variable")

    # In float32, as the record is, so that a value on an edge stays on it however it was added up.
    happened = y.astype(np.float32) <= terciles.edges.astype(np.float32)
    parts = {"probability": chances, "usual": terciles.usual, "happened": happened}
    return xr.Dataset({name: by_category(part) for name, part in parts.items()})


def _table(forecast: Forecast, outcomes: xr.Dataset, grouping: Grouping, seed: int) -> pd.DataFrame:
    sides = {side: outcomes.sel(category=side, drop=True) for side in ("below", "above")}
    like = sides["below"]["happened"]
    keys, weight = grouping.keys(like), xr.ones_like(like) * grouping.weight(like)
    blocks, run = _blocks(forecast)
    block = xr.DataArray(blocks.reshape([like.sizes[dim] for dim in forecast.time_dims]), dims=forecast.time_dims)
    columns = {"weight": weight, "block": block}
    for name in ("probability", "usual"):
        columns[name] = sum((weight * (side[name] - side["happened"]) ** 2 for side in sides.values()), 0 * weight)
    for name, side in sides.items():
        columns |= {f"chance_{name}": side["probability"], name: side["happened"]}
    cases = as_rows({**keys, **{name: column.variable for name, column in columns.items()}}).dropna(subset="below")
    groups = cases.groupby(list(keys) or np.full(len(cases), "all"), sort=False)
    sums, number = groups[["weight", "probability", "usual"]].sum(), groups.ngroup().to_numpy()
    by_block = np.zeros((2, len(sums), blocks.max() + 1))
    for total, name in zip(by_block, ("probability", "usual"), strict=True):
        np.add.at(total, (number, cases["block"]), cases[name])
    low, high = skill_interval(by_block[0], by_block[1], run, seed)
    table = {"rps": sums["probability"] / sums["weight"], "rpss": 1 - sums["probability"] / sums["usual"]}
    areas = {f"roc_{name}": _roc_area(number, cases[name], cases[f"chance_{name}"], cases["weight"]) for name in sides}
    return pd.DataFrame({**table, "rpss_low": low, "rpss_high": high, **areas, "n": groups.size()})


def _blocks(forecast: Forecast) -> tuple[np.ndarray, int]:
    """The block of each of the `T` times, by its origin, and how many blocks are resampled together."""
    step, origins = forecast.known_step, forecast.origin_ticks - forecast.origin_ticks.min()
    # Forecasts that reach over the same steps must mostly fall in one block.
    reach = max(forecast.leads.max(), forecast.window) * step.count
    length = max(reach, min(_YEAR[step.unit], (origins.max() + step.count) // _WANTED_BLOCKS))
    blocks = (origins // length).astype(int)
    return blocks, 1 + int(blocks.max() + 1 >= _YEARS_FOR_PAIRS)


def _roc_area(group: np.ndarray, happened: pd.Series, chance: pd.Series, weight: pd.Series) -> np.ndarray:
    """For each group, `P(p_yes > p_no) + P(p_yes = p_no) / 2` over pairs of a case that happened and another."""
    cases = pd.DataFrame({"group": group, "chance": chance, "yes": weight * happened, "no": weight * (1 - happened)})
    levels = cases.groupby(["group", "chance"]).sum()
    beaten = levels["no"].groupby("group").cumsum() - levels["no"] / 2
    totals = levels.assign(wins=levels["yes"] * beaten).groupby("group").sum()
    return (totals["wins"] / (totals["yes"] * totals["no"])).to_numpy()
