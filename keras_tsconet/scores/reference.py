"""Climatology: the forecast that knows the place and the season, and nothing of the recent weather."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from keras_tsconet.data.calendar import Cycle, cycles_in, elapsed
from keras_tsconet.data.climatology import Climatology
from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.sphere import as_angles, as_vectors, turn
from keras_tsconet.data.timeaxis import as_times, infer_step, to_ticks
from keras_tsconet.distributions.dependence import Dependence, pooled_correlation
from keras_tsconet.distributions.families import Empirical, Marginal
from keras_tsconet.forecast import Forecast
from keras_tsconet.io import read
from keras_tsconet.scores.confined import Censored, Wrapped

_VALUES_AT_ONCE = 2_000_000
_MOST_FIELDS = 256
_ATOM_SHARE, _ATOM_COUNT = 0.005, 10  # of values at the highest: fewer could be the chance ties of rounded readings
_RESOLUTION = 1e-6  # of float32, in which the normal is kept


def climatology(
    past: xr.Dataset, times: ArrayLike, leads: ArrayLike | None = None, *, variables: Sequence[str] | None = None
) -> Forecast:
    """The seasonal normal and spread of each series in `past`, with the shape of its residuals, at these `times`.

    `leads` only labels the result; by default it counts the steps from the end of `past`. A variable that has never
    been negative is cut off at zero, and one whose values pile up at their highest is cut off there. A series with no
    values gets NaN. Samples are joint across places and variables, and independent between times.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=60)
        >>> dict(climatology(data.isel(time=slice(48)), data.time.values[48:]).mean().sizes)
        {'time': 12, 'location': 4}
    """
    past = read(past)
    wanted = as_times(times)
    if wanted.dtype.kind == "U":
        wanted = np.asarray(pd.to_datetime(wanted, format="ISO8601"))
    return climatology_in(Layout.of(past, variables), past, wanted, leads)


def climatology_in(
    layout: Layout,
    past: xr.Dataset,
    wanted: np.ndarray,
    leads: ArrayLike | None,
    supports: Sequence[tuple[float, float]] | None = None,
    periods: Sequence[float | None] | None = None,
) -> Forecast:
    """The same, for a Dataset that already has the layout's variables and places, whose bounds may be known."""
    known = past["time"].values
    step = infer_step(known)
    if leads is None:
        leads = (to_ticks(wanted, step.unit) - to_ticks(known[-1:], step.unit)) // step.count
    clocks, cycles = (elapsed(known, step), elapsed(wanted, step)), cycles_in(known, step)
    fields = int(np.clip(_VALUES_AT_ONCE // layout.size, 30, _MOST_FIELDS))
    marginals: list[Marginal] = []
    latent = []
    for k, name in enumerate(layout.variables):
        values = layout.stack(past, [name])[..., 0]
        period = periods[k] if periods else 360.0 if kind_of(name, layout.attrs[name]) is Kind.DIRECTION else None
        floor, ceiling = _bounds(values, supports[k] if supports else (-np.inf, np.inf))
        if period is not None:
            # Cut each place's circle open opposite its prevailing direction.
            prevailing = as_angles(np.nansum(as_vectors(values, period), 0), period)
            values[:], floor = prevailing + turn(values, prevailing, period), -np.inf
        centre, scale = _standardise(values, *clocks, cycles)
        if floor == 0:
            # Where it has never rained, the whole distribution goes below the cut, so that rain has no chance.
            centre[:, (centre == 0).all(0)] = -_RESOLUTION
        line = Empirical(centre, scale, values, floor)
        marginals.append(Censored(line, floor, ceiling) if period is None else Wrapped(line, period))
        latent.append(special.ndtri(Empirical(np.zeros(1), np.ones(1), values).cdf(values[-fields:])))
    scores = np.stack(latent, -1, dtype=np.float32)[:, None]
    copula = pooled_correlation(scores.reshape(-1, len(marginals)))
    dependence = Dependence.fit(scores, copula, spatial=True)
    leads = np.broadcast_to(leads, wanted.shape).astype(int)
    return Forecast(layout, wanted, leads, marginals, dependence, record=past)


def seasonal_frequency(happened: xr.DataArray, times: xr.DataArray) -> xr.DataArray:
    """The chance of an event at these `times`, from its past outcomes: 1, 0 or NaN along `time`."""
    happened, known = happened.transpose("time", ...), happened["time"].values
    step, wanted = infer_step(known), times.values.ravel()
    outcomes = happened.values.reshape(len(known), -1).astype(np.float32)
    chance, _ = _standardise(outcomes, elapsed(known, step), elapsed(wanted, step), cycles_in(known, step))
    frame = happened.isel(time=0, drop=True).expand_dims({dim: times[dim].values for dim in times.dims})
    return frame.copy(data=chance.clip(0, 1).reshape(frame.shape))


def _bounds(values: np.ndarray, support: tuple[float, float]) -> tuple[float, float]:
    """The `support`, narrowed to zero if no value is negative, and to the highest value if many lie exactly on it."""
    known, top = np.isfinite(values).sum(), np.fmax.reduce(values, None)
    piled = (values == top).sum() > max(_ATOM_SHARE * known, _ATOM_COUNT) and (values < top).any()
    return max(support[0], -np.inf if (values < 0).any() else 0.0), min(support[1], float(top) if piled else np.inf)


def _standardise(
    values: np.ndarray, clock: np.ndarray, ahead: np.ndarray, cycles: tuple[Cycle, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The normal and spread at the times `ahead`. The `(T, N)` values become standardised residuals, in place."""
    centre, scale = np.empty((2, len(ahead), values.shape[1]))
    width = max(1, _VALUES_AT_ONCE // len(values))
    for first in range(0, values.shape[1], width):
        part = np.s_[:, first : first + width]
        fitted = Climatology.fit(values[part][..., None], clock, cycles)
        normal, spread = fitted.normal(clock)[..., 0], fitted.spread(clock)[..., 0]
        least = _RESOLUTION * (np.abs(fitted.normal_weights[0, :, 0]) + 1e-20)
        # A constant series says nothing about the shape of the others' residuals.
        values[part] = (values[part] - normal) / np.where(spread > least, spread, np.nan)
        size = np.ma.filled(np.abs(np.ma.masked_invalid(values[part])).mean(0), 1) * np.sqrt(np.pi / 2)
        values[part] /= np.maximum(size, _RESOLUTION)
        # The spread exceeds the residuals of a short record, as errors will. But it is about the recent level, which
        # climatology does not know, so a drifting series needs more.
        stretch = np.maximum(size, 1)
        centre[part] = fitted.normal(ahead)[..., 0]
        scale[part] = np.maximum(fitted.spread(ahead)[..., 0] * stretch, least)
    return centre, scale
