"""The Forecast that every method gives: each of its questions is answered in a file of its own."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.forecast import events, normals, selection, spi, tables, terciles, windows
from keras_tsconet.forecast.answers import from_the_root
from keras_tsconet.forecast.areas import Regions
from keras_tsconet.forecast.at import PlacesSource, interpolate, read_places
from keras_tsconet.forecast.distribution import LEVELS, JointDistribution
from keras_tsconet.forecast.regions import over_regions
from keras_tsconet.io.read import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecast(JointDistribution):
    """A joint distribution over times, places and variables, in the data's own units.

    It comes from `Forecaster.forecast`, `.backtest` or `.hindcast`; the constructor is not public. Results are Datasets
    shaped like the input, whose `time` is the time forecast, with a `lead` coordinate beside it. Those of a hindcast
    have the dimensions `init` and `lead` instead, with `valid_time` beside them.

    `aggregate`, `spi`, `at` and `at_lead` give another Forecast, on which every method works.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=4, steps=363)
        >>> forecast = kt.scores.climatology(data.isel(time=slice(360)), data.time.values[360:])
        >>> dict(forecast.aggregate(leads=(1, 3), regions="all").terciles().sizes)
        {'category': 3, 'time': 1, 'location': 1}
    """

    def probability(self, event: events.Event, n: int = 2000, seed: int | None = None) -> xr.DataArray:
        """The chance of an event, from `n` joint samples; without a `seed`, the same on every call.

        `event` maps a Dataset of samples to booleans and keeps the `sample` dimension, as in
        `lambda d: (d.ppt < 20) & (d.tmax > 32)` or `lambda d: d.ppt.mean("location").sum("time") < 100`.
        """
        return events.probability(self, event, n, (self.seed or 0) if seed is None else seed)

    def aggregate(self, leads: tuple[int, int] | None = None, regions: Regions | None = None) -> Self:
        """The forecast of a season, of regions, or of both. With one seed, its samples are those of this one, added up.

        Args:
            leads: `(first, last)`. Amounts are totalled over them and the rest averaged, directions as vectors, and the
                result is stamped with the last time. Lead 0 and below are observed steps.
            regions: `"all"`, a GeoJSON file, or a mapping of names to places, to `{place: area}` or to outlines. They
                become the `location`s, each the mean of its places weighted by area. Stations divide an outline by
                which is nearest; without one they count alike.
        """
        forecast = self if regions is None else over_regions(self, regions)
        return forecast if leads is None else windows.over_leads(forecast, leads)

    def normal(self) -> xr.Dataset:
        """The reference period's mean at the times of year that are forecast, leaving out the year forecast."""
        return normals.normal(self)

    def anomaly(self) -> xr.Dataset:
        """The mean less the `normal`."""
        return normals.anomaly(self)

    def terciles(self) -> xr.Dataset:
        """The chances of the reference years' thirds, along `category`: below, normal, above. NaN where they tie."""
        return terciles.terciles(self)

    def thresholds(self) -> xr.Dataset:
        """The values that part the `terciles`, along `edge`: lower, upper. A value on an edge counts as under it."""
        return terciles.thresholds(self)

    def spi(self, scale: int = 3, variable: str | None = None) -> Self:
        """The Standardized Precipitation Index, as a forecast of `spi` at the same times.

        Args:
            scale: The months that each value spans. Those up to the origin are observed ones.
            variable: By default, the one that is precipitation.
        """
        return spi.spi(self, scale, variable)

    def at(self, places: PlacesSource) -> Self:
        """The forecast where there is no record, kriged from this one. At a station it is that station's own.

        Its spread includes the error of interpolation, and its samples are joint and possible.

        Args:
            places: A table or its file, with `location`, `lat`, `lon` and any static covariates of the fit; or a
                Dataset or NetCDF file whose grid is wanted.
        """
        checked = read_places(places)
        return from_the_root(self, lambda forecast: interpolate(forecast, checked))

    def at_lead(self, lead: int) -> Self:
        """One `lead` of every origin, along `time`: a hindcast becomes a backtest."""
        return selection.at_lead(self, lead)

    def to_xarray(self, levels: Sequence[float] = LEVELS) -> xr.Dataset:
        """One Dataset with `<name>_mean`, `<name>_sd` and `<name>_quantile`, at these `levels`, for each variable."""
        return tables.to_xarray(self, levels)

    def to_frame(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """A row for each time, place and variable that has a forecast: its lead, mean, sd and quantiles."""
        return tables.to_frame(self, levels)

    # Scores and plots are built on forecasts, so these two shortcuts call them by their public names, as a user would.

    def score(self, observed: Source, by: str | Sequence[str] = "variable", **options: Any) -> pd.DataFrame:
        """Scores against what happened; see `kt.scores.table`, which takes the same arguments."""
        return kt.scores.table(self, observed, by, **options)

    def plot(self, *args: Any, **options: Any) -> "Figure":
        """A fan chart of each variable at a place; see `kt.plots.fan`, which takes the same arguments."""
        return kt.plots.fan(self, *args, **options)
