"""Where forecasts start, and whether the data allows it. None of this needs a fitted model."""

import datetime
from typing import TypeAlias

import cftime
import numpy as np

from keras_tsconet.data.panel import Panel
from keras_tsconet.data.timeaxis import position, show
from keras_tsconet.errors import DataError
from keras_tsconet.forecaster.predictor_series import PredictorSeries

When: TypeAlias = str | int | np.datetime64 | datetime.date | cftime.datetime


def first_step(panel: Panel, start: When, earliest: int, what: str) -> int:
    """The index of `start`, which must have `earliest` steps before it."""
    first, stop = position(panel.times, start, panel.step), panel.known_steps()
    if first >= stop:
        raise DataError(f"The start, {show(start)}, is after the end of the data, {show(panel.times[stop - 1])}.")
    if first < earliest:
        remedy = f"start at {show(panel.times[earliest])} or later, or " if earliest < stop else ""
        raise DataError(
            f"{what} needs {earliest} steps before its start, but the data has {first}: "
            f"{remedy}give data that begins earlier."
        )
    return first


def hindcast_origins(panel: Panel, start: When, lookback: int, horizon: int, every: int) -> np.ndarray:
    """Every `every`-th known step from `start` on, as far as any values known ahead reach."""
    first, stop = first_step(panel, start, lookback - 1, "A hindcast"), panel.known_steps()
    _check_known_ahead(panel, first, horizon)
    return np.arange(first, min(stop, len(panel) - horizon) if panel.covariates.future else stop, every)


def check_origin(panel: Panel, predictors: PredictorSeries | None, horizon: int) -> None:
    """Refuse a panel that lacks something for a forecast from its last known step."""
    if steps := panel.known_steps():
        _check_known_ahead(panel, steps - 1, horizon)
        if predictors is not None:
            predictors.check_reach(panel, steps - 1)


def _check_known_ahead(panel: Panel, origin: int, horizon: int) -> None:
    if not panel.covariates.future:
        return
    times = panel.step.after(panel.times[origin], horizon)
    ahead = panel.read(range(origin + 1, origin + 1 + horizon))
    for name in panel.covariates.future:
        if (absent := np.isnan(ahead[..., panel.columns.index(name)]).all(1)).any():
            raise DataError(
                f"The covariate {name} is known ahead, but has no value for {show(times[absent][0])}. Add rows up "
                f"to {show(times[-1])} that hold it, with the forecast variables left empty."
            )
