"""The numbers behind the page's chart: a bounded choice of places and times, rounded to what can be seen."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from keras_tsconet.data import sphere
from keras_tsconet.data.timeaxis import Step, to_ticks
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.plots import dates, places
from keras_tsconet.plots.fan_chart import LEVELS
from keras_tsconet.plots.frame import has_positions
from keras_tsconet.plots.style import title_of, units_of
from keras_tsconet.report.pictures import anomaly
from keras_tsconet.scores.observations import matched, rows_at

_NUMBERS = 350_000
_MOST_CELLS, _MOST_STATIONS, _FEWEST_PLACES = 40, 500, 4
MOST_LEADS, _PAST_STEPS = 120, 36
_BACKTEST_LENGTHS = (90, 60, 40, 24)


def shown_places(views: Mapping[str, Forecast]) -> list[int]:
    """All the places if they fit on the page, or else some that are spread over the map."""
    first = next(iter(views.values()))
    layout, candidates = first.layout, places.with_forecast(first)
    most = _MOST_CELLS if layout.is_grid else _MOST_STATIONS
    count = int(np.clip(_room(views, _BACKTEST_LENGTHS[-1]), _FEWEST_PLACES, most))
    if len(candidates) <= count:
        return candidates.tolist()
    if not has_positions(layout):
        return candidates[np.linspace(0, len(candidates) - 1, count).astype(int)].tolist()
    points = np.nan_to_num(sphere.unit_vectors(*layout.positions)[candidates])
    chosen, distance = [int(np.argmax(points @ points.mean(0)))], np.full(len(points), np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        distance[chosen[-1]] = -1
        chosen.append(int(distance.argmax()))
    return sorted(candidates[chosen].tolist())


def normal_of(forecast: Forecast) -> np.ndarray | None:
    """`(T, N, K)`, if the forecast's record gives one."""
    try:
        normal = forecast.layout.stack(forecast.normal(), dtype=float)
    except DataError:
        return None
    return normal if np.isfinite(normal).any() else None


def explorer(
    data: xr.Dataset, views: Mapping[str, Forecast], shown: Sequence[int], step: Step, normal: np.ndarray | None
) -> dict[str, object]:
    """What `chart.js` draws. The views are forecasts of the same variables and places; `normal` is the first one's."""
    first = next(iter(views.values()))
    layout, data = first.layout, matched(first, data)
    # Backtests are shortened before any place is left out.
    length = next((n for n in _BACKTEST_LENGTHS if _room(views, n) >= len(shown)), _BACKTEST_LENGTHS[-1])
    return {
        "places": [places.name_of(layout, place) for place in shown],
        "isSubset": len(shown) < len(places.with_forecast(first)),
        "variables": [
            {"title": title_of(name, layout.attrs[name]), "units": units_of(layout.attrs[name])}
            for name in layout.variables
        ],
        "views": [
            {"name": name, **_view(data, view, shown, _kept(view, length), step, normal if view is first else None)}
            for name, view in views.items()
        ],
    }


def _kept(forecast: Forecast, length: int) -> slice:
    """The latest part of a backtest, but the first leads of a forecast."""
    return slice(-length, None) if np.ptp(forecast.leads) == 0 else slice(MOST_LEADS)


def _room(views: Mapping[str, Forecast], length: int) -> int:
    """How many places fit on the page, with backtests of this length."""
    return _NUMBERS // sum(
        len(view.marginals) * ((len(LEVELS) + 2) * len(view.times[_kept(view, length)]) + _PAST_STEPS)
        for view in views.values()
    )


def _view(
    data: xr.Dataset, forecast: Forecast, shown: Sequence[int], kept: slice, step: Step, normal: np.ndarray | None
) -> dict[str, object]:
    layout, known = forecast.layout, data["time"].values
    ahead = forecast.times[kept]
    before = known[to_ticks(known, step.unit) < to_ticks(ahead[:1], step.unit)]
    past = before[-max(_PAST_STEPS - len(ahead) // 2, 6) :]
    times = np.concatenate([past, ahead])
    rows = rows_at(known, times)
    observed = np.full((len(times), len(shown), len(layout.variables)), np.nan)
    if (rows >= 0).any():
        observed[rows >= 0] = places.values_at(data.isel(time=rows[rows >= 0]), layout, shown)
    series = []
    for k, (name, marginal) in enumerate(zip(layout.variables, forecast.marginals, strict=True)):
        mean, bands = marginal.mean()[kept][:, shown], places.quantiles_at(forecast, name, shown, LEVELS)[:, kept]
        usual = {} if normal is None else {"normal": normal[..., k], "anomaly": anomaly(forecast, k, normal)}
        series.append(
            [
                _series(observed[:, i, k], mean[:, i], bands[..., i], {key: x[kept, place] for key, x in usual.items()})
                for i, place in enumerate(shown)
            ]
        )
    return {
        "times": [dates.label(time, step) for time in times],
        "start": len(past),
        "ticks": list(dates.ticks(times, step).items()),
        "note": f"{len(ahead)} of its {len(forecast.times):,} times are shown." * (len(ahead) < len(forecast.times)),
        "series": series,
    }


def _series(
    observed: np.ndarray, mean: np.ndarray, bands: np.ndarray, others: Mapping[str, np.ndarray]
) -> dict[str, object]:
    """Whole numbers of a unit, `10 ** -digits`, that is about a hundredth of the width of the 95% interval."""
    sizes = (bands[-1] - bands[0], np.abs(mean), np.abs(observed), np.ones(1))
    size = next(np.median(s[s > 0]) for s in (s[np.isfinite(s)] for s in sizes) if (s > 0).any())
    largest = np.abs(np.nan_to_num(np.r_[observed, mean], posinf=0, neginf=0)).max()
    digits = int(np.clip(np.ceil(1.8 - np.log10(max(size, 1e-4 * largest))), 0, 20))

    def whole(values: np.ndarray) -> list[int | None]:
        return [round(value) if np.isfinite(value) else None for value in (values * 10.0**digits).tolist()]

    lines = {key: whole(values) for key, values in {"observed": observed, "mean": mean, **others}.items()}
    return {"digits": digits, **lines, "bands": [whole(band) for band in bands]}
