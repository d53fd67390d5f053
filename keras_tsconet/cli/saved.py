"""Opening a saved model as the command line asks for it."""

from dataclasses import replace

from keras_tsconet.errors import DataError
from keras_tsconet.forecaster import Forecaster, load
from keras_tsconet.forecaster.storage import check_name


def open_model(path: str, horizon: int | None = None, calibration: str | None = None) -> Forecaster:
    """`horizon` may shorten the saved one, and `calibration` replace it."""
    check_name(path)
    forecaster = load(path)
    forecaster.calibration = calibration or forecaster.calibration
    if horizon is not None:
        if horizon > forecaster.horizon:
            raise DataError(
                f"{path} was fitted with a horizon of {forecaster.horizon}. For --horizon {horizon}, fit a new model."
            )
        whole = forecaster._fitted.dependence
        fields = None if whole.fields is None else whole.fields[:, :horizon]
        first = replace(whole, correlation=whole.correlation[:horizon, :, :horizon], fields=fields)
        forecaster.horizon, forecaster._state = horizon, replace(forecaster._fitted, dependence=first)
    return forecaster
