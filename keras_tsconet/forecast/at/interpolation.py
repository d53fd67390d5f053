"""From a forecast at stations, and checked places, to the forecast there."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.sphere import arc, unit_vectors
from keras_tsconet.data.timeaxis import to_ticks
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.distributions.kriging.network import Network
from keras_tsconet.distributions.kriging.variogram import Sites
from keras_tsconet.distributions.order import in_order
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.at.climate import month_weights, monthly_means
from keras_tsconet.forecast.at.marginals import Sampled, WithTwins
from keras_tsconet.forecast.at.places import Places
from keras_tsconet.forecast.at.record import lazy_record
from keras_tsconet.forecast.at.sampler import InterpolatedSampler
from keras_tsconet.forecast.at.transfer import Stations, Transfer
from keras_tsconet.forecast.distribution import AnyForecast, JointDistribution
from keras_tsconet.forecast.tabulated import LEVELS, Table
from keras_tsconet.io.limits import memory_budget
from keras_tsconet.wording import count, listing

_FEWEST_STATIONS = 3  # With fewer, nothing shows how fast the climate changes with distance.
_SAME_SPOT = 2e-6  # A chord of 13 m, which allows for coordinates that are rounded to four decimals.
_CROWDED = 0.05  # Of stations closer than this, in spacings, the fuller speaks: their quarrel would rule the variogram.
_FAR_IN_GAPS, _FAR_IN_EXTENTS = 2.0, 0.15  # A place is far outside beyond both: wide gaps, and the network's size.
_PAST_VALUES = 8_000_000  # of one variable, behind the normals: more reach further back, and take more memory.
_EARTH_RADIUS = 6371


def interpolate(forecast: AnyForecast, places: Places) -> AnyForecast:
    """See `Forecast.at`. The forecast is a plain one, a backtest or a hindcast."""
    if isinstance(forecast.sampler, InterpolatedSampler):
        forecast = cast(AnyForecast, forecast.sampler.source)
    assert forecast.dependence is not None
    layout = Layout(forecast.layout.variables, forecast.layout.attrs, places.coords)
    if (size := 4 * len(LEVELS) * len(forecast.times) * layout.size * len(layout.variables)) > memory_budget():
        raise DataError(
            f"{count(len(forecast.times), 'time')} at {count(layout.size, 'place')} would take {size / 1e9:.3g} GB, "
            "more than a quarter of this machine's memory. Ask for a part of the places at a time."
        )
    known = np.isfinite([marginal.mean() for marginal in forecast.marginals])
    ever = known.sum(1) > 0
    check_places(forecast.layout, places, ever.sum(0) > 0)
    sites, targets, static, wanted = _sites(forecast, layout, places)
    twins = [_twins(forecast.layout, sites, layout, targets, present) for present in ever]
    months = month_weights(forecast.times, forecast.step)
    transfers: list[Transfer | None] = []
    for k, marginal in enumerate(forecast.marginals):
        stations = _stations(forecast, k, sites, known[k].all(0)) if (twins[k] < 0).any() else None
        period = forecast.periods[k]
        transfers.append(Transfer(marginal, period, stations, targets, twins[k], months) if stations else None)
    _report_gaps(layout, transfers, twins)
    marginals = [
        _marginal(*parts, wanted) for parts in zip(forecast.marginals, forecast.periods, transfers, twins, strict=True)
    ]
    marginals = in_order(marginals, forecast.limits.pairs(layout.variables))

    record = None
    if forecast.record is not None:
        readers = [partial(_read, forecast, k, transfers[k], twins[k], wanted) for k in range(len(twins))]
        record = lazy_record(layout, forecast.record["time"].values, readers)
    sampler = InterpolatedSampler(forecast, forecast.dependence, marginals, transfers, twins, targets.points)
    return replace(
        forecast, layout=layout, marginals=marginals, dependence=None, sampler=sampler, record=record, static=static
    )


def check_places(source: Layout, places: Places, present: np.ndarray | None = None) -> None:
    """Refuse places that cannot be reached from the `present` ones of `source`, and warn of those far outside."""
    points = unit_vectors(*source.positions)
    placed = np.isfinite(points).all(1)
    if not placed.any():
        raise DataError(
            "A forecast at other places needs the coordinates of the stations, and this data has none. "
            "Add lat and lon columns, or give them with --coordinates (coordinates= in kt.read)."
        )
    if not placed.all():
        notice(
            f"There are no coordinates for {listing(source.coords['location'][~placed])}, which other places ignore."
        )
    points = points[placed if present is None or not (placed & present).any() else placed & present]
    network, wanted = Network(Sites(points, points[:, :0])), Layout((), {}, places.coords)
    lat, lon = wanted.positions
    chords, swapped = (network.tree.query(unit_vectors(*pair))[0] for pair in ((lat, lon), (lon, lat)))
    reach = max(_FAR_IN_GAPS * np.quantile(network.gaps, 0.9), _FAR_IN_EXTENTS * network.extent)
    if not (far := chords > reach).any():
        return
    mistaken = far & (chords > network.extent) & (swapped < reach / 2) & (abs(lon) <= 90)
    if mistaken.any() and (far.all() or not wanted.is_grid):
        where = "the grid" if wanted.is_grid else listing(places.coords["location"][mistaken])
        raise DataError(
            f"Latitude and longitude look swapped for {where}: latitude {lat[mistaken][0]:g}, longitude "
            f"{lon[mistaken][0]:g} is {_kilometres(chords[mistaken][0])} from the nearest station, and among them the "
            "other way round."
        )
    where = count(far.sum(), "cell") if wanted.is_grid else listing(places.coords["location"][far])
    notice(
        f"Far outside the network: {where}, up to {_kilometres(chords.max())} from the nearest station. "
        "The forecast there is an extrapolation, and may be wrong by more than its spread."
    )


def _kilometres(chord: float) -> str:
    return f"{_EARTH_RADIUS * arc(chord):,.0f} km"


def _sites(
    forecast: JointDistribution, layout: Layout, places: Places
) -> tuple[Sites, Sites, dict[str, np.ndarray], np.ndarray]:
    """Stations and targets with the covariates that both have; those covariates; and which targets to forecast."""
    sources, targets = unit_vectors(*forecast.layout.positions), unit_vectors(*layout.positions)
    static = {name: values for name in forecast.static if (values := places.fact(name)) is not None}
    if lacking := [name for name in forecast.static if name not in static]:
        notice(f"The places have no {listing(lacking)}, so the forecast there does without it, and is less sure.")
    if places.has_elevation and Places({}, forecast.static).fact("elevation") is None:
        notice("The places' elevation is not used, since the stations have none. Fit with static_covariates=.")
    wanted, columns = np.ones(layout.size, bool), []
    for name, values in static.items():
        own = np.asarray(forecast.static[name], float)
        known = np.isfinite(own) & np.isfinite(sources).all(1)
        if not known.any() or not own[known].std():
            continue
        _check_range(name, own[known], values[np.isfinite(values)])
        if layout.is_grid:
            wanted &= np.isfinite(values)  # A map of elevation is empty over the sea.
        elif np.isnan(values).any():
            notice(f"The nearest station's {name} stands in at {listing(layout.coords['location'][np.isnan(values)])}.")
        both = np.r_[own, values]
        nearest = KDTree(sources[known]).query(np.nan_to_num(np.r_[sources, targets]))[1]
        columns.append((np.where(np.isfinite(both), both, own[known][nearest]) - own[known].mean()) / own[known].std())
    if forecast.layout.is_grid:
        chords, cells = KDTree(sources).query(targets)
        empty = np.all([np.isnan(marginal.mean()).all(0) for marginal in forecast.marginals], 0)
        wanted &= ~(empty[cells] & (chords < _SAME_SPOT))
    covariates = np.reshape(columns, (len(columns), len(sources) + len(targets))).T
    return Sites(sources, covariates[: len(sources)]), Sites(targets, covariates[len(sources) :]), static, wanted


def _check_range(name: str, own: np.ndarray, wanted: np.ndarray) -> None:
    """The drift in a covariate is a straight line, which would follow feet or a code such as -9999 anywhere."""
    if wanted.size and max(own.min() - wanted.min(), wanted.max() - own.max()) > np.ptp(own):
        notice(
            f"The places' {name} runs from {wanted.min():g} to {wanted.max():g}, and the stations' only from "
            f"{own.min():g} to {own.max():g}. The forecast is an extrapolation. Check the units, and any code for a "
            "missing value."
        )


def _twins(source: Layout, sites: Sites, layout: Layout, targets: Sites, present: np.ndarray) -> np.ndarray:
    """`(M,)`: the station that each target is, or -1. Of two on one spot, it is the one with the target's name."""
    usable = np.flatnonzero(present & np.isfinite(sites.points).all(1))
    twins = np.full(len(targets), -1)
    if not usable.size:
        return twins
    candidates = [usable[KDTree(sites.points[usable]).query(targets.points)[1]]]
    if not source.is_grid and not layout.is_grid:
        candidates.append(usable[pd.Index(source.coords["location"][usable]).get_indexer(layout.coords["location"])])
    for stations in candidates:
        near = np.linalg.norm(sites.points[stations] - targets.points, axis=1) < _SAME_SPOT
        same = near & (abs(sites.covariates[stations] - targets.covariates) < 1e-2).all(1)
        twins[same] = stations[same]
    return twins


def _stations(forecast: JointDistribution, k: int, sites: Sites, present: np.ndarray) -> Stations | None:
    """Those with a forecast, coordinates, and values in the same months as most; None if they are too few."""
    times, past = forecast.times, forecast.marginals[k].mean()
    if forecast.record is not None:
        ticks = to_ticks(forecast.record["time"].values, forecast.known_step.unit)
        rows = np.flatnonzero(ticks <= forecast.origin_ticks.min())[-max(_PAST_VALUES // len(sites), 36) :]
        if rows.size:
            times, past = forecast.record["time"].values[rows], _values(forecast, k, rows)
    months = month_weights(times, forecast.step)
    seen = np.isfinite(monthly_means(past, months))
    usable = present & np.isfinite(sites.points).all(1) & seen.any(0)
    usual = 2 * seen[:, usable].sum(1) > usable.sum()
    index = np.flatnonzero(usable & seen[usual].all(0))
    if len(index) >= _FEWEST_STATIONS:
        index = index[np.argsort(np.isnan(past[:, index]).sum(0), kind="stable")]
        network = Network(sites[index])
        index = np.sort(
            np.delete(index, network.tree.query_pairs(_CROWDED * network.spacing, output_type="ndarray")[:, 1])
        )
    if len(index) < _FEWEST_STATIONS:
        return None
    return Stations(Network(sites[index]), index, past[:, index], months)


def _report_gaps(layout: Layout, transfers: list[Transfer | None], twins: list[np.ndarray]) -> None:
    lost = [name for name, t, own in zip(layout.variables, transfers, twins, strict=True) if not t and (own < 0).any()]
    if lost:
        message = f"A forecast between stations needs {_FEWEST_STATIONS} with values, and {listing(lost)} has fewer."
        if len(lost) == len(transfers):
            raise DataError(f"{message} Fit to more stations.")
        notice(f"{message} It is left empty there.")


def _marginal(
    own: Marginal, period: float | None, transfer: Transfer | None, twins: np.ndarray, wanted: np.ndarray
) -> Marginal:
    if transfer is None:
        empty = np.full((len(own.mean()), len(twins)), np.nan)
        table = Table(np.tile(empty.astype(np.float32), (len(LEVELS), 1, 1)), empty, empty)
    else:
        table = transfer.table
        for values in (table.quantiles, *([] if table.centre is None else [table.centre])):
            values[..., ~wanted] = np.nan
    elsewhere = Sampled(lambda: table, None, period, own.support)
    return WithTwins(elsewhere, own, np.where(wanted, twins, -1)) if (twins >= 0).any() else elsewhere


def _values(forecast: JointDistribution, k: int, rows: np.ndarray) -> np.ndarray:
    """`(R, N)`: one variable at some steps of the record."""
    assert forecast.record is not None
    name = forecast.layout.variables[k]
    return forecast.layout.stack(forecast.record[[name]].isel(time=rows), [name], float)[..., 0]


def _read(
    forecast: JointDistribution,
    k: int,
    transfer: Transfer | None,
    twins: np.ndarray,
    wanted: np.ndarray,
    rows: np.ndarray,
) -> np.ndarray:
    assert forecast.record is not None
    if not rows.size:
        return np.empty((0, len(twins)))
    values = _values(forecast, k, rows)
    if transfer is None:
        return np.where(wanted & (twins >= 0), values[:, twins], np.nan)
    return np.where(
        wanted, transfer.record(values, month_weights(forecast.record["time"].values[rows], forecast.step)), np.nan
    )
