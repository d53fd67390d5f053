"""What an outlook says of a set of places, each chance with its past skill.

Shapes: `C` categories, `Y` tested years, `N` places.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from keras_tsconet import scores
from keras_tsconet.data.layout import Layout
from keras_tsconet.errors import DataError, DataNotice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.reference import reference_period
from keras_tsconet.forecast.terciles import CATEGORIES
from keras_tsconet.outlook.request import Request
from keras_tsconet.outlook.season import month_of
from keras_tsconet.outlook.skill import FEWEST_YEARS, Skill, floor_for, skill_over_years
from keras_tsconet.plots.style import units_of

# The classes of the WMO's guide (WMO-No. 1090), and the values of SPI between them.
_DRY, _WET = ("extremely dry", "severely dry", "moderately dry"), ("moderately wet", "very wet", "extremely wet")
SPI_CLASSES = (*_DRY, "near normal", *_WET)
_SPI_EDGES = np.array([-2, -1.5, -1, 1, 1.5, 2])[:, None, None]
_RANGE = (0.1, 0.9)
# Joint samples for "hot and dry": its chance is then good to 1%. A Brier score averages the noise of fewer away.
_SAMPLES, _SAMPLES_IN_A_TEST = 2000, 400
_PLAIN_NAMES = {
    **dict.fromkeys(("ppt", "pr", "prcp", "pre", "precip", "rr", "tp"), "precipitation"),
    **dict.fromkeys(("tmax", "tasmax", "tx"), "maximum temperature"),
    **dict.fromkeys(("tmin", "tasmin", "tn"), "minimum temperature"),
    **dict.fromkeys(("tmean", "tavg", "tas", "t2m", "temp"), "temperature"),
}
_SKILL_COLUMNS = ["rpss", "rpss_low", "rpss_high"]

Event = Callable[[np.ndarray], np.ndarray]
"""From values `(K, ..., Y, N)`: 1 where it happens, 0 where not, and NaN where that is unknown."""


@dataclass(frozen=True, eq=False)
class Product:
    """The chances of one thing.

    Attributes:
        name: A variable, "spi" or "hot_and_dry".
        title: Its name in a sentence.
        chances: `(C, N)`, NaN where masked.
        figures: `(N,)` each: the mean, and whatever else goes beside the chances.
        skill: `(3, N)`: the past skill at each place, and the ends of its 95% interval.
        overall: The past skill over all the places.
    """

    name: str
    title: str
    units: str
    categories: tuple[str, ...]
    chances: np.ndarray
    figures: dict[str, np.ndarray]
    skill: np.ndarray
    overall: Skill

    @property
    def present(self) -> np.ndarray:
        """`(N,)`: where there is a forecast, masked or not."""
        return np.isfinite(self.figures.get("mean", self.chances[0]))

    @property
    def issued(self) -> np.ndarray:
        """`(N,)`: where there are chances."""
        return np.isfinite(self.chances[0])

    def skill_at(self, place: int) -> Skill:
        value, low, high = self.skill[:, place].tolist()
        return Skill(value, low, high, self.overall.floor)


@dataclass(frozen=True)
class Level:
    """All the products for the stations, the cells or the regions.

    Attributes:
        scores: `tercile_table` by variable; None if nothing could be tested.
        reliability: `tercile_reliability`, likewise.
    """

    layout: Layout
    terciles: list[Product]
    spi: Product | None
    hot_and_dry: Product | None
    scores: pd.DataFrame | None
    reliability: pd.DataFrame | None

    @classmethod
    def of(cls, forecast: Forecast, hindcast: Forecast | None, request: Request) -> Self:
        """From a monthly forecast, and its hindcast from the same month of earlier years."""
        season = forecast.aggregate(leads=request.season.leads)
        with _quietly():
            past = None if hindcast is None else hindcast.aggregate(leads=request.season.leads)
            table, by_place, reliability = _track_record(past, request.data)
        terciles = _terciles(season, table, by_place)
        with short_reference_told():
            spi = None if request.rain is None else _spi(forecast, hindcast, request)
        both = None if request.rain is None or request.heat is None else _hot_and_dry(season, past, terciles, request)
        return cls(season.layout, terciles, spi, both, table, reliability)

    @property
    def products(self) -> list[Product]:
        return [*self.terciles, *filter(None, (self.spi, self.hot_and_dry))]


def _track_record(past: Forecast | None, data: xr.Dataset) -> tuple[pd.DataFrame | None, ...]:
    """Scores by variable, scores by variable and place, and reliability."""
    if past is None:
        return None, None, None
    try:
        by_place = scores.tercile_table(past, data, ["variable", "place"])
    except DataError:  # Nothing can be scored, as when all the terciles tie. The verdict says so.
        return None, None, None
    bins = 10 if past.layout.size > 10 else 5
    return scores.tercile_table(past, data), by_place, scores.tercile_reliability(past, data, bins=bins)


def _terciles(season: Forecast, table: pd.DataFrame | None, by_place: pd.DataFrame | None) -> list[Product]:
    layout, products, floor = season.layout, [], _floor(season)
    chances, edges, ends = season.terciles(), season.thresholds(), season.quantile(_RANGE)
    singles = {"mean": season.mean(), "normal_mean": season.normal(), "anomaly": season.anomaly()}
    for name, period in zip(layout.variables, season.periods, strict=True):
        if period is not None:
            continue
        figures = {key: _flat(values[name], layout)[0] for key, values in singles.items()}
        figures |= dict(zip(("q0.1", "q0.9"), _flat(ends[name], layout), strict=True))
        figures |= dict(zip(("lower_tercile", "upper_tercile"), _flat(edges[name], layout), strict=True))
        skill, overall = np.full((3, layout.size), np.nan), Skill(floor=floor)
        if table is not None and by_place is not None and name in table.index:
            rows = by_place.loc[name].reindex(_place_index(layout))
            skill = rows[_SKILL_COLUMNS].where(rows["n"] >= FEWEST_YEARS).to_numpy(float).T
            value, low, high = table.loc[name, _SKILL_COLUMNS]
            overall = Skill(value, low, high, floor) if np.isfinite(skill).any() else overall
        units, values = units_of(layout.attrs[name]), _flat(chances[name], layout)
        products.append(Product(name, _title(name, layout), units, CATEGORIES, values, figures, skill, overall))
    return products


def _title(name: str, layout: Layout) -> str:
    """Words for the public: the long name, or what a common abbreviation stands for, unless another shares them."""
    titles = {key: _words(key, attrs.get("long_name", "")) for key, attrs in layout.attrs.items()}
    shared = sum(title == titles[name] for title in titles.values()) > 1
    return titles[name].replace("_", " ") + f" ({name})" * shared


def _words(name: str, long_name: str) -> str:
    """Some grids call their maximum and their minimum alike "air temperature", which only the name tells apart."""
    plain = _PLAIN_NAMES.get(name.lower(), name)
    is_vague = plain.startswith(("maximum t", "minimum t")) and plain[:3] not in long_name.lower()
    return plain if is_vague or not long_name else long_name


def _spi(forecast: Forecast, hindcast: Forecast | None, request: Request) -> Product:
    """Its skill is the RPSS over the classes, against their chances in the climate."""
    scale, last = request.spi_scale, request.season.last
    now = forecast.spi(scale, request.rain).aggregate(leads=(last, last))
    mean = now.marginals[0].mean()[0]
    chances = np.diff(np.where(np.isnan(mean), np.nan, now.marginals[0].cdf(_SPI_EDGES)[:, 0]), 1, 0, 0, 1).clip(0, 1)
    skill, overall = np.full((3, now.layout.size), np.nan), Skill()
    if hindcast is not None:
        with _quietly():
            past = hindcast.spi(scale, request.rain).aggregate(leads=(last, last))
            (observed,) = past.reader()(past.ticks)
            climate = _usual_spi(forecast, request, past.ticks)
        under = np.where(np.isnan(observed + past.marginals[0].mean()), np.nan, observed <= _SPI_EDGES)
        # RPS = sum over the edges of (P(SPI <= edge) - 1[SPI <= edge])^2
        ours, usual = (((cdf - under) ** 2).sum(0) for cdf in (past.marginals[0].cdf(_SPI_EDGES), climate))
        skill, overall = skill_over_years(ours, usual, _floor(now))
    figures = {"mean": mean, "drought": chances[: len(_DRY)].sum(0)}
    name = "spi_of_rain" if "spi" in forecast.layout.variables else "spi"
    return Product(name, f"SPI-{scale}", "", SPI_CLASSES, chances, figures, skill, overall)


def _usual_spi(forecast: Forecast, request: Request, ticks: np.ndarray) -> np.ndarray:
    """`(edges, Y, N)`: the climate's chance of an index up to each edge, in the years that end at `ticks`.

    No rain scores `Phi^-1(q)`, for a share `q` of dry years, and nothing scores less. Knowing that is no skill.
    """
    last = request.season.last
    window = forecast.aggregate(leads=(last - request.spi_scale + 1, last))
    totals = window.reader()(_reference_ticks(window))[window.layout.variables.index(str(request.rain))]
    dry = _frequency(np.where(np.isnan(totals), np.nan, totals <= 0), window, ticks)
    return np.where(special.ndtr(_SPI_EDGES) < dry, 0, special.ndtr(_SPI_EDGES))


def _frequency(happened: np.ndarray, season: Forecast, ticks: np.ndarray) -> np.ndarray:
    """`(Y, N)`: for each of `ticks`, the mean of what `happened` in the reference years other than its own."""
    others = (ticks[:, None] != _reference_ticks(season)).astype(float)
    years = others @ np.isfinite(happened)
    return others @ np.nan_to_num(happened) / np.where(years > 0, years, np.nan)


def _hot_and_dry(season: Forecast, past: Forecast | None, terciles: list[Product], request: Request) -> Product:
    """Rain below normal and heat above it. Its skill is the Brier score's, against its frequency in the reference."""
    alone = {product.name: product.chances for product in terciles}
    dry, hot = alone[str(request.rain)][0], alone[str(request.heat)][2]
    event = _event(season, request)
    then = event(season.reader()(_reference_ticks(season)))
    skill, overall = np.full((3, season.layout.size), np.nan), Skill()
    if past is not None:
        with _quietly():
            past_event = _event(past, request)
            happened, given = past_event(past.reader()(past.ticks)), _chance(past, past_event, _SAMPLES_IN_A_TEST)
        usual = _frequency(then, season, past.ticks)
        skill, overall = skill_over_years((given - happened) ** 2, (usual - happened) ** 2, _floor(season))
    chances = np.minimum(_chance(season, event, _SAMPLES), np.minimum(dry, hot))  # Other samples gave those two.
    figures = {"usual": _frequency(then, season, season.ticks)[0], "if_unrelated": dry * hot}
    return Product("hot_and_dry", "hot and dry together", "", ("hot and dry",), chances, figures, skill, overall)


def _event(season: Forecast, request: Request) -> Event:
    layout, edges = season.layout, season.thresholds()
    rain, heat = (layout.variables.index(str(name)) for name in (request.rain, request.heat))
    low, high = (
        _flat(edges[request.rain].sel(edge="lower"), layout),
        _flat(edges[request.heat].sel(edge="upper"), layout),
    )

    def event(values: np.ndarray) -> np.ndarray:
        unknown = np.isnan(values[rain] + values[heat] + low + high)
        return np.where(unknown, np.nan, (values[rain] <= low) & (values[heat] > high))

    return event


def _chance(season: Forecast, event: Event, samples: int) -> np.ndarray:
    return np.sum([event(batch).sum(0) for _, batch in season.batches(samples, season.seed or 0)], 0) / samples


def _reference_ticks(season: Forecast) -> np.ndarray:
    """The season's last month in each reference year."""
    first, last = map(month_of, reference_period(season))
    return np.arange(first + (season.ticks[0] - first) % 12, last + 1, 12)


def _floor(season: Forecast) -> float:
    return floor_for(len(_reference_ticks(season)))


@contextmanager
def short_reference_told() -> Iterator[None]:
    """The terciles of the places have given that notice. SPI and the regions would repeat it with other counts."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The reference period, .* is short", DataNotice)
        yield


def _quietly() -> AbstractContextManager[None]:
    """For the hindcast, whose notices would repeat the forecast's with other counts."""
    return warnings.catch_warnings(action="ignore", category=DataNotice)


def _flat(values: xr.DataArray, layout: Layout) -> np.ndarray:
    """`(M, N)`, with every other dimension folded into the first."""
    return values.transpose(..., *layout.dims).values.reshape(-1, layout.size)


def _place_index(layout: Layout) -> pd.Index:
    axes = [layout.coords[dim] for dim in layout.dims]
    return pd.MultiIndex.from_product(axes) if layout.is_grid else pd.Index(axes[0])
