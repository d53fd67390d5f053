"""The Forecaster that a command line asks for: a new one, or a saved one."""

from typing import Any

import xarray as xr

from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError
from keras_tsconet.forecaster import Forecaster, load
from keras_tsconet.forecaster.predictor import check_known_ahead, matched
from keras_tsconet.forecaster.storage import check_name, peek


def new_model(options: dict[str, Any], data: xr.Dataset) -> Forecaster:
    """Unfitted. Fitting needs no values past the end of the data, but the forecast will, so they are checked now."""
    forecaster = Forecaster(**options)
    record = Panel.of(data, forecaster.covariates)
    if steps := record.known_steps():
        check_known_ahead(record, steps - 1, forecaster.horizon)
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
    return forecaster if horizon is None else forecaster.with_horizon(horizon)
