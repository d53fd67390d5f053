"""Means over regions, weighted by area."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from scipy import sparse

from keras_tsconet.data.kinds import Kind
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.sphere import as_angles, as_vectors, unit_vectors
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.answers import sampled_tables, transformed_draws
from keras_tsconet.forecast.areas import Region, Regions, find_regions
from keras_tsconet.forecast.distribution import AnyForecast, Derivation, JointDistribution, Reader
from keras_tsconet.forecast.reference import mean_and_years, over_past
from keras_tsconet.forecast.tabulated import Tabulated
from keras_tsconet.wording import listing

_LEAST_COVER = 0.5  # of a region's area that must have values: more would lose years, and less would guess at them
_VALUES_AT_ONCE = 4_000_000


def over_regions(forecast: AnyForecast, regions: Regions) -> AnyForecast:
    """See `Forecast.aggregate`. `Y_r = sum of w_ri Y_i`, over the places `i` that have a forecast."""
    derivation = forecast.derivation
    if derivation and derivation.repeat and derivation.parent.layout.variables == forecast.layout.variables:
        # Sums commute. With the regions first, a gap at one place costs one step and not a season.
        return cast(AnyForecast, derivation.repeat(over_regions(derivation.parent, regions)))
    layout, found = forecast.layout, find_regions(forecast.layout, regions)
    means = np.array([marginal.mean() for marginal in forecast.marginals])
    usable = np.isfinite(means).any(1)
    if empty := [name for name, region in found.items() if not usable[:, region.places].any()]:
        raise DataError(f"No place in the region {listing(empty)} has a forecast. Leave it out.")
    matrices = {mask.tobytes(): mask for mask in usable}
    shared = {key: _matrix(layout, found, mask) for key, mask in matrices.items()}
    weights = [shared[mask.tobytes()] for mask in usable]
    averages = _averages(forecast, weights, forecast.ticks, np.isfinite(means))

    def transform(k: int, values: np.ndarray) -> np.ndarray:
        return averages[k](values)

    def observe(read: Reader, ticks: np.ndarray) -> np.ndarray:
        size, parts = max(1, _VALUES_AT_ONCE // usable.size), []
        for block in np.split(ticks, range(size, len(ticks), size)):
            values = read(block)
            pairs = zip(_averages(forecast, weights, block, np.isfinite(values)), values, strict=True)
            parts.append([average(x) for average, x in pairs])
        return np.concatenate(parts, 1)

    tables = sampled_tables(forecast, transform)
    marginals = [
        Tabulated(partial(tables, k), None if period else transform(k, means[k]), period, marginal.support)
        for k, (marginal, period) in enumerate(zip(forecast.marginals, forecast.periods, strict=True))
    ]
    return replace(
        forecast,
        layout=_layout(layout, found, sum(weights)),
        marginals=marginals,
        dependence=None,
        sampler=partial(transformed_draws, forecast, transform),
        static={},
        derivation=Derivation(forecast, observe, None),
    )


def _matrix(layout: Layout, regions: Mapping[str, Region], usable: np.ndarray) -> sparse.csr_array:
    """`(R, N)` weights. A row sums to 1, or to 0 if the region has no `usable` place."""
    places = [region.places for region in regions.values()]
    rows = np.repeat(np.arange(len(places)), [len(members) for members in places])
    weights = np.concatenate([region.weights(layout, usable) for region in regions.values()])
    return sparse.csr_array((weights, (rows, np.concatenate(places))), (len(places), layout.size))


def _weighted(weights: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """`(..., R)` from `(..., N)`, NaN counting as zero."""
    flat = values.reshape(-1, values.shape[-1])
    return (weights @ np.where(np.isnan(flat), 0, flat).T).T.reshape(*values.shape[:-1], -1)


def _averages(
    forecast: JointDistribution, weights: list[sparse.csr_array], ticks: np.ndarray, present: np.ndarray
) -> list[Callable[[np.ndarray], np.ndarray]]:
    """For each variable, the regions' means of values `(..., M, N)` that are known where `present`, `(K, M, N)`.

    Just leaving a place out would shift the mean whenever, say, the wettest gauge is down. So the rest give the
    anomaly: `Y = n + (y' - n')`, or `Y = n y' / n'` for an amount, where `n` is the region's normal,
    and `y'` and `n'` are the mean and the normal of the places that are present.
    """
    covers = [_weighted(matrix, mask.astype(float)) for matrix, mask in zip(weights, present, strict=True)]
    covers = [np.where(cover >= _LEAST_COVER - 1e-9, cover, np.nan) for cover in covers]
    gaps = [cover < 1 - 1e-9 for cover in covers]
    normals = np.full(present.shape, np.nan)
    if (rows := np.any(gaps, (0, 2))).any():
        notice("Some places in a region have gaps. There, its mean takes its anomaly from the rest.")
        if forecast.record is not None:
            normals[:, rows] = over_past(forecast, ticks[rows], mean_and_years)[:, 0]

    def average(k: int) -> Callable[[np.ndarray], np.ndarray]:
        matrix, period, support = weights[k], forecast.periods[k], forecast.marginals[k].support
        gain, offset = 1 / covers[k], np.zeros(1)
        if period is None and gaps[k].any():
            known = np.isfinite(normals[k])
            with np.errstate(divide="ignore", invalid="ignore"):
                whole, part = (
                    _weighted(matrix, normals[k] * m) / _weighted(matrix, 1.0 * m) for m in (known, known & present[k])
                )
                if forecast.kinds[k] is Kind.AMOUNT:
                    gain = gain * np.where(gaps[k] & (part > 0), whole / part, 1)
                else:
                    offset = np.where(gaps[k], np.nan_to_num(whole - part), 0)

        def apply(values: np.ndarray) -> np.ndarray:
            mean = as_angles(gain * _weighted(matrix, as_vectors(values, period)) + offset, period)
            return mean.clip(*support)  # Against rounding, and what a gap can add.

        return apply

    return [average(k) for k in range(len(weights))]


def _layout(layout: Layout, regions: Mapping[str, Region], weights: sparse.csr_array) -> Layout:
    """The regions as places, each at the centre of its weights."""
    coords = {"location": np.array(list(regions), object)}
    x, y, z = _weighted(weights, unit_vectors(*layout.positions).T)
    if (length := np.sqrt(x**2 + y**2 + z**2)).all():
        coords |= {"lat": np.degrees(np.arcsin((z / length).clip(-1, 1))), "lon": np.degrees(np.arctan2(y, x))}
    shapes = tuple(region.shape for region in regions.values())
    return replace(layout, coords=coords, shapes=shapes if all(shapes) else None)
