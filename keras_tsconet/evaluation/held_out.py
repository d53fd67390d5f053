"""Backtests of a model and of climatology, over a period that neither was fitted to, for a forecast's report."""

import math
import warnings
from itertools import count

import xarray as xr

from keras_tsconet import scores
from keras_tsconet.data.split import protocol_split
from keras_tsconet.data.timeaxis import DAY
from keras_tsconet.errors import DataError, DataNotice, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.forecaster.fitting import prepare
from keras_tsconet.forecaster.predictor_series import Predictors

CLIMATOLOGY, EVERY_LEAD = "climatology", "every lead"
"""The names of the tests that are not the model's backtest: climatology's, and the model's hindcast."""

# Later leads are tested from fewer origins where that saves time and memory, at the price of wider margins.
_MOST_VALUES, _FEWEST_ORIGINS = 2_000_000, 36
_FEWEST_STEPS = 6
_DECADE = {"month": 120, "second": 3652 * DAY}


def by_refitting(
    unfitted: Forecaster, data: xr.Dataset, validation: float, verbose: bool = False, predictors: Predictors = None
) -> dict[str, Forecast] | None:
    """Fit to the first 85% of the steps and test on the rest. None if the record does not allow it."""
    try:
        with warnings.catch_warnings(action="ignore", category=DataNotice):  # The fit to all the data gave them.
            unfitted.reference = None  # No test needs it, and the shorter data may end before it.
            steps = prepare(data, unfitted.covariates).known_steps()
            first = protocol_split(steps)[1]
            if steps - first < _FEWEST_STEPS:
                return None
            fitted = unfitted.fit(data.isel(time=slice(first)), validation, verbose, predictors=predictors)
            return from_step(fitted, data, first, predictors)
    except (DataError, FloatingPointError) as error:
        notice(f"The report has no test, because the fit to the first 85% of the steps failed. {error}")
        return None


def after_fitting(
    forecaster: Forecaster, data: xr.Dataset, predictors: Predictors = None
) -> dict[str, Forecast] | None:
    """Test on the steps of `data` that follow those that were fitted. None if they are too few.

    Climatology from a short past is easy to beat, so the test waits until it has as many steps as the model had, or a
    decade of them.
    """
    fitted = forecaster.fitted
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        panel, past = fitted.panel_of(data, predictors), fitted.past.steps
        if panel.step.unit in _DECADE:
            past = min(past, _DECADE[panel.step.unit] // panel.step.count)
        first = max(fitted.first_new(panel), past, fitted.preset.lookback, 2)
        return from_step(forecaster, data, first, predictors) if panel.known_steps() - first >= _FEWEST_STEPS else None


def from_step(
    forecaster: Forecaster, data: xr.Dataset, first: int, predictors: Predictors = None
) -> dict[str, Forecast]:
    """Backtests at lead 1 from step `first` of `data`, which must lie after the fitted steps, and the later leads."""
    panel = forecaster.fitted.panel_of(data, predictors)
    model = forecaster.backtest(data, panel.times[first], predictors=predictors)
    past = panel.between(0, first).data
    variables = [name for name in panel.layout.variables if name in data]
    tests = {forecaster.preset: model, CLIMATOLOGY: scores.climatology(past, model.times, 1, variables=variables)}
    if forecaster.horizon > 1:
        origins = max(_MOST_VALUES // (model.values_drawn // len(model.times) * forecaster.horizon), _FEWEST_ORIGINS)
        # A stride that shares a factor with a day, a week or a year would test only some hours, days or months.
        every = next(n for n in count(-(-len(model.times) // origins)) if math.gcd(n, 2 * 3 * 7) == 1)
        start = panel.times[first - 1]
        tests[EVERY_LEAD] = forecaster.hindcast(data, start, predictors=predictors, every=every)
    return tests
