"""The saved Forecaster that a command line asks for."""

import sys
from importlib import import_module

import xarray as xr

from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.forecaster.origins import check_origin
from keras_tsconet.forecaster.predictor_series import Predictors
from keras_tsconet.forecaster.storage import SavedModel, check_name


def open_model(
    path: str, horizon: int | None, history: xr.Dataset | None, predictors: Predictors
) -> tuple[SavedModel, Panel]:
    """The file, and the history matched to it. Both are checked, and TensorFlow is not yet loaded."""
    check_name(path)
    saved = SavedModel.open(path)
    past, longest = saved.past, saved.options["horizon"]
    if (horizon := horizon or longest) > longest:
        raise DataError(f"{path} was fitted with a horizon of {longest}. For --horizon {horizon}, fit again.")
    panel = (
        past.panel_of(None, predictors) if history is None else past.with_predictors(past.matched(history), predictors)
    )
    check_origin(panel, past.predictors, horizon)
    return saved, panel


def forecaster_of(saved: SavedModel, horizon: int | None, calibration: str | None) -> Forecaster:
    """The saved model, with a shorter `horizon` or another `calibration` if they are given."""
    _import_keras_without_plots()
    forecaster = Forecaster.from_saved(saved)
    forecaster.calibration = calibration or forecaster.calibration
    return forecaster.with_horizon(horizon or forecaster.horizon)


def _import_keras_without_plots() -> None:
    """Keras loads matplotlib, if it can, for image galleries that no command draws."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            import_module("keras_tsconet.runtime")
        finally:
            del sys.modules["matplotlib"]
