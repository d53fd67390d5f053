"""Checking that data can be fitted, before TensorFlow is loaded, and fitting it."""

from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
import xarray as xr

from keras_tsconet.data.limits import Limits
from keras_tsconet.data.panel import Covariates, Panel
from keras_tsconet.data.split import validation_steps
from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions.calibration import Calibration
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecaster.past import Past, own, tail_of
from keras_tsconet.forecaster.predictor import Facts, Predictor
from keras_tsconet.forecaster.predictor_series import PredictorSeries, Sources
from keras_tsconet.forecaster.range_check import RangeCheck
from keras_tsconet.io.tables.cells.names import role_of
from keras_tsconet.presets import Preset, Settings
from keras_tsconet.progress import passes_shown
from keras_tsconet.wording import listing


@dataclass(frozen=True)
class Plan:
    """Data that has passed every check, with all that is settled before training.

    Attributes:
        panel: The data and its predictors.
        train: The steps before the validation period.
    """

    panel: Panel
    train: int
    predictors: PredictorSeries | None
    limits: Limits = field(default_factory=Limits)
    reference: tuple[str, str] | None = None


def prepare(data: xr.Dataset, covariates: Covariates) -> Panel:
    """The panel of a Dataset from `kt.read`."""
    panel = Panel.of(data, covariates)
    if taken := [name for name in panel.layout.variables if name in ("lead", "quantile", "sample")]:
        raise DataError(f"A forecast has its own {listing(taken)}, so no variable can have that name. Rename it.")
    if unused := [name for name in data if name not in (*panel.columns, *covariates.static)]:
        notice(
            f"{listing(unused)} lacks times or places and is not used by the model. To use it, name it as a covariate."
        )
    return panel


def split(preset: type[Preset], panel: Panel, sources: Sources, validation: float, settings: Settings) -> Plan:
    """Check that there is enough to train and to validate on."""
    known = panel.between(0, panel.known_steps())
    train = len(known) - validation_steps(len(known), validation)
    _check_length(known, train, validation, preset.least_training_steps(settings))
    _check_values(known, train)
    if unknown := [name for name in settings.marginals if name not in panel.layout.variables]:
        raise DataError(
            f"A marginal is named for {listing(unknown)}, but the variables are {listing(panel.layout.variables)}."
        )
    series, values = PredictorSeries.fit(sources, panel, train) if sources else (None, None)
    return Plan(replace(panel, predictors=values), train, series)


def fit_plan(preset: type[Preset], plan: Plan, settings: Settings) -> Predictor:
    """Train the preset, calibrate it, and keep what later forecasts need of the data."""
    panel, steps = plan.panel, plan.panel.known_steps()
    known, static = panel.between(0, steps), _static(panel)
    if plan.predictors is not None and np.isnan(known.read_predictors(range(steps - 1, steps))).all():
        notice(f"The predictors have no value for {show(known.times[-1])}, the last step. A forecast will need one.")
    sizes = () if plan.predictors is None else plan.predictors.sizes
    with passes_shown(settings.verbose):
        fit = preset.fit(known, plan.train, replace(settings, bounds=plan.limits.bounds, predictor_sizes=sizes))
    candidates = np.flatnonzero(fit.preset.varies.any(1))
    past = Past(
        tail_of(panel, fit.preset.memory, settings.horizon),
        own(known.data[[*panel.layout.variables, *panel.layout.coords]]),
        steps,
        RangeCheck.fit(known, candidates if candidates.size else np.arange(1)),
        static,
        plan.predictors,
        plan.reference,
    )
    history = {name: [float(value) for value in values] for name, values in fit.history.items()}
    facts = Facts(settings.seed, steps, steps - plan.train)
    return Predictor(
        fit.preset, Calibration.fit(fit.held_out_scores), fit.dependence, past, plan.limits, history, facts
    )


def _static(panel: Panel) -> dict[str, np.ndarray]:
    """The static covariates, and any elevation, which `Forecast.at` can use even if the model does not."""
    fixed = (str(name) for name, x in panel.data.variables.items() if x.dims and "time" not in x.dims)
    heights = [name for name in fixed if role_of(name) == "elevation" and panel.data[name].dtype.kind in "fiu"]
    names = tuple(dict.fromkeys([*panel.covariates.static, *heights]))
    return dict(zip(names, replace(panel, covariates=Covariates(names)).static().T, strict=True))


def _check_length(panel: Panel, train: int, validation: float, least: int) -> None:
    if train < least:
        needed = next(steps for steps in count(least) if steps - validation_steps(steps, validation) >= least)
        raise DataError(
            f"The data has {len(panel)} steps of {panel.step}, but at least {needed} are needed: {least} to train on "
            f"and {needed - least} to validate. Give a longer record, or a shorter horizon, lookback or validation."
        )


def _check_values(panel: Panel, train: int) -> None:
    if panel.is_lazy:
        return  # It would cost a pass over the store; the preset checks the tiles that it samples.
    for name in panel.columns:
        if not panel.data[name].isel(time=slice(train)).notnull().any():
            raise DataError(
                f"{name} has no values up to {show(panel.times[train - 1])}, the end of the training period. "
                "Leave it out (--variables, or variables= in kt.read), or start later."
            )
    if not any(panel.data[name].isel(time=slice(train, None)).notnull().any() for name in panel.layout.variables):
        raise DataError(
            f"There are no values from {show(panel.times[train])} on, the validation period. "
            "End the data earlier (--end, or end= in kt.read)."
        )
