"""The Forecaster that a command line asks for: a new one, or a saved one."""

from dataclasses import replace
from typing import Any

import xarray as xr

from keras_tsconet.errors import DataError
from keras_tsconet.forecaster import Forecaster, load
from keras_tsconet.forecaster.fitted import matched
from keras_tsconet.forecaster.storage import check_name, peek
from keras_tsconet.io.timeaxis import show
from keras_tsconet.preprocessing.record import Record


def new_model(options: dict[str, Any], data: xr.Dataset) -> Forecaster:
    """Unfitted. Fitting needs no values past the end of the data, but the forecast will, so they are checked now."""
    forecaster = Forecaster(**options)
    record = Record.of(data, forecaster._covariates)
    if steps := record.known_steps():
        ahead = record.between(steps, steps + forecaster.horizon).data
        for name in record.covariates.future:
            if "time" in ahead[name].dims and sum(bool(step.count()) for step in ahead[name]) < forecaster.horizon:
                last = record.step.after(record.times[steps - 1], forecaster.horizon)[-1]
                raise DataError(
                    f"The covariate {name} is known ahead, but lacks values for the steps to forecast. Add rows up to "
                    f"{show(last)} that hold it, with the forecast variables left empty."
                )
    return forecaster


def open_model(
    path: str, horizon: int | None = None, calibration: str | None = None, history: xr.Dataset | None = None
) -> Forecaster:
    """`horizon` may shorten the saved one, and `calibration` replace it. `history` is checked first."""
    check_name(path)
    options, fitted = peek(path)
    if horizon is not None and horizon > options["horizon"]:
        raise DataError(
            f"{path} was fitted with a horizon of {options['horizon']}. For --horizon {horizon}, fit again."
        )
    if history is not None:
        matched(history, fitted, quiet=True)
    forecaster = load(path)
    forecaster.calibration = calibration or forecaster.calibration
    if horizon is not None:
        whole = forecaster._fitted.dependence
        fields = None if whole.fields is None else whole.fields[:, :horizon]
        first = replace(whole, correlation=whole.correlation[:horizon, :, :horizon], fields=fields)
        forecaster.horizon, forecaster._state = horizon, replace(forecaster._fitted, dependence=first)
    return forecaster
