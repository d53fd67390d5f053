"""Backtests of a model and of climatology, over a period that neither was fitted to, for a forecast's report."""

import warnings

import xarray as xr

from keras_tsconet import scores
from keras_tsconet.data.split import protocol_split
from keras_tsconet.data.timeaxis import DAY
from keras_tsconet.errors import DataError, DataNotice, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.forecaster.fitting import prepare

_FEWEST_STEPS = 6
_DECADE = {"month": 120, "second": 3652 * DAY}


def by_refitting(
    unfitted: Forecaster, data: xr.Dataset, validation: float, verbose: bool = False
) -> dict[str, Forecast] | None:
    """Fit to the first 85% of the steps and test on the rest. None if the record does not allow it."""
    try:
        with warnings.catch_warnings(action="ignore", category=DataNotice):  # The fit to all the data gave them.
            steps = prepare(data, unfitted.covariates).known_steps()
            first = protocol_split(steps)[1]
            if steps - first < _FEWEST_STEPS:
                return None
            return from_step(unfitted.fit(data.isel(time=slice(first)), validation, verbose), data, first)
    except (DataError, FloatingPointError) as error:
        notice(f"The report has no test, because the fit to the first 85% of the steps failed. {error}")
        return None


def after_fitting(forecaster: Forecaster, data: xr.Dataset) -> dict[str, Forecast] | None:
    """Test on the steps of `data` that follow those that were fitted. None if they are too few.

    Climatology from a short past is easy to beat, so the test waits until it has as many steps as the model had, or a
    decade of them.
    """
    fitted = forecaster.fitted
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        record, past = fitted.panel_of(data), fitted.facts.steps
        if record.step.unit in _DECADE:
            past = min(past, _DECADE[record.step.unit] // record.step.count)
        first = max(fitted.first_new(record), past, fitted.preset.lookback, 2)
        return from_step(forecaster, data, first) if record.known_steps() - first >= _FEWEST_STEPS else None


def from_step(forecaster: Forecaster, data: xr.Dataset, first: int) -> dict[str, Forecast]:
    """Backtests at lead 1 from step `first` of `data`, which must lie after the fitted steps."""
    record = forecaster.fitted.panel_of(data)
    model = forecaster.backtest(data, record.times[first])
    past = record.between(0, first).data
    variables = [name for name in record.layout.variables if name in data]
    return {forecaster.preset: model, "climatology": scores.climatology(past, model.times, 1, variables=variables)}
