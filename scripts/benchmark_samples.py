"""The figures of docs/samples.md: whether samples are possible and as wide as the truth, and `Forecast.at`.

python scripts/benchmark_samples.py DATA                  # everything
python scripts/benchmark_samples.py DATA order spells     # some parts, in this order
python scripts/benchmark_samples.py DATA width --tuning   # the earlier years, on which designs are chosen
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

import keras_tsconet as kt
from keras_tsconet.data.limits import Limits
from keras_tsconet.data.sphere import unit_vectors
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.order_copula import values_of
from keras_tsconet.forecast import Forecast

SAMPLES, ORIGINS, FEWEST_LEFT_OUT = 200, 180, 20
LEVELS = np.arange(0.025, 1, 0.05)
Rows = Iterator[dict[str, object]]


@dataclass(frozen=True)
class Case:
    """The data from `first` to `last`, of which the first `share` is fitted and the rest forecast."""

    folder: str
    first: str
    last: str
    horizon: int
    share: float = 0.6

    def __str__(self) -> str:
        return f"{self.folder} {self.first[:4]}-{self.last[:4]}"


DAILY = Case("noaa_daily", "1990", "1993", 7, 0.85)
REPORTED = (
    Case("us_states_monthly", "1925", "1959", 3),
    Case("us_states_monthly", "1986", "2020", 3),
    Case("cru_monthly", "1985", "2019", 3),
    Case("bali_grid", "1990", "2024", 3),
    DAILY,
    Case("france_rivers_daily", "2011", "2018", 7),
    Case("ireland_wind_daily", "1971", "1978", 5),
)
TUNING = (
    *(Case(folder, "1960", "1994", 3) for folder in ("us_states_monthly", "cru_monthly", "bali_grid")),
    Case("noaa_daily", "1990", "1993-05-20", 7, 0.7),
    Case("france_rivers_daily", "1999", "2006", 7),
    Case("ireland_wind_daily", "1961", "1968", 5),
)
LEFT_OUT = (Case("us_states_monthly", "2000", "2020", 1, 0.85), Case("cru_monthly", "1999", "2019", 1, 0.85), DAILY)


@dataclass(frozen=True)
class Bench:
    folder: Path
    cases: tuple[Case, ...]
    models: Path | None
    folds: int | None

    @cache  # noqa: B019
    def data(self, case: Case) -> xr.Dataset:
        files = [path for path in (self.folder / case.folder).iterdir() if path.suffix != ".md"]
        data = kt.read(sorted(files), start=case.first, end=case.last)
        if "location" not in data.dims:  # Every eighth land cell stands for a network of gauges.
            cells = data.stack(location=("lat", "lon")).dropna("location", how="all").reset_index("location")
            data = cells.assign_coords(location=[f"cell {i}" for i in range(cells.sizes["location"])])
            data = data.isel(location=slice(None, None, 8))
        return data.isel(location=data.to_dataarray().notnull().mean(["variable", "time"]) >= 0.5).load()

    def fitted_steps(self, case: Case) -> int:
        return round(case.share * self.data(case).sizes["time"])

    def left_out(self, case: Case, fold: int | None) -> np.ndarray:
        places = self.data(case).location.values
        return places[:0] if fold is None else np.random.default_rng(0).permutation(places)[fold::6]

    @cache  # noqa: B019
    def model(self, case: Case, fold: int | None = None) -> kt.Forecaster:
        path = self.models and self.models / f"{case} {fold}.keras"
        if path and path.exists():
            return kt.load(path)
        data = self.data(case).isel(time=slice(self.fitted_steps(case))).drop_sel(location=self.left_out(case, fold))
        model = kt.Forecaster(horizon=case.horizon, seed=0).fit(data, verbose=0)
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            model.save(path)
        return model

    @cache  # noqa: B019
    def hindcast(self, case: Case, ordered: bool = True) -> tuple[Forecast, np.ndarray]:
        """The forecast, and the `(K, O, H, N)` truth."""
        data, fitted = self.data(case), self.model(case).fitted
        origins = np.arange(self.fitted_steps(case) - 1, data.sizes["time"] - case.horizon)
        origins = origins[np.unique(np.linspace(0, len(origins) - 1, ORIGINS).astype(int))]
        predictor = fitted if ordered else replace(fitted, limits=Limits(fitted.limits.bounds))
        forecast = predictor.hindcast(fitted.panel_of(data), origins, "adaptive")
        truth = forecast.layout.stack(data)[origins[:, None] + np.arange(1, case.horizon + 1)]
        return forecast, np.moveaxis(truth, -1, 0)


def samples_of(forecast: Forecast, truth: np.ndarray, count: int = SAMPLES) -> np.ndarray:
    """`(K, count, O, H, N)`, missing where the truth is."""
    samples = forecast.sample(count, seed=0).to_dataarray().values
    samples[np.broadcast_to(np.isnan(truth[:, None]), samples.shape)] = np.nan
    return samples


def covered(samples: np.ndarray, truth: np.ndarray) -> float:
    """The percentage in the 90% interval. A tie, as between dry weeks, takes a random rank."""
    ties = np.random.default_rng(0).random(truth.shape) * ((samples == truth).sum(0) + 1)
    rank = ((samples < truth).sum(0) + ties) / (len(samples) + 1)
    return 100 * np.mean(abs(rank - 0.5)[np.isfinite(truth)] < 0.45)


def pinball(quantiles: np.ndarray, truth: np.ndarray) -> float:
    """The mean CRPS, from quantiles at `LEVELS`."""
    miss, levels = truth - quantiles, LEVELS.reshape(-1, *[1] * truth.ndim)
    return 2 * float(np.nanmean(np.maximum(levels * miss, (levels - 1) * miss)))


def speed(bench: Bench) -> Rows:
    """A thousand stations onto 10,000 cells. It runs first, so that the peak memory is its own."""
    data = kt.synthetic_weather(stations=1000, steps=366)
    forecast = kt.scores.climatology(data.isel(time=slice(360)), data.time.values[360:])
    grid = xr.Dataset(coords={axis: np.linspace(*np.quantile(data[axis], [0, 1]), 100) for axis in ("lat", "lon")})
    start = time.process_time()
    at = forecast.at(grid)
    for step, work in (("quantiles", at.to_xarray), ("and 100 samples", lambda: at.sample(100))):
        work()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
        yield {"6 steps, 3 variables": step, "CPU seconds": time.process_time() - start, "GB": peak}


def bounds(bench: Bench) -> Rows:
    """Invented daily humidity that saturates, and wind from around north."""
    data, rng = kt.synthetic_weather(stations=6, steps=900, step="day"), np.random.default_rng(0)
    noise = rng.normal(size=(2, *data.ppt.shape))
    data = xr.Dataset(
        {
            "rh": (data.ppt.dims, np.minimum(86 + 4 * (data.ppt.values > 0) + 10 * noise[0], 100)),
            "wind_direction": (data.ppt.dims, 30 * noise[1] % 360),
        },
        data.coords,
    )
    model = kt.Forecaster(horizon=1, seed=0).fit(data.isel(time=slice(730)), verbose=0)
    samples = model.backtest(data, data.time.values[730]).sample(SAMPLES, seed=0)
    for name, d in (("record", data.isel(time=slice(730, None))), ("samples", samples)):
        events = {
            "rh > 100": d.rh > 100,
            "rh = 100": d.rh == 100,
            "within 45° of north": abs(d.wind_direction - 180) > 135,
        }
        yield {"%": name, **{title: 100 * float(event.mean()) for title, event in events.items()}}


def order(bench: Bench) -> Rows:
    """The daily range, `tmax - tmin`, with and without the order."""
    case = next(case for case in bench.cases if case.folder == DAILY.folder)
    for name in ("record", "no order", "ordered"):
        forecast, truth = bench.hindcast(case, name != "no order")
        low, high = map(forecast.layout.variables.index, ("tmin", "tmax"))
        values = truth if name == "record" else samples_of(forecast, truth, 20)
        gaps = (values[high] - values[low])[np.isfinite(values[high] - values[low])]
        row = {"": name, "cross %": 100 * np.mean(gaps < 0), "tie %": 100 * np.mean(gaps == 0)}
        row |= {f"{level}%": np.percentile(gaps, level) for level in (1, 10, 50, 90, 99)}
        if name != "record":
            quantiles = forecast.quantile(list(LEVELS))
            row |= {"CRPS tmin": pinball(quantiles.tmin.values, truth[low])}
            row |= {"CRPS tmax": pinball(quantiles.tmax.values, truth[high])}
        yield row


def width(bench: Bench) -> Rows:
    """How often the 90% intervals of single values, area means and totals over leads hold the truth."""
    sums: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "one value": lambda x: x,
        "area mean, lead 3": lambda x: np.nanmean(x[..., 2, :], -1),
        "area mean, each lead": lambda x: np.nanmean(x, -1),
        "total over leads": lambda x: x.sum(-2),
        "area total": lambda x: np.nanmean(x, -1).sum(-1),
    }
    rows = []
    for case in bench.cases:
        forecast, truth = bench.hindcast(case)
        samples = samples_of(forecast, truth)
        shares = {
            name: [covered(add(x), add(y)) for x, y in zip(samples, truth, strict=True)] for name, add in sums.items()
        }
        rows.append({name: np.mean(each) for name, each in shares.items()})
        yield {"case": str(case), **{n: f"{np.mean(s):.1f} ({min(s):.0f} to {max(s):.0f})" for n, s in shares.items()}}
    yield {"case": "average", **{name: f"{mean:.1f}" for name, mean in pd.DataFrame(rows).mean().items()}}


def spells(bench: Bench) -> Rows:
    """Runs of days under and over 1 mm, within the horizon of each forecast."""
    for case in (case for case in bench.cases if "daily" in case.folder and "ppt" in bench.data(case)):
        forecast, truth = bench.hindcast(case)
        k = forecast.layout.variables.index("ppt")
        for name, rain in (("record", truth[k]), ("samples", samples_of(forecast, truth, 20)[k])):
            days = np.moveaxis(rain, -2, -1).reshape(-1, case.horizon)
            wet = days[np.isfinite(days).all(1)] >= 1
            row = {"case": str(case), "": name, "wet days %": 100 * wet.mean()}
            for kind, state in (("wet", wet), ("dry", ~wet)):
                row[f"mean {kind} spell"] = state.sum() / (np.diff(state.astype(int), prepend=0) > 0).sum()
            yield row | {"dry weeks %": 100 * (~wet).all(1).mean()}


def variants(bench: Bench) -> Rows:
    """The change, in percent, of the joint scores over places at lead 3 under two other copulas; lower is better.

    The control is the usual copula drawn again, which shows how much of a change is chance.
    """
    draws = {"plain": _plain, "control": _plain, "seasonal": _seasonal, "Student-t": _student}
    for case in bench.cases:
        forecast, truth = bench.hindcast(case)
        scores = {}
        for name, draw in draws.items():
            latent = draw(bench, case, forecast, np.random.default_rng(int(name == "control")))
            values = values_of(forecast.marginals, latent, forecast.limits.pairs(forecast.layout.variables))
            scores[name] = _joint_scores(values[:, :, 2 :: case.horizon], truth[:, :, 2])
        yield {"case": str(case)} | {
            f"{name}, {score}": 100 * (scores[name][i] / scores["plain"][i] - 1)
            for name in list(draws)[1:]
            for i, score in enumerate(("energy", "variogram"))
        }


def _plain(bench: Bench, case: Case, forecast: Forecast, rng: np.random.Generator) -> np.ndarray:
    assert forecast.dependence is not None
    latent = forecast.dependence.draw(60 * len(forecast.times) // case.horizon, forecast.layout.size, rng)
    return latent.reshape(60, len(forecast.times), *latent.shape[2:])


def _student(bench: Bench, case: Case, forecast: Forecast, rng: np.random.Generator) -> np.ndarray:
    """Tail dependence: one chi-squared value of 10 degrees of freedom scales each origin's draw."""
    latent, grid = _plain(bench, case, forecast, rng), np.linspace(-20, 20, 801)
    scale = np.sqrt(rng.chisquare(10, (len(latent), len(forecast.times) // case.horizon)) / 10).repeat(case.horizon, 1)
    return np.interp(latent / scale[..., None, None], grid, special.ndtri(special.stdtr(10, grid)))


def _seasonal(bench: Bench, case: Case, forecast: Forecast, rng: np.random.Generator) -> np.ndarray:
    """A dependence for each quarter, from the fitted errors of the seven months around it."""
    fitted, latent, leads = bench.model(case).fitted, _plain(bench, case, forecast, rng), np.arange(case.horizon) + 1
    panel = fitted.panel_of(bench.data(case))
    origins = np.unique(
        np.linspace(fitted.preset.lookback, bench.fitted_steps(case) - case.horizon - 1, 512).astype(int)
    )
    pairs = zip(
        fitted.preset.predict(panel, origins, leads), np.moveaxis(panel.targets(origins, leads), -1, 0), strict=True
    )
    scores = np.stack([marginal.latent(y).clip(-4, 4) for marginal, y in pairs], -1).astype(np.float32)
    past, now = (pd.DatetimeIndex(times).month.values for times in (panel.times[origins], forecast.origins))
    for middle in (2, 5, 8, 11):
        dependence = Dependence.fit(
            scores[abs((past - middle + 6) % 12 - 6) <= 3], fitted.preset.correlation, spatial=True
        )
        rows = abs(now - middle) <= 1
        draws = dependence.draw(len(latent) * rows.sum() // case.horizon, forecast.layout.size, rng)
        latent[:, rows] = draws.reshape(latent[:, rows].shape)
    return latent


def _joint_scores(samples: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The mean energy and variogram scores of `(K, n, O, N)` samples, on up to 24 places with no gap."""
    places = np.flatnonzero(np.isfinite(truth).all((0, 1)))
    places, scores = places[:: -(-len(places) // 24)], []
    for x, y in zip(samples[..., places], truth[..., places], strict=True):
        scores.append([np.mean(score(y / y.std(), x / y.std())) for score in (kt.scores.energy, kt.scores.variogram)])
    return np.mean(scores, 0)


def at(bench: Bench) -> Rows:
    """One step ahead at a sixth of the stations, left out of the fit, against a blend of the four nearest forecasts.

    The blend weighs quantiles by inverse distance or its square, whichever scores better. `own` is the forecast of a
    model that has the stations' records. CRPS is in each variable's deviations, averaged over the variables.
    """
    for case in LEFT_OUT:
        data, steps = bench.data(case), bench.fitted_steps(case)
        start, names, folds = data.time.values[steps], list(data), []
        deviations = data.isel(time=slice(steps)).std().to_dataarray().values
        own = bench.model(case).backtest(data, start).quantile(list(LEVELS))
        for fold in range(bench.folds or -(-FEWEST_LEFT_OUT // len(bench.left_out(case, 0)))):
            held = data.sel(location=bench.left_out(case, fold))
            forecast = bench.model(case, fold).backtest(data.drop_sel(location=held.location), start)
            chords = np.linalg.norm(
                unit_vectors(held.lat, held.lon)[:, None] - unit_vectors(*forecast.layout.positions), axis=2
            )
            near, known = np.argsort(chords)[:, :4], forecast.quantile(list(LEVELS))[names].to_dataarray().values
            quantiles = [
                q[names].to_dataarray().values
                for q in (forecast.at(held).quantile(list(LEVELS)), own.sel(location=held.location))
            ]
            for power in (1, 2):
                weights = (np.take_along_axis(chords, near, 1) + 1e-9) ** -power
                quantiles.append((known[..., near] * weights).sum(-1) / weights.sum(1))
            truth = held.isel(time=slice(steps, None)).to_dataarray().values
            inside = (truth >= quantiles[0][:, 0]) & (truth <= quantiles[0][:, -1])
            crps = [np.mean([*map(pinball, q, truth)] / deviations) for q in quantiles]
            folds.append([*crps, 100 * inside[np.isfinite(truth)].mean()])
        kriged, best, *blends, cover = np.mean(folds, 0)
        row = {"case": str(case), "at": kriged, "blend": min(blends), "own": best}
        covers = [fold[-1] for fold in folds]
        yield row | {
            "gain %": 100 * (1 - kriged / min(blends)),
            "95% cover": f"{cover:.1f} ({min(covers):.0f} to {max(covers):.0f})",
        }


PARTS = {part.__name__: part for part in (speed, bounds, order, width, spells, variants, at)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; by default all")
    parser.add_argument("--tuning", action="store_true", help="use earlier years than those that are reported")
    parser.add_argument("--models", type=Path, help="a folder in which fitted models are kept between runs")
    parser.add_argument(
        "--folds",
        type=int,
        choices=range(1, 7),
        help="the sixths that `at` leaves out in turn; by default, enough for 20 places",
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part called {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", kt.DataNotice)
    bench = Bench(options.data, TUNING if options.tuning else REPORTED, options.models, options.folds)
    for name in sorted(options.parts or PARTS, key=lambda name: name != "speed"):
        table = pd.DataFrame(PARTS[name](bench)).to_string(index=False, float_format="{:.4g}".format, na_rep="")
        print(f"\n{name}: {str(PARTS[name].__doc__).splitlines()[0]}\n{table}", flush=True)


if __name__ == "__main__":
    main()
