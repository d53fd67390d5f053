"""The choices that `auto` makes from the training period."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import linalg

from keras_tsconet.distributions.families import Normal, StudentT, ZeroInflatedGamma
from keras_tsconet.errors import DataError, notice
from keras_tsconet.presets.auto_v1.features import Recipe

_WINDOWS = (6, 12, 36, 108)
_LONGEST_LOOKBACK = 30
_SHORTEST_LOOKBACK = 3


def first_marginals(values: np.ndarray, names: tuple[str, ...], named: Mapping[str, str]) -> tuple[str, ...]:
    """Tell amounts from the rest in `(T, n, K)` values. The tails of the rest wait for `with_tails`."""
    families = []
    for k, name in enumerate(names):
        series = values[..., k]
        never_negative = np.nanmin(series) >= -1e-4 * np.nanstd(series)  # Packed files round zero to just below it.
        may_be_amount = named.get(name, ZeroInflatedGamma.name) == ZeroInflatedGamma.name
        if may_be_amount and not never_negative and _has_stray_negatives(series):
            notice(
                f"{name} looks like an amount, so its few negative values, down to {np.nanmin(series):g}, count as 0."
            )
            never_negative = True
        if named.get(name) == ZeroInflatedGamma.name and not never_negative:
            raise DataError(
                f"{name} goes down to {np.nanmin(series):g}, so it cannot be {named[name]}. Choose another."
            )
        amount = never_negative and _presses_on_zero(series)
        families.append(named.get(name, ZeroInflatedGamma.name if amount else Normal.name))
    return tuple(families)


def _has_stray_negatives(series: np.ndarray) -> bool:
    """Whether this is an amount but for a few codes for a trace, or slight overshoots of an interpolation."""
    below = (series < 0).sum()
    slight = np.nanmin(series) > -0.02 * np.nanstd(series) and _presses_on_zero(np.maximum(series, 0))
    return bool(below < 0.005 * np.isfinite(series).sum() and (slight or below < 0.1 * (series == 0).sum()))


def _presses_on_zero(series: np.ndarray) -> bool:
    """Whether zero is a wall: often reached, or near enough to skew the values, unlike a warm place's temperature."""
    seen = np.isfinite(series)
    if (series[seen] <= 1e-4 * series[seen].mean()).mean() > 0.01:
        return True
    series = series[:, seen.any(0)].astype(float)
    mean, deviation = np.nanmean(series, 0), np.nanstd(series, 0)
    varies = deviation > 0
    if not varies.any():
        return False
    skew = np.nanmean(((series[:, varies] - mean[varies]) / deviation[varies]) ** 3)
    variation = np.median(deviation[varies] / mean[varies])
    return bool(variation > 0.15 and skew > 0.2)


def with_tails(recipe: Recipe, errors: np.ndarray, names: tuple[str, ...], named: Mapping[str, str]) -> Recipe:
    """Give Student-t tails to each variable whose `(n, K)` errors have clear excess kurtosis."""
    families = list(recipe.families)
    for k, name in enumerate(names):
        e = errors[np.isfinite(errors[:, k]), k].astype(float)
        if name not in named and families[k] == Normal.name and e.size and e.std() > 0:
            excess = np.mean((e - e.mean()) ** 4) / e.var() ** 2 - 3
            families[k] = StudentT.name if excess > max(0.2, 2 * np.sqrt(24 / e.size)) else Normal.name
    return replace(recipe, families=tuple(families))


def with_floors(recipe: Recipe, series: np.ndarray) -> Recipe:
    """Below its floor, a series' spread is rounding error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        size = np.nan_to_num(np.nanmean(abs(series[..., : recipe.channels]), (0, 1), dtype=float))
    return replace(recipe, floors=tuple(np.where(size > 0, 1e-6 * size, 1e-6).tolist()))


def with_memory(recipe: Recipe, departures: np.ndarray, lookback: int | None) -> Recipe:
    """Choose the lookback and the slow windows from `(T, n, channels)` departures."""
    steps = len(departures)
    longest = max(1, min(_LONGEST_LOOKBACK, steps // 6))
    size = np.abs(departures).reshape(-1, recipe.channels).T
    limits = [max(10.0, 3 * float(np.nanquantile(c, 0.999))) if np.isfinite(c).any() else 10.0 for c in size]
    known = np.clip(np.nan_to_num(departures), -np.asarray(limits, np.float32), np.asarray(limits, np.float32))
    sums = np.array([np.einsum("tnc,tnc->c", known[n:], known[: steps - n], dtype=float) for n in range(longest + 1)])
    correlations = sums / (sums[0] + 1e-9)
    if lookback is None:
        # Neighbours share their weather, so many places may be no better than one record.
        threshold = max(0.08, 3 / np.sqrt(steps))
        lookback = max(_last_partial_lag(correlations[:, k], threshold) for k in range(recipe.targets))
        lookback = max(lookback, min(_SHORTEST_LOOKBACK, longest))
    return replace(
        recipe,
        lookback=lookback,
        windows=tuple(w for w in _WINDOWS if w <= max(0.3 * steps, _WINDOWS[0])),
        persistence=tuple(np.clip(correlations[1], 0, 0.999).tolist()),
        limits=tuple(limits),
    )


def _last_partial_lag(correlations: np.ndarray, threshold: float) -> int:
    first_row = np.r_[1 + 1e-6, correlations[1:]]
    lags = range(1, len(correlations))
    partial = {lag: linalg.solve_toeplitz(first_row[:lag], first_row[1 : lag + 1])[-1] for lag in lags}
    return max((lag for lag in lags if abs(partial[lag]) > threshold), default=1)
