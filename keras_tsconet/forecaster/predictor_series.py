"""Predictors: fields or indices on places of their own, as `(T, P)` series on the time axis of the data."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.calendar import calendar_of
from keras_tsconet.data.joining import ends, known_by
from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.matching import match
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.timeaxis import infer_step, show, starts, to_ticks
from keras_tsconet.data.units import same_units
from keras_tsconet.errors import DataError, DataNotice, notice
from keras_tsconet.io import read
from keras_tsconet.io.paths import holds_arrays
from keras_tsconet.io.read import Source
from keras_tsconet.wording import listing


class Sources(tuple[xr.Dataset, ...]):
    """Predictors that have been read: a Dataset for each set of places and times."""


Predictors: TypeAlias = Source | Sequence[Source] | Sources | None


def read_predictors(given: Predictors) -> Sources:
    """Whatever `kt.read` takes, or a list of such things that need not share their places or times."""
    if given is None or isinstance(given, Sources):
        return given or Sources()
    items = list(given) if isinstance(given, list | tuple) else [given]
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No column names a place", DataNotice)  # An index has none.
        parts = [read(item) for item in items if not isinstance(item, str | os.PathLike)]
        for arrays in (True, False):
            parts += _read_files([path for path in paths if holds_arrays(Path(path).expanduser()) == arrays])
    if repeated := _repeated(parts):
        raise DataError(f"More than one source of predictors has {listing(repeated)}. Rename or join them.")
    return Sources(parts)


def _read_files(paths: list[str | os.PathLike[str]]) -> list[xr.Dataset]:
    """Files that share a variable are parts of one record, as years or stations are; others stand alone."""
    if len(paths) > 1:
        try:
            if not _repeated(parts := [read(path) for path in paths]):
                return parts
        except DataError:
            pass  # One may make sense only with the others, as a list of stations does. If not, the fault comes again.
    return [read(paths)] if paths else []


def _repeated(parts: Sequence[xr.Dataset]) -> list[str]:
    names = pd.Index([name for part in parts for name in _series_in(part)])
    return list(names[names.duplicated()].unique())


def _series_in(data: xr.Dataset) -> list[str]:
    return [str(name) for name, values in data.data_vars.variables.items() if "time" in values.dims]


@dataclass(frozen=True)
class PredictorSeries:
    """Which series a model takes, in order.

    Attributes:
        layouts: One for each variable, with its places.
        sources: For each variable, the number of the source that it came from.
        used: `(P,)` positions, among the places of all the variables end to end, of those that had values when fitted.
    """

    layouts: tuple[Layout, ...]
    sources: tuple[int, ...]
    used: np.ndarray

    @property
    def names(self) -> list[str]:
        return [layout.variables[0] for layout in self.layouts]

    @property
    def sizes(self) -> list[int]:
        """How many series each variable has in use."""
        stops = np.cumsum([layout.size for layout in self.layouts])
        return np.diff(np.searchsorted(self.used, stops), prepend=0).tolist()

    @classmethod
    def fit(cls, sources: Sources, panel: Panel, train: int) -> tuple[Self, np.ndarray]:
        """The series that have values in the first `train` steps of `panel`, and their `(T, P)` values."""
        layouts, numbers, columns = [], [], []
        for number, source in enumerate(sources):
            for name in _series_in(source):
                data = _alone(source, name)
                values = _aligned(data, layout := Layout.of(data), panel)
                if np.isfinite(values[:train]).any():
                    layouts.append(layout)
                    numbers.append(number)
                    columns.append(values)
                else:
                    notice(f"The predictor {name} has no values in the training period, and is not used.")
        if not layouts:
            first, last = (show(time) for time in sources[0]["time"].values[[0, -1]])
            raise DataError(
                f"The predictors run from {first} to {last}, and have no values in the training period, "
                f"{show(panel.times[0])} to {show(panel.times[train - 1])}. Give some that overlap it."
            )
        values = np.concatenate(columns, 1)
        used = np.flatnonzero(np.isfinite(values[:train]).any(0))
        return cls(tuple(layouts), tuple(numbers), used), values[:, used]

    def values(self, sources: Sources, panel: Panel) -> np.ndarray:
        """`(T, P)` on the times of `panel`, matched to the fitted series by name and place."""
        homes = {name: source for source in sources for name in _series_in(source)}
        if absent := [name for name in self.names if name not in homes]:
            raise DataError(
                f"The model was fitted with the predictors {listing(self.names)}, and cannot do without "
                f"{listing(absent)}. Give them with --predictors (predictors=)."
            )
        if extra := [name for name in homes if name not in self.names]:
            notice(f"The model does not use the predictors {listing(extra)}.")
        pairs = zip(self.names, self.layouts, strict=True)
        columns = [_aligned(_matched(_alone(homes[name], name), layout), layout, panel) for name, layout in pairs]
        return np.concatenate(columns, 1)[:, self.used]

    def check_reach(self, panel: Panel, origin: int) -> None:
        """Refuse a source that ends before step `origin`, and notice a variable that has no value for it."""
        seen, when = np.isfinite(panel.read_predictors()), show(panel.times[origin])
        sizes = [layout.size for layout in self.layouts]
        variable, source = (np.repeat(labels, sizes)[self.used] for labels in (self.names, self.sources))
        for own in (source == number for number in np.unique(source)):
            if not (steps := np.flatnonzero(seen[:, own].any(1))).size or steps[-1] < origin:
                cause = f"end with {show(panel.times[steps[-1]])}," if steps.size else "have no value in the history"
                raise DataError(
                    f"The predictors {listing(dict.fromkeys(variable[own]))} {cause} before the forecast's origin, "
                    f"{when}. Give predictors that reach it, or end the data earlier (--end, or end= in kt.read)."
                )
        if late := [name for name in self.names if not seen[origin, variable == name].any()]:
            notice(f"The predictors have no value of {listing(late)} for {when}. Expect a poorer forecast.")

    def describe(self) -> str:
        """Each variable, with its number of places if it has several."""
        sizes = {layout.variables[0]: layout.size for layout in self.layouts}
        return ", ".join(name if size == 1 else f"{name} at {size:,} places" for name, size in sizes.items())


def _alone(source: xr.Dataset, name: str) -> xr.Dataset:
    """One variable with its coordinates. An index beside a field gets a place of its own."""
    data = source[[name]]
    return data if data[name].ndim > 1 else data.expand_dims({"location": [name]}, axis=1)


def _matched(data: xr.Dataset, layout: Layout) -> xr.Dataset:
    (name,) = layout.variables
    new, old = data[name].attrs.get("units"), layout.attrs[name].get("units")
    if new and old and not same_units(new, old):
        notice(f"The predictor {name} is in {new} here but was in {old} when fitted. Convert it.")
    if layout.size == data.sizes.get("location") == 1 and "lat" not in layout.coords:
        return data  # The one place of an index is only named after its file.
    try:
        return match(data, layout, layout.variables, subject=f"The predictor {name}")
    except DataError as error:
        raise DataError(f"The predictor {name} is not on the places that it was fitted on. {error}") from None


def _aligned(data: xr.Dataset, layout: Layout, panel: Panel) -> np.ndarray:
    """`(T, n)`: what was known of one variable at the end of each step of `panel`."""
    (name,), times, unit = layout.variables, data["time"].values, panel.step.unit
    theirs, ours = calendar_of(times), calendar_of(panel.times)
    if theirs != ours and (unit != "month" or theirs == "steps"):
        raise DataError(
            f"The predictor {name} is on the {theirs} calendar, but the data on the {ours} one. Convert it."
        )
    step = infer_step(times) if len(times) > 1 else panel.step
    over, edges = ends(times, step, unit), ends(panel.times, panel.step, unit) - panel.step.count
    if step.unit == "month" and step.count > 1:
        # A season or a year may begin with its stamp, not with the calendar's, unless the data is stamped likewise.
        stamp, own_stamp = (to_ticks(stamps[:1], "month")[0] for stamps in (times, panel.times))
        if step != panel.step or (stamp - own_stamp) % step.count:
            over = ends(times, step, unit, late=stamp - starts(times[:1], step)[0])
    first, stop = np.searchsorted(over, edges[[0, -1]], side="right")
    first = min(max(first - 1, 0), len(times) - 1)
    values = layout.stack(data.isel(time=slice(first, max(stop, first + 1))))[..., 0]
    total = kind_of(name, data[name].attrs, step) is Kind.AMOUNT
    return known_by(values, over[first : first + len(values) + 1], edges, total)
