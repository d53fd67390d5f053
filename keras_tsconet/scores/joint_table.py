"""A forecast's energy and variogram scores, from samples that are drawn and dropped a batch at a time."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.sphere import turn
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.reference import mean_and_years
from keras_tsconet.io.read import Source
from keras_tsconet.scores.aggregation import By, Grouping, rows_with_values
from keras_tsconet.scores.observations import Observations, Scale

_MOST_PAIRS = 5000  # More would take time that grows with the square of the places, for a steadier variogram score.
_POWER = 0.5


def joint_table(
    forecast: Forecast,
    observed: Source,
    by: By = None,
    *,
    across: Literal["variable", "place"] = "variable",
    scale: Scale | None = None,
    n: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """The columns energy, variogram and n, for the vector of all variables at a place, or of one at all places.

    Values are anomalies from climatology's mean (or, with too little past, from each series' own) divided by `scale`,
    as in `table`. So that vectors with missing values compare with whole ones, the energy score is divided by the root
    of the number of components, and the variogram score is a mean over pairs: 5,000 random ones, if there are more.
    Directions differ by the shorter way round. `n` samples are drawn, with `seed`, and set against `observed`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=60)
        >>> forecast = kt.scores.climatology(data.isel(time=slice(48)), data.time.values[48:])
        >>> joint_table(forecast, data, "variable", across="place", n=20).shape
        (3, 3)
    """
    if across not in ("variable", "place") or n < 2:
        raise ValueError(f'across must be "variable" or "place", and n at least 2; got {across!r} and {n}.')
    grouping = Grouping.of(by)
    if across in grouping.by:
        raise ValueError(f"A score across each {across} cannot also be split by {across}.")
    truth = Observations.of(forecast, observed)
    centre, size = _centre(truth), truth.scale(scale).values[:, None, None]
    axis = 0 if across == "variable" else 2

    def vectors(values: np.ndarray) -> np.ndarray:
        return np.moveaxis(np.stack(list(map(turn, values, centre, forecast.periods))) / size, axis, -1)

    # A full turn in these units, or infinity; across places, one direction can be set against another.
    turns = np.moveaxis(np.array([period or np.inf for period in forecast.periods])[:, None, None] / size, axis, -1)

    has_forecast = np.isfinite([marginal.mean() for marginal in forecast.marginals])
    y = vectors(np.where(has_forecast, np.moveaxis(truth.values, -1, 0), np.nan))
    components = np.flatnonzero(np.isfinite(y).any((0, 1)))
    if len(components) < 2:
        raise DataError(f"A score across {across}s needs at least two of them that are both observed and forecast.")
    samples = (vectors(batch[:, i]) for _, batch in forecast.batches(n, seed) for i in range(batch.shape[1]))
    energy, variogram = (_label(truth, s, across) for s in _scores(y, samples, _pairs(components, seed), turns))
    energy = energy.where(variogram.notnull() | (across == "place"))
    return rows_with_values(
        {"energy": grouping.mean(energy), "variogram": grouping.mean(variogram), "n": grouping.count(energy)}
    )


def _centre(truth: Observations) -> np.ndarray:
    """`(K, T, N)`. Without one, the variogram score would differ between kelvin and degrees Celsius."""
    series = zip(np.moveaxis(truth.values, -1, 0), truth.forecast.periods, strict=True)
    own = np.array([mean_and_years(values, period)[0] for values, period in series])[:, None]
    if truth.climatology is None:
        return own
    normal = np.stack([marginal.mean() for marginal in truth.climatology.marginals])
    return np.where(np.isnan(normal), own, normal)


def _pairs(components: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    count = len(components)
    if count * (count - 1) // 2 <= _MOST_PAIRS:
        first, second = np.triu_indices(count, 1)
    else:
        rng = np.random.default_rng(seed)
        first = rng.integers(count, size=_MOST_PAIRS)
        second = (first + rng.integers(1, count, size=_MOST_PAIRS)) % count
    return components[first], components[second]


def _scores(
    y: np.ndarray, samples: Iterator[np.ndarray], pairs: tuple[np.ndarray, np.ndarray], turns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    seen = np.isfinite(y)

    def distance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.sqrt(_mean(np.minimum(abs(a - b), turns - abs(a - b)) ** 2, seen))

    def gaps(vectors: np.ndarray) -> np.ndarray:
        apart = abs(vectors[..., pairs[0]] - vectors[..., pairs[1]])
        return (np.minimum(apart, turns - apart) if turns.shape[-1] == 1 else apart) ** _POWER

    previous = next(samples)
    miss, apart, expected, count = distance(previous, y), np.zeros(y.shape[:-1]), gaps(previous), 1
    for sample in samples:
        miss += distance(sample, y)
        # Neighbouring draws are independent, so they estimate the spread without bias and without keeping the rest.
        apart += distance(sample, previous)
        expected += gaps(sample)
        previous, count = sample, count + 1
    errors = (gaps(y) - expected / count) ** 2
    return miss / count - apart / (2 * (count - 1)), _mean(errors, np.isfinite(errors))


def _mean(values: np.ndarray, seen: np.ndarray) -> np.ndarray:
    count = seen.sum(-1)
    return np.where(seen, values, 0).sum(-1) / np.where(count > 0, count, np.nan)


def _label(truth: Observations, values: np.ndarray, across: str) -> xr.DataArray:
    forecast = truth.forecast
    if across == "variable":
        return truth.label([values] * len(forecast.marginals)).isel(variable=0, drop=True)
    everywhere = np.broadcast_to(values[..., None], (*values.shape, forecast.layout.size))
    return truth.label(everywhere).isel(dict.fromkeys(forecast.layout.dims, 0), drop=True)
