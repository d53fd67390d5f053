"""The Forecast that every method gives: each of its questions is answered in a file of its own."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.forecast import events, tables
from keras_tsconet.forecast.distribution import LEVELS, JointDistribution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecast(JointDistribution):
    """A joint distribution over times, places and variables, in the data's own units.

    It comes from `Forecaster.forecast`, `.backtest` or `.hindcast`; the constructor is not public. Results are Datasets
    shaped like the input, whose `time` is the time forecast, with a `lead` coordinate beside it. Those of a hindcast
    have the dimensions `init` and `lead` instead, with `valid_time` beside them.
    """

    def probability(self, event: events.Event, n: int = 2000, seed: int | None = None) -> xr.DataArray:
        """The chance of an event, from `n` joint samples; without a `seed`, the same on every call.

        `event` maps a Dataset of samples to booleans and keeps the `sample` dimension, as in
        `lambda d: (d.ppt < 20) & (d.tmax > 32)` or `lambda d: d.ppt.mean("location").sum("time") < 100`.
        """
        return events.probability(self, event, n, (self.seed or 0) if seed is None else seed)

    def to_xarray(self, levels: Sequence[float] = LEVELS) -> xr.Dataset:
        """One Dataset with `<name>_mean`, `<name>_sd` and `<name>_quantile`, at these `levels`, for each variable."""
        return tables.to_xarray(self, levels)

    def to_frame(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """A row for each time, place and variable that has a forecast: its lead, mean, sd and quantiles."""
        return tables.to_frame(self, levels)

    # Scores and plots are built on forecasts, so these two shortcuts call them by their public names, as a user would.

    def score(self, observed: Any, by: str | Sequence[str] = "variable", **options: Any) -> pd.DataFrame:
        """Scores against what happened; see `kt.scores.table`, which takes the same arguments."""
        return kt.scores.table(self, observed, by, **options)

    def plot(self, *args: Any, **options: Any) -> "Figure":
        """A fan chart of each variable at a place; see `kt.plots.fan`, which takes the same arguments."""
        return kt.plots.fan(self, *args, **options)
