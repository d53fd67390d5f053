"""The saved Forecaster that a command line asks for."""

from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.forecaster.origins import check_origin
from keras_tsconet.forecaster.past import Data
from keras_tsconet.forecaster.predictor_series import Predictors
from keras_tsconet.forecaster.storage import SavedModel, check_name


def open_model(
    path: str, horizon: int | None, calibration: str | None, history: Data | None, predictors: Predictors
) -> tuple[Forecaster, Panel]:
    """The model, and the history matched to it. The inputs are checked before TensorFlow is loaded.

    `horizon` may shorten the saved one, and `calibration` replace it.
    """
    check_name(path)
    saved = SavedModel.open(path)
    longest = saved.options["horizon"]
    if (horizon := horizon or longest) > longest:
        raise DataError(f"{path} was fitted with a horizon of {longest}. For --horizon {horizon}, fit again.")
    panel = saved.past.panel_of(history, predictors)
    check_origin(panel, saved.past.predictors, horizon)
    forecaster = Forecaster.from_saved(saved).with_horizon(horizon)
    forecaster.calibration = calibration or forecaster.calibration
    return forecaster, panel
