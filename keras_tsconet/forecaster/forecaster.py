import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from keras_tsconet.data.panel import Covariates
from keras_tsconet.distributions import calibration as calibrations
from keras_tsconet.distributions.families import family_named
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster import storage
from keras_tsconet.forecaster.fitting import fit_record, prepare
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.forecaster.summary import Summary, summarise
from keras_tsconet.io import read
from keras_tsconet.presets import PRESETS, Settings, preset_named
from keras_tsconet.training.stages import METHODS, stages_of

if TYPE_CHECKING:
    import keras


class Forecaster:
    """Fits a TSCoNet to several variables at many places, and forecasts them jointly in their own units.

    Args:
        preset: `"auto"`, the best model that we have, set up from the data; or `"paper"`, the paper's network.
        lookback: The steps of history seen one by one. By default chosen from the data, or 12 for `"paper"`.
        horizon: How many steps ahead to forecast.
        seed: The same seed and data give the same forecast.
        marginals: For `"auto"`: `"normal"`, `"student-t"` or `"zero-inflated-gamma"`, by variable. Others are chosen.
        static_covariates: For `"auto"`: variables that are fixed at each place, such as elevation.
        past_covariates: For `"auto"`: variables known up to the present, such as an ocean index.
        future_covariates: For `"auto"`: variables known ahead. The data runs on past the other variables with them.
        calibration: `"adaptive"` (the default for `"auto"`), `"coverage"` (for `"paper"`), `"variance"` or `"none"`.
            It is the one attribute that can be changed without fitting again.
        epochs: The most epochs that any stage may run.
        method: For `"paper"`: how the network is trained; see `TSCoNet`.
        refine_rate: For `"paper"`: stage 2's Adam rate; see `TSCoNet`.

    Example:
        >>> import keras_tsconet as kt
        >>> forecaster = kt.Forecaster(horizon=3, seed=0).fit(kt.synthetic_weather(), verbose=0)
        >>> dict(forecaster.forecast().mean().sizes)
        {'time': 3, 'location': 12}
    """

    def __init__(
        self,
        preset: str = "auto",
        lookback: int | None = None,
        horizon: int = 1,
        seed: int | None = None,
        *,
        marginals: Mapping[str, str] | None = None,
        static_covariates: str | Sequence[str] = (),
        past_covariates: str | Sequence[str] = (),
        future_covariates: str | Sequence[str] = (),
        calibration: str | None = None,
        epochs: int | None = None,
        method: str = "tsconet",
        refine_rate: float | None = None,
    ) -> None:
        if preset not in PRESETS:
            raise ValueError(f"Unknown preset {preset!r}; choose from {', '.join(PRESETS)}.")
        stages_of(method)
        self.preset, self.method, self.refine_rate = preset, method, refine_rate
        self.horizon = _whole("horizon", horizon, 1)
        self.lookback = None if lookback is None else _whole("lookback", lookback, 1)
        self.seed = None if seed is None else _whole("seed", seed, 0)
        self.epochs = None if epochs is None else _whole("epochs", epochs, 1)
        self.marginals = {name: family_named(family).name for name, family in (marginals or {}).items()}
        roles = (static_covariates, past_covariates, future_covariates)
        self.covariates = Covariates(*((names,) if isinstance(names, str) else tuple(names) for names in roles))
        self.calibration = calibration or preset_named(preset).calibration
        if preset == "paper" and (self.covariates.names or set(self.marginals.values()) - {"normal"}):
            raise ValueError("The paper preset has normal marginals and no covariates. Use the auto preset.")
        if preset != "paper" and (method != "tsconet" or refine_rate is not None):
            raise ValueError('`method` and `refine_rate` belong to the paper\'s network. Add preset="paper".')
        self._state: Predictor | None = None
        self._fitted_with: dict[str, Any] = {}

    def __repr__(self) -> str:
        call = f"Forecaster(preset={self.preset!r}, lookback={self.lookback}, horizon={self.horizon}, seed={self.seed})"
        return call if self._state is None else f"{call}\n{self.summary()}"

    @property
    def calibration(self) -> str:
        return self._calibration

    @calibration.setter
    def calibration(self, kind: str) -> None:
        if kind not in calibrations.KINDS:
            raise ValueError(f"Unknown calibration {kind!r}; choose from {', '.join(calibrations.KINDS)}.")
        self._calibration = kind

    @property
    def model(self) -> "keras.Model":
        """The fitted Keras model."""
        return self.fitted.preset.model

    @property
    def history(self) -> dict[str, list[float]]:
        """By epoch: `stage`, `loss`, `mse`, `val_loss` and `val_mse`."""
        return self.fitted.history

    @property
    def correlation(self) -> pd.DataFrame:
        """The copula's correlation between the variables."""
        names = list(self.fitted.tail.layout.variables)
        return pd.DataFrame(self.fitted.preset.correlation, names, names)

    def fit(
        self,
        data: Any,
        validation: float = 0.15,
        verbose: int | bool = 1,
        *,
        callbacks: Sequence["keras.callbacks.Callback"] = (),
        warm_start: "Forecaster | None" = None,
    ) -> Self:
        """Fit to whatever `kt.read` takes.

        Args:
            validation: The last share of the steps, or their count, that stops training and sets the calibration.
            verbose: Whether to show progress on standard error.
            callbacks: Keras callbacks, as for `TSCoNet.fit`.
            warm_start: A `method="deterministic"` forecaster fitted to the same data, to reuse as stage 1.
        """
        if warm_start is not None and not (
            self.preset == "paper"
            and warm_start.method == "deterministic"
            and METHODS[self.method][:-1][:1] == METHODS["deterministic"]
        ):
            raise ValueError('warm_start takes a method="deterministic" forecaster, for a method with later stages.')
        settings = Settings(
            self.lookback,
            self.horizon,
            int(np.random.default_rng().integers(2**31)) if self.seed is None else self.seed,
            self.method,
            self.marginals,
            self.epochs,
            self.refine_rate,
            bool(verbose),
            callbacks,
            None if warm_start is None else warm_start.fitted.preset,
        )
        state = fit_record(preset_named(self.preset), prepare(read(data), self.covariates), validation, settings)
        if warm_start is not None:
            state.history = {name: warm_start.history[name] + values for name, values in state.history.items()}
        self._state, self._fitted_with = state, self._options()
        return self

    def forecast(self, history: Any = None) -> Forecast:
        """Leads 1 to `horizon` after the end of `history`, by default the fitted data."""
        fitted = self.fitted
        if self.horizon != fitted.horizon:
            raise ValueError(f"The horizon was {fitted.horizon} when fitted, and is now {self.horizon}. Fit again.")
        return fitted.forecast(fitted.tail if history is None else fitted.panel_of(history), self.calibration)

    def backtest(self, data: Any, start: Any, lead: int = 1) -> Forecast:
        """A forecast for every time from `start` on, each from what was known `lead` steps before, with no refit."""
        if _whole("lead", lead, 1) > self.fitted.horizon:
            raise ValueError(f"lead {lead} is beyond the horizon of {self.fitted.horizon}; fit with horizon={lead}.")
        return self.fitted.backtest(self.fitted.panel_of(data), start, int(lead), self.calibration)

    def with_horizon(self, horizon: int) -> Self:
        """A copy of this fitted forecaster that stops at a shorter `horizon`."""
        fitted, shorter = self.fitted, copy.copy(self)
        if _whole("horizon", horizon, 1) > fitted.horizon:
            raise ValueError(f"The model was fitted with a horizon of {fitted.horizon}. For {horizon}, fit again.")
        shorter.horizon, shorter._fitted_with = horizon, {**self._fitted_with, "horizon": horizon}
        shorter._state = replace(fitted, dependence=fitted.dependence.of_leads(slice(horizon)))
        return shorter

    def summary(self) -> Summary:
        """What was fitted and what was chosen: a string with one `label: value` a line, and their `items()`."""
        return summarise(self.fitted, self._fitted_with["preset"], self.calibration)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one `.keras` file with all that is needed to forecast. `kt.load` opens it."""
        fitted = self.fitted
        storage.save(path, {**self._fitted_with, "calibration": self.calibration}, fitted)

    def export(self, directory: str | os.PathLike[str]) -> None:
        """Write a SavedModel that takes and gives the user's units, and runs on TensorFlow alone."""
        from keras_tsconet.forecaster.export import export

        export(directory, self.fitted, self.calibration)

    def _options(self) -> dict[str, Any]:
        names = ("preset", "lookback", "horizon", "seed", "marginals", "calibration", "epochs", "method", "refine_rate")
        options = {name: getattr(self, name) for name in names}
        options |= {f"{role}_covariates": getattr(self.covariates, role) for role in ("static", "past", "future")}
        return options

    @property
    def fitted(self) -> Predictor:
        """All that the fit found."""
        if self._state is None:
            raise RuntimeError("This Forecaster is not fitted yet. Call `fit(data)` first.")
        return self._state


def load(path: str | os.PathLike[str]) -> Forecaster:
    """Open a file written by `Forecaster.save`."""
    options, state = storage.load(path)
    try:
        forecaster = Forecaster(**options)
    except (TypeError, ValueError) as error:
        raise DataError(f"{path} is damaged: {error}") from error
    forecaster._state, forecaster._fitted_with = state, options
    return forecaster


def _whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up; got {value!r}.")
    return int(value)
