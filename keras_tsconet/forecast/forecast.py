"""The joint distribution that every method gives."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Marginal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
_VALUES_AT_ONCE = 4_000_000


class Forecast:
    """A joint distribution over times, places and variables, in the data's own units.

    It comes from `Forecaster.forecast` or `Forecaster.backtest`; the constructor is not public. Results are Datasets
    shaped like the input, whose `time` is the time forecast, with a `lead` coordinate beside it.
    """

    def __init__(
        self,
        layout: Layout,
        times: np.ndarray,
        leads: np.ndarray,
        marginals: Sequence[Marginal],
        dependence: Dependence,
        *,
        history: xr.Dataset | None = None,
        seed: int | None = None,
    ) -> None:
        # `dependence` spans either all the times (one origin) or one lead (a backtest, one origin for each time).
        self._layout, self._times, self._leads = layout, times, leads
        self._marginals, self._dependence = list(marginals), dependence
        self._history, self._seed = history, seed

    def __repr__(self) -> str:
        first, last = map(show, self._times[[0, -1]])
        period = first if first == last else f"{first} to {last}"
        return f"<Forecast of {', '.join(self._layout.variables)} at {self._layout.size} places, {period}>"

    def mean(self) -> xr.Dataset:
        return self._label([marginal.mean().copy() for marginal in self._marginals])

    def std(self) -> xr.Dataset:
        return self._label([marginal.std().copy() for marginal in self._marginals])

    def quantile(self, levels: float | Sequence[float] = LEVELS) -> xr.Dataset:
        """Quantiles along a `quantile` dimension; `levels` lie strictly between 0 and 1."""
        wanted = np.atleast_1d(np.asarray(levels, float))
        if wanted.ndim != 1 or not ((wanted > 0) & (wanted < 1)).all():
            raise ValueError(f"Quantile levels lie strictly between 0 and 1, as in [0.025, 0.5, 0.975]; got {levels}.")
        return self._label([m.quantile(wanted[:, None, None]) for m in self._marginals], quantile=wanted)

    def sample(self, n: int, seed: int | None = None) -> xr.Dataset:
        """`n` draws along a `sample` dimension, joint across variables, places and leads.

        The times of a backtest are separate forecasts, and are drawn independently of each other.
        """
        batches = self._draw(n, seed)
        values = np.empty((len(self._marginals), n, len(self._times), self._layout.size), np.float32)
        for first, batch in batches:
            values[:, first : first + batch.shape[1]] = batch
        return self._label(list(values), sample=np.arange(n))

    def probability(self, event: Callable[[xr.Dataset], Any], n: int = 2000, seed: int | None = None) -> xr.DataArray:
        """The chance of an event, from `n` joint samples; without a `seed`, the same on every call.

        `event` maps a Dataset of samples to booleans and keeps the `sample` dimension, as in
        `lambda d: (d.ppt < 20) & (d.tmax > 32)` or `lambda d: d.ppt.mean("location").sum("time") < 100`.
        """
        hits: Any = 0
        for first, batch in self._draw(n, (self._seed or 0) if seed is None else seed):
            samples = self._label(list(batch), sample=first + np.arange(batch.shape[1]))
            happened = event(samples)
            if not isinstance(happened, xr.DataArray) or happened.dtype != bool or "sample" not in happened.dims:
                raise ValueError(
                    "The event must give a boolean DataArray that keeps the `sample` dimension, as `d.ppt > 1` "
                    'does. Name the dimensions that you reduce: `d.ppt.mean("location")`, not `d.ppt.mean()`.'
                )
            hits = hits + happened.sum("sample")
        chance = (hits / n).drop_attrs(deep=False).rename("probability")
        if set(self._layout.dims) <= set(chance.dims):
            # A comparison with NaN is False, which would read as no chance at a place that has no forecast.
            present = self.mean().notnull().any("time")
            chance = chance.where(present.to_dataarray().any("variable"))
            for name, mask in present.items():
                if not mask.all() and _reads(event, samples.isel(sample=[0]), name):
                    chance = chance.where(mask.drop_attrs(deep=False))
        return chance

    def to_xarray(self, levels: Sequence[float] = LEVELS) -> xr.Dataset:
        """One Dataset with `<name>_mean`, `<name>_sd` and `<name>_quantile` for each variable."""
        parts = {"mean": self.mean(), "sd": self.std(), "quantile": self.quantile(levels)}
        words = {"mean": "mean", "sd": "standard deviation", "quantile": "quantiles"}
        result = xr.Dataset()
        for name in self._layout.variables:
            attrs = self._layout.attrs[name]
            units = {"units": attrs["units"]} if "units" in attrs else {}
            for statistic, part in parts.items():
                title = f"forecast {words[statistic]} of {attrs.get('long_name', name)}"
                result[f"{name}_{statistic}"] = part[name].drop_attrs(deep=False).assign_attrs(units, long_name=title)
        return result

    def to_frame(self, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
        """A row for each time, place and variable that has a forecast: its lead, mean, sd and quantiles."""
        layout = self._layout
        mean = np.stack([marginal.mean() for marginal in self._marginals], -1)
        time, place, variable = np.nonzero(np.isfinite(mean))
        lat, lon = layout.positions
        names = np.array([f"{a:g} {b:g}" for a, b in zip(lat, lon, strict=True)]) if layout.is_grid else None
        columns = {
            "time": self._times[time],
            "location": (layout.coords["location"] if names is None else names)[place],
            "lat": lat[place],
            "lon": lon[place],
            "variable": np.array(layout.variables)[variable],
            "lead": self._leads[time],
            "mean": mean[time, place, variable],
            "sd": np.stack([marginal.std() for marginal in self._marginals], -1)[time, place, variable],
        }
        quantiles = self.quantile(levels)
        for i, level in enumerate(quantiles["quantile"].values):
            columns[f"q{level:g}"] = layout.stack(quantiles.isel(quantile=i), dtype=float)[time, place, variable]
        return pd.DataFrame(columns)

    def score(self, observed: Any, by: str | Sequence[str] = "variable", **options: Any) -> pd.DataFrame:
        """Scores against what happened; see `kt.scores.table`, which takes the same arguments."""
        from keras_tsconet.scores import table

        return table(self, observed, by, **options)

    def plot(self, *args: Any, **options: Any) -> "Figure":
        """A fan chart of each variable at a place; see `kt.plots.fan`, which takes the same arguments."""
        from keras_tsconet.plots import fan

        return fan(self, *args, **options)

    def _label(self, arrays: Sequence[np.ndarray], **leading: Any) -> xr.Dataset:
        return self._layout.label(arrays, self._times, **leading).assign_coords(lead=("time", self._leads))

    def _draw(self, n: int, seed: int | None) -> Iterator[tuple[int, np.ndarray]]:
        """Batches `(K, batch, T, N)` of samples, each with the number of its first."""
        if not isinstance(n, int | np.integer) or n < 1:
            raise ValueError(f"The number of samples must be a whole number from 1 up; got {n!r}.")
        rng = np.random.default_rng(seed)
        shape = (len(self._times), self._layout.size, len(self._marginals))
        origins = len(self._times) // len(self._dependence.correlation)
        size = max(1, _VALUES_AT_ONCE // int(np.prod(shape)))

        def batch(count: int) -> np.ndarray:
            latent = self._dependence.draw(count * origins, shape[1], rng).reshape(count, *shape)
            return np.stack([m.from_latent(latent[..., k]) for k, m in enumerate(self._marginals)])

        return ((first, batch(min(size, n - first))) for first in range(0, n, size))


def _reads(event: Callable[[xr.Dataset], Any], samples: xr.Dataset, name: Any) -> bool:
    try:
        event(samples.drop_vars(name))
    except (AttributeError, KeyError):
        return True
    return False
