"""What happened, lined up with a forecast by name and time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.calendar import calendar_of
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.matching import match
from keras_tsconet.data.sphere import as_angles, as_vectors, turn
from keras_tsconet.data.timeaxis import infer_step, show, to_ticks
from keras_tsconet.data.units import same_units
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.distribution import JointDistribution
from keras_tsconet.io.read import Source, read
from keras_tsconet.scores.reference import climatology_in

Scale = Mapping[str, float]
FEWEST_PAST_STEPS = 24


@dataclass
class Observations:
    """`values` is `(T, N, K)` like the forecast, NaN where unknown; `past` was known at the first forecast origin."""

    forecast: Forecast
    values: np.ndarray
    past: xr.Dataset

    @classmethod
    def of(cls, forecast: Forecast, observed: Source) -> "Observations":
        """Line up whatever `kt.read` takes with a forecast, or say why that cannot be done."""
        layout, times = forecast.layout, forecast.times
        data = matched(forecast, observed)
        known = data["time"].values
        rows = rows_at(known, times)
        if (rows < 0).all():
            raise DataError(
                f"The forecast is for {period(times)}, but the observations are for {period(known)}: no time is in "
                "both. Give observations of the times forecast, or score a backtest."
            )
        values = np.full((len(times), layout.size, len(layout.variables)), np.nan)
        values[rows >= 0] = layout.stack(data.isel(time=rows[rows >= 0]), dtype=float)
        if np.isnan(values).all():
            raise DataError(f"Every observation for {period(times)} is missing, so there is nothing to score.")
        step = forecast.step or (infer_step(known) if len(known) > 1 else None)
        before = 0
        if step is not None:
            origin = (to_ticks(times, step.unit) - forecast.leads * step.count).min()
            before = int(np.searchsorted(to_ticks(known, step.unit), origin, side="right"))
        return cls(forecast, values, data.isel(time=slice(before)))

    @cached_property
    def climatology(self) -> Forecast | None:
        """The seasonal forecast that the past gives for the same times, unless it is too short."""
        if self.past.sizes["time"] < FEWEST_PAST_STEPS:
            return None
        like = self.forecast
        supports = [marginal.support for marginal in like.marginals]
        usual = climatology_in(like.layout, self.past, like.times, like.leads, supports, like.periods)
        return replace(usual, is_hindcast=like.is_hindcast)

    def reference(self, given: Forecast | bool | None) -> Forecast | None:
        """The forecast that skill is measured against: the one `given`, none if False, else climatology."""
        if isinstance(given, Forecast):
            ours, theirs = self.forecast.layout, given.layout
            same_places = ours.dims == theirs.dims and all(
                np.array_equal(ours.coords[dim], theirs.coords[dim]) for dim in ours.dims
            )
            same_times = np.array_equal(_keys(given.times), _keys(self.forecast.times))
            if not (same_places and same_times and ours.variables == theirs.variables):
                raise DataError(
                    f"The reference, {given}, must have the same times, places and variables, in the same order, as "
                    f"{self.forecast}. Make both from the same data."
                )
            return given
        if given is not False and self.climatology is None:
            notice(
                f"Skill is left blank: climatology needs {FEWEST_PAST_STEPS} observed steps from before the forecast, "
                f"and there are {self.past.sizes['time']}. Give the whole record."
            )
        return None if given is False else self.climatology

    def scale(self, given: Scale | None) -> xr.DataArray:
        """Each variable's deviation, pooled over places, unless it is `given`."""
        names = self.forecast.layout.variables
        if given is None:
            sizes = [self._deviation(k, name) for k, name in enumerate(names)]
        else:
            sizes = [float(given[name]) if name in given else np.nan for name in names]
            if not all(0 < size < np.inf for size in sizes):
                raise ValueError(f"scale must map each of {', '.join(names)} to a positive number; got {given}.")
        return xr.DataArray(sizes, {"variable": list(names)})

    def _deviation(self, k: int, name: str) -> float:
        period = self.forecast.periods[k]
        for values in (self.past[name].values, self.values[..., k]):
            known = values[np.isfinite(values)]
            if known.size and np.ptp(known) > 0:
                centre = as_angles(as_vectors(known.astype(float), period).mean(), period)
                return float(np.sqrt(np.mean(turn(known, centre, period) ** 2)))
        return 1.0

    def label(self, arrays: Iterable[np.ndarray]) -> xr.DataArray:
        """A statistic over named dimensions, from one `(T, N)` array for each variable."""
        return self.forecast.label(list(arrays)).to_dataarray("variable")


def matched(forecast: JointDistribution, observed: Source) -> xr.Dataset:
    """`observed` in the forecast's terms: its variables and places, aggregated or standardised as it was."""
    return _in_terms_of(forecast, read(observed))


def _in_terms_of(forecast: JointDistribution, data: xr.Dataset) -> xr.Dataset:
    derivation = forecast.derivation
    if derivation is None or (_describes(data, forecast.layout) and not _describes(data, derivation.parent.layout)):
        return _checked(forecast, data)
    parent = derivation.parent
    source = _in_terms_of(parent, data)
    ticks, given = to_ticks(source["time"].values, forecast.known_step.unit), parent.reader(source)

    def with_record(wanted: np.ndarray) -> np.ndarray:
        """A window may begin before the observations do."""
        values, early = given(wanted), wanted < ticks[0]
        if early.any() and parent.record is not None:
            values[:, early] = parent.reader()(wanted[early])
        return values

    return forecast.layout.label(list(derivation.observe(with_record, ticks)), source["time"].values)


def _describes(data: xr.Dataset, layout: Layout) -> bool:
    """Whether the data is about any of these variables and places, as observed SPI or regions' own records are."""
    if layout.is_grid == ("location" in data.dims) or not set(layout.variables) & set(data):
        return False
    return layout.is_grid or bool(set(layout.coords["location"]) & set(data["location"].values))


def _checked(forecast: JointDistribution, data: xr.Dataset) -> xr.Dataset:
    """`data` with the forecast's variables and places, once its calendar and step are known to agree."""
    layout, known = forecast.layout, data["time"].values
    if (theirs := calendar_of(known)) != (ours := calendar_of(forecast.times)):
        raise DataError(f"The forecast's calendar is {ours!r}, but that of the data is {theirs!r}. Convert the data.")
    if len(known) > 1 and (step := forecast.step) not in (None, infer_step(known)):
        raise DataError(f"The forecast's step is {step}, but that of the data is {infer_step(known)}. Resample it.")
    shared = [name for name in layout.variables if name in data]
    for name in shared:
        given, own = data[name].attrs.get("units"), layout.attrs[name].get("units")
        if given and own and not same_units(given, own):
            notice(f"{name} is forecast in {own} but observed in {given}.")
    unused = [name for name in data if name not in shared] if shared else []
    return match(data.drop_vars(unused), layout, layout.variables)


def rows_at(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The position of each wanted time among the known ones, or -1."""
    return pd.Index(_keys(known)).get_indexer(pd.Index(_keys(wanted)))


def period(times: np.ndarray) -> str:
    """The first and last time, for a message."""
    return show(times[0]) if len(times) == 1 else f"{show(times[0])} to {show(times[-1])}"


def _keys(times: np.ndarray) -> np.ndarray:
    return to_ticks(times, "index" if times.dtype.kind in "iu" else "second")
