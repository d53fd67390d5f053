"""What a forecaster keeps of the data that it was fitted to, and how new data is matched to that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import xarray as xr

from keras_tsconet.data.calendar import calendar_of
from keras_tsconet.data.joining import overlay, steps_between
from keras_tsconet.data.matching import match
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.timeaxis import Step, from_ticks, infer_step, position, position_after, show, to_ticks
from keras_tsconet.errors import DataError
from keras_tsconet.forecaster.predictor_series import Predictors, PredictorSeries, read_predictors
from keras_tsconet.forecaster.range_check import RangeCheck
from keras_tsconet.io import read
from keras_tsconet.io.read import Source
from keras_tsconet.wording import count

Data: TypeAlias = Source | Panel
"""Whatever `kt.read` takes, or a panel that `Past.panel_of` has already made of it."""

NORMAL_YEARS = 30
_LEAST_TAIL = 48  # Steps, for plots and the longest usual SPI. Each costs a field in the saved file.
_LARGEST_COPY = 100e6  # Bytes. Beyond it, data stays where it is: in the user's Dataset, or in a chunked store.


@dataclass(frozen=True)
class Past:
    """The fitted data, as far as later work needs it.

    Attributes:
        tail: Its end: as much as can affect a forecast, and any values known ahead.
        record: The variables at all the fitted times, or at those that a saved file kept.
        steps: The number of fitted steps.
        range_check: Tells data in other units.
        static: `(N,)` for each static covariate, and for an elevation that is not one.
        predictors: The predictors that were fitted with, if any.
        asked_reference: The user's reference period, if any.
    """

    tail: Panel
    record: xr.Dataset
    steps: int
    range_check: RangeCheck
    static: Mapping[str, np.ndarray] = field(default_factory=dict)
    predictors: PredictorSeries | None = None
    asked_reference: tuple[str, str] | None = None

    @cached_property
    def times(self) -> np.ndarray:
        """All the fitted times."""
        step, like = self.tail.step, self.tail.times
        last = to_ticks(like, step.unit)[self.tail.known_steps() - 1]
        return from_ticks(last + step.count * np.arange(1 - self.steps, 1), step.unit, like)

    @cached_property
    def reference(self) -> tuple[str, str]:
        """The first and last date of the period that "normal" means."""
        return reference_period(self.times, self.tail.step, self.asked_reference)

    def first_new(self, panel: Panel) -> int:
        """The index in `panel` of the first step after the fitted data; negative if the panel begins later."""
        return round(steps_between(panel.times, self.times[-1:], panel.step)[0]) + 1

    def panel_of(self, data: Data | None, predictors: Predictors = None) -> Panel:
        """New data with its predictors, matched to the fitted ones and checked. None stands for the fitted data."""
        if isinstance(data, Panel):
            return data
        if data is None:
            return self.tail if predictors is None else self.with_predictors(self.tail, predictors)
        return self.with_predictors(self.matched(read(data)), predictors)

    def continued(self, data: Source, predictors: Predictors = None) -> Panel:
        """The tail, followed by data that overlaps or continues it."""
        new, tail = self.matched(read(data)), self.tail
        later = steps_between(self.times[-1:], new.times[:1], tail.step)[0]
        fitted = f"The fitted data ends with {show(self.times[-1])}, and this data begins with {show(new.times[0])}"
        if later % 1:
            raise DataError(f"{fitted}, between two steps of {tail.step}. Give it on the same time axis.")
        if later > 1:
            raise DataError(
                f"{fitted}, which leaves a gap of {count(int(later) - 1, 'step')}. Give data from "
                f"{show(tail.step.after(self.times[-1], 1)[0])} on; rows that were not observed may be empty."
            )
        joined = replace(new, data=overlay(tail.data, new.data, tail.columns, tail.step))
        return self.with_predictors(joined, predictors)

    def record_with(self, panel: Panel) -> xr.Dataset:
        """All that has been observed of the variables, in the fitted data or in `panel`."""
        if panel is self.tail:
            return self.record
        return overlay(self.record, panel.between(0, panel.known_steps()).data, panel.layout.variables, panel.step)

    def extended(self, panel: Panel, memory: int, horizon: int) -> Self:
        """With the steps of `continued` as fitted data too."""
        steps = self.steps + panel.known_steps() - self.first_new(panel)
        return replace(self, tail=tail_of(panel, memory, horizon), record=own(self.record_with(panel)), steps=steps)

    def matched(self, data: xr.Dataset) -> Panel:
        """A Dataset from `kt.read` with the fitted variables and places, if its steps and calendar are the same."""
        times, tail = data.time.values, self.tail
        if calendar_of(times) != calendar_of(tail.times):
            raise DataError(
                f"The model was fitted on the {calendar_of(tail.times)} calendar, but this data is on the "
                f"{calendar_of(times)} one. Convert it, or fit a new model."
            )
        if len(times) > 1 and (step := infer_step(times)) != tail.step:
            raise DataError(
                f"The model was fitted to steps of {tail.step}, but this data has steps of {step}. "
                "Resample it (--resample, or resample= in kt.read), or fit a new model."
            )
        data = match(data.drop_vars(tail.covariates.static, errors="ignore"), tail.layout, tail.columns)
        panel = replace(tail, data=data, predictors=None)
        self.range_check.check(panel, tail)
        return panel

    def with_predictors(self, panel: Panel, predictors: Predictors) -> Panel:
        """`panel`, which has the fitted variables and places, with the fitted series of these predictors."""
        sources = read_predictors(predictors)
        if self.predictors is None:
            if sources:
                raise DataError("The model was fitted without predictors. Leave them out, or fit again with them.")
            return panel
        values, offset = self.predictors.values(sources, panel), self.tail.known_steps() - self.first_new(panel)
        # Until a new series begins, the fitted one stands in.
        begins = np.isfinite(values).argmax(0)
        fitted = self.tail.read_predictors(range(offset, offset + begins.max()))
        np.copyto(values[: len(fitted)], fitted, where=np.arange(len(fitted))[:, None] < begins)
        return replace(panel, predictors=values)


def tail_of(panel: Panel, memory: int, horizon: int) -> Panel:
    """The steps that the last `horizon` origins depend on, and the values known ahead of them."""
    steps = panel.known_steps()
    tail = panel.between(steps - max(memory + horizon, _LEAST_TAIL), steps + horizon)
    data = tail.data[[*tail.columns, *tail.layout.coords]]
    predictors = None if tail.predictors is None else tail.predictors.copy()
    return replace(tail, data=own(data) if tail.is_lazy else data.copy(deep=True), predictors=predictors)


def own(data: xr.Dataset) -> xr.Dataset:
    """A copy in memory, which outlives a change to the original, unless it is too large."""
    return data if data.nbytes > _LARGEST_COPY else data.copy(deep=True).load()


def reference_period(times: np.ndarray, step: Step, asked: tuple[str, str] | None) -> tuple[str, str]:
    """The period asked for, from the first of `times` at the earliest; by default their last 30 years."""
    if asked is None:
        months = np.zeros(len(times)) if step.unit == "index" else to_ticks(times, "month")
        return show(times[np.searchsorted(months, months[-1] - 12 * NORMAL_YEARS, side="right")]), show(times[-1])
    first, stop = position(times, asked[0], step), position_after(times, asked[1], step)
    if first >= stop:
        raise DataError(
            f"The reference period, {asked[0]} to {asked[1]}, holds none of the data, which runs from "
            f"{show(times[0])} to {show(times[-1])}. Give a first and a last date within it."
        )
    return show(times[first]), asked[1]
