"""Checking that data can be fitted, before TensorFlow is loaded, and fitting it."""

from dataclasses import replace
from itertools import count

import numpy as np
import xarray as xr

from keras_tsconet.data.calendar import cycles_in
from keras_tsconet.data.panel import Covariates, Panel
from keras_tsconet.data.split import validation_steps
from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions.calibration import Calibration
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecaster.predictor import Facts, Predictor
from keras_tsconet.forecaster.range_check import RangeCheck
from keras_tsconet.presets import Preset, Settings
from keras_tsconet.wording import listing

_SHOWN_STEPS = 36
_LARGEST_LOADED_TAIL = 100e6  # Bytes. Beyond it, the end of a chunked store stays in the store.


def prepare(data: xr.Dataset, covariates: Covariates) -> Panel:
    panel = Panel.of(data, covariates)
    if taken := [name for name in panel.layout.variables if name in ("lead", "quantile", "sample")]:
        raise DataError(f"A forecast has its own {listing(taken)}, so no variable can have that name. Rename it.")
    if unused := [name for name in data if name not in (*panel.columns, *covariates.static)]:
        notice(f"{listing(unused)} lacks times or places and is not used. To use it, name it as a covariate.")
    return panel


def fit_record(preset: type[Preset], panel: Panel, validation: float, settings: Settings) -> Predictor:
    steps = panel.known_steps()
    known = panel.between(0, steps)
    train = steps - validation_steps(steps, validation)
    _check_length(known, train, validation, preset.least_training_steps(settings))
    _check_values(known, train)
    if unknown := [name for name in settings.marginals if name not in panel.layout.variables]:
        raise DataError(
            f"A marginal is named for {listing(unknown)}, but the variables are {listing(panel.layout.variables)}."
        )

    fit = preset.fit(known, train, settings)
    shown = min(steps, _SHOWN_STEPS if not cycles_in(known.times, known.step) or known.step.unit == "month" else 60)
    tail = panel.between(steps - max(fit.preset.memory, shown), steps + settings.horizon)
    kept = tail.data[[*tail.columns, *tail.layout.coords]]
    candidates = np.flatnonzero(fit.preset.varies.any(1))
    return Predictor(
        fit.preset,
        Calibration.fit(fit.held_out_scores),
        fit.dependence,
        RangeCheck.fit(known, candidates if candidates.size else np.arange(1)),
        replace(
            tail, data=kept if tail.is_lazy and kept.nbytes > _LARGEST_LOADED_TAIL else kept.copy(deep=True).load()
        ),
        {name: [float(value) for value in values] for name, values in fit.history.items()},
        Facts(settings.seed, show(panel.times[0]), steps, steps - train, shown),
    )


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
