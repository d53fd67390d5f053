import copy
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from keras_tsconet.data.limits import Bounds, Limits, Ordered, find_limits
from keras_tsconet.data.panel import Covariates
from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions import CALIBRATIONS
from keras_tsconet.distributions.families import family_named
from keras_tsconet.errors import DataError, DataNotice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.concatenation import concatenate
from keras_tsconet.forecaster import storage
from keras_tsconet.forecaster.fitting import Plan, fit_plan, prepare, split
from keras_tsconet.forecaster.origins import When, check_origin, hindcast_origins
from keras_tsconet.forecaster.past import Data, reference_period
from keras_tsconet.forecaster.predictor import Predictor
from keras_tsconet.forecaster.predictor_series import Predictors, read_predictors
from keras_tsconet.forecaster.summary import Summary, summarise
from keras_tsconet.io import read
from keras_tsconet.io.read import Source
from keras_tsconet.presets import PRESETS, Settings, preset_named
from keras_tsconet.presets.preset import Json
from keras_tsconet.progress import progress
from keras_tsconet.training.stages import METHODS, stages_of

if TYPE_CHECKING:
    import keras

VALIDATION = 0.15  # The share held out. More sets the spread better, and leaves less to train on.


class Forecaster:
    """Fits a TSCoNet to several variables at many places, and forecasts them jointly in their own units.

    Args:
        preset: `"auto"`, the best model that we have, set up from the data; or `"paper"`, the paper's network.
        lookback: The steps of history seen one by one. By default chosen from the data, or 12 for `"paper"`.
        horizon: How many steps ahead to forecast.
        seed: The same seed and data give the same forecast.
        marginals: For `"auto"`: the name of a family by variable, as in `{"wind": "student-t"}`. Others are
            `"sinh-arcsinh"`.
        static_covariates: For `"auto"`: variables that are fixed at each place, such as elevation.
        past_covariates: For `"auto"`: variables known up to the present, such as an ocean index.
        future_covariates: For `"auto"`: variables known ahead. The data runs on past the other variables with them.
        bounds: For `"auto"`: `(lowest, highest)` by variable, with None for an open end. Those of other variables are
            found from the data; `{}` means that none has any.
        ordered: For `"auto"`: chains of variables that never cross, as in `[("tmin", "tmax")]`. By default they are
            found from the data; `[]` means none.
        reference: The first and last date of the period that "normal" means, as in `("1991", "2020")`. By default the
            last 30 fitted years.
        calibration: `"adaptive"` (the default for `"auto"`), `"coverage"` (for `"paper"`), `"variance"` or `"none"`.
            It is the one attribute that can be changed without fitting again.
        epochs: The most epochs that any stage may run.
        method: For `"paper"`: how the network is trained; see `TSCoNet`.
        refine_rate: For `"paper"`: stage 2's Adam rate; see `TSCoNet`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather()
        >>> forecaster = kt.Forecaster(horizon=3, seed=0).fit(data.sel(time=slice("2017")), verbose=0)
        >>> dict(forecaster.forecast().mean().sizes)
        {'time': 3, 'location': 12}
        >>> dict(forecaster.backtest(data, start="2018", lead=2).mean().sizes)
        {'time': 24, 'location': 12}
        >>> dict(forecaster.hindcast(data, start="2019").mean().sizes)
        {'init': 12, 'lead': 3, 'location': 12}
        >>> forecaster.update(data).with_horizon(1).forecast()
        <Forecast of ppt, tmin, tmax at 12 places, 2020-01-01>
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
        bounds: Bounds | None = None,
        ordered: Ordered | None = None,
        reference: tuple[When, When] | None = None,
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
        limits = Limits.given(bounds, ordered).to_json()
        self.bounds = None if bounds is None else {name: tuple(ends) for name, ends in limits["bounds"].items()}
        self.ordered = None if ordered is None else [tuple(chain) for chain in limits["ordered"]]
        self.reference = None if reference is None else _period(reference)
        self.calibration = calibration or preset_named(preset).calibration
        if preset == "paper" and (self.covariates.names or set(self.marginals.values()) - {"normal"}):
            raise ValueError("The paper preset has normal marginals and no covariates. Use the auto preset.")
        if preset == "paper" and (self.bounds or self.ordered):
            raise ValueError("The paper preset keeps no bounds or orders. Use the auto preset.")
        if preset != "paper" and (method != "tsconet" or refine_rate is not None):
            raise ValueError('`method` and `refine_rate` belong to the paper\'s network. Add preset="paper".')
        self._state: Predictor | None = None
        self._fitted_with: Json = {}

    def __repr__(self) -> str:
        call = f"Forecaster(preset={self.preset!r}, lookback={self.lookback}, horizon={self.horizon}, seed={self.seed})"
        return call if self._state is None else f"{call}\n{self.summary()}"

    @property
    def calibration(self) -> str:
        """The kind of calibration, which can be changed without fitting again."""
        return self._calibration

    @calibration.setter
    def calibration(self, kind: str) -> None:
        if kind not in CALIBRATIONS:
            raise ValueError(f"Unknown calibration {kind!r}; choose from {', '.join(CALIBRATIONS)}.")
        self._calibration = kind

    @property
    def model(self) -> "keras.Model":
        """The fitted Keras model; `training_data` makes its inputs."""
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
        data: Source | Plan,
        validation: float = VALIDATION,
        verbose: int | bool = 1,
        *,
        predictors: Predictors = None,
        callbacks: Sequence["keras.callbacks.Callback"] = (),
        warm_start: "Forecaster | None" = None,
    ) -> Self:
        """Fit, and return this forecaster.

        Args:
            data: Whatever `kt.read` takes.
            validation: The last share of the steps, or their count, that stops training and sets the calibration.
            verbose: Whether to show progress on standard error.
            predictors: For `"auto"`: fields or indices on places of their own, such as sea temperatures. Whatever
                `kt.read` takes, or a list of such things.
            callbacks: Keras callbacks, as for `TSCoNet.fit`.
            warm_start: A `method="deterministic"` forecaster fitted to the same data, to reuse as stage 1.
        """
        if warm_start is not None and not (
            self.preset == "paper"
            and warm_start.method == "deterministic"
            and METHODS[self.method][:-1][:1] == METHODS["deterministic"]
        ):
            raise ValueError('warm_start takes a method="deterministic" forecaster, for a method with later stages.')
        plan = data if isinstance(data, Plan) else self._plan(data, predictors, validation)
        start = None if warm_start is None else warm_start.fitted.preset
        settings = replace(self._settings(), verbose=bool(verbose), callbacks=callbacks, warm_start=start)
        state = fit_plan(preset_named(self.preset), plan, settings)
        if warm_start is not None:
            state = replace(state, history={name: warm_start.history[name] + x for name, x in state.history.items()})
        self._state, self._fitted_with = state, self._options()
        return self

    def check(self, data: Source, predictors: Predictors = None, validation: float = VALIDATION) -> Plan:
        """Raise what `fit` and then `forecast` would of these inputs, before TensorFlow is loaded.

        `fit` takes the result in place of them, and does not read them again.
        """
        plan = self._plan(data, predictors, validation)
        check_origin(plan.panel, plan.predictors, self.horizon)
        return plan

    def update(self, data: Source, *, predictors: Predictors = None) -> Self:
        """Learn from newer steps without fitting again, and return this forecaster. A failure leaves it as it was.

        Args:
            data: Whatever `kt.read` takes. It overlaps the fitted data, or begins with the next step.
            predictors: Up to the end of `data`, if the model was fitted with any.
        """
        self._state = self.fitted.updated(self.fitted.past.continued(data, predictors))
        return self

    def forecast(self, history: Data | None = None, *, predictors: Predictors = None) -> Forecast:
        """Leads 1 to `horizon` after the end of `history`, by default the fitted data.

        Args:
            history: Whatever `kt.read` takes. It is matched to the fitted data by name.
            predictors: Up to the end of `history`, if the model was fitted with any. Later values are not used.
        """
        self._check_horizon()
        return self.fitted.forecast(self.fitted.panel_of(history, predictors), self.calibration)

    def backtest(self, data: Data, start: When, lead: int = 1, *, predictors: Predictors = None) -> Forecast:
        """A forecast for every time from `start` on, each from what was known `lead` steps before, with no refit.

        `data` and `predictors` are as for `forecast`.
        """
        if _whole("lead", lead, 1) > self.fitted.horizon:
            raise ValueError(f"lead {lead} is beyond the horizon of {self.fitted.horizon}; fit with horizon={lead}.")
        return self.fitted.backtest(self.fitted.panel_of(data, predictors), start, int(lead), self.calibration)

    def hindcast(
        self,
        data: Source,
        start: When,
        refit: int | None = None,
        *,
        predictors: Predictors = None,
        every: int = 1,
        validation: float = VALIDATION,
        verbose: int | bool = 1,
    ) -> Forecast:
        """All leads from every origin from `start` on. Its results have the dimensions `init` and `lead`.

        Args:
            data: Whatever `kt.read` takes.
            start: The first origin, which is the last step that its forecast knows.
            refit: Fit a copy of this forecaster at `start`, and again after every `refit` steps, to the data up to
                then. By default the fitted model makes every forecast.
            predictors: Up to the last origin.
            every: The steps from one origin to the next.
            validation: With `refit`, as for `fit`.
            verbose: With `refit`, whether to show progress on standard error.
        """
        every = _whole("every", every, 1)
        if refit is None:
            self._check_horizon()
            panel = self.fitted.panel_of(data, predictors)
            origins = hindcast_origins(panel, start, self.fitted.preset.lookback, self.horizon, every)
            return self.fitted.hindcast(panel, origins, self.calibration)
        refit, whole = _whole("refit", refit, 1), self._plan(data, sources := read_predictors(predictors), validation)
        origins = hindcast_origins(whole.panel, start, 1, self.horizon, every)
        if whole.predictors is not None:
            whole.predictors.check_reach(whole.panel, origins[-1])
        blocks = np.split(origins, 1 + np.flatnonzero(np.diff((origins - origins[0]) // refit)))
        parts, model = [], copy.copy(self)
        model.reference = None  # An early fit may end before it.
        for block in progress(blocks, desc="Hindcast", unit="fit", disable=not verbose):
            with warnings.catch_warnings(action="ignore", category=DataNotice):  # The plan gave those about the data.
                known = whole.panel.data.isel(time=slice(block[0] + 1))
                fitted = model.fit(known, validation, verbose=0, predictors=sources).fitted
                parts.append(
                    fitted.hindcast(fitted.past.with_predictors(whole.panel, sources), block, self.calibration)
                )
        asked = self.reference and reference_period(whole.panel.times, whole.panel.step, self.reference)
        return replace(concatenate(parts), reference=asked or parts[0].reference)

    def training_data(
        self, data: Data, *, predictors: Predictors = None
    ) -> tuple[np.ndarray | Mapping[str, np.ndarray], np.ndarray]:
        """`(x, y)` for `model.fit(x, y)` and `model.predict(x)`, from `data` and `predictors` as for `forecast`.

        They are in the network's own scale, not in the units of the data.
        """
        panel = self.fitted.panel_of(data, predictors)
        return self.fitted.preset.training_data(panel.between(0, panel.known_steps()))

    def with_horizon(self, horizon: int) -> Self:
        """A copy of this fitted forecaster that stops at a shorter `horizon`."""
        if (horizon := _whole("horizon", horizon, 1)) > self.fitted.horizon:
            raise ValueError(f"The model was fitted with a horizon of {self.fitted.horizon}. For {horizon}, fit again.")
        shorter: Self = copy.copy(self)
        shorter.horizon, shorter._state = horizon, self.fitted.with_horizon(horizon)
        shorter._fitted_with = {**self._fitted_with, "horizon": horizon}
        return shorter

    def summary(self) -> Summary:
        """What was fitted and what was chosen: a string with one `label: value` a line, and their `items()`."""
        return summarise(self.fitted, self._fitted_with["preset"], self.calibration)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one `.keras` file with all that is needed to forecast. `kt.load` opens it."""
        storage.save(path, {**self._fitted_with, "calibration": self.calibration}, self.fitted)

    def export(self, directory: str | os.PathLike[str]) -> None:
        """Write a SavedModel that takes and gives the user's units, and runs on TensorFlow alone."""
        from keras_tsconet.forecaster.export import export

        export(directory, self.fitted, self.calibration)

    @classmethod
    def from_saved(cls, saved: storage.SavedModel) -> Self:
        """The forecaster in a file that has been opened."""
        try:
            forecaster: Self = cls(**saved.options)
        except (TypeError, ValueError) as error:
            raise DataError(f"{saved.archive.path} is damaged: {error}") from error
        forecaster._state, forecaster._fitted_with = saved.fitted(), forecaster._options()
        return forecaster

    @property
    def fitted(self) -> Predictor:
        """All that the fit found."""
        if self._state is None:
            raise RuntimeError("This Forecaster is not fitted yet. Call `fit(data)` first.")
        return self._state

    def _plan(self, data: Source, predictors: Predictors, validation: float) -> Plan:
        if (sources := read_predictors(predictors)) and self.preset == "paper":
            raise DataError("The paper preset takes no predictors. Use the auto preset.")
        panel = prepare(read(data), self.covariates)
        plan = split(preset_named(self.preset), panel, sources, validation, self._settings())
        known = panel.between(0, panel.known_steps())
        reference_period(known.times, known.step, self.reference)
        limits = Limits() if self.preset == "paper" else find_limits(known, self.bounds, self.ordered)
        return replace(plan, limits=limits, reference=self.reference)

    def _settings(self) -> Settings:
        seed = int(np.random.default_rng().integers(2**31)) if self.seed is None else self.seed
        return Settings(self.lookback, self.horizon, seed, self.method, self.marginals, self.epochs, self.refine_rate)

    def _options(self) -> Json:
        names = ("preset", "lookback", "horizon", "seed", "marginals", "calibration", "epochs", "method", "refine_rate")
        options = {name: getattr(self, name) for name in (*names, "bounds", "ordered", "reference")}
        options |= {f"{role}_covariates": getattr(self.covariates, role) for role in ("static", "past", "future")}
        return options

    def _check_horizon(self) -> None:
        if self.horizon != self.fitted.horizon:
            raise ValueError(
                f"The horizon was {self.fitted.horizon} when fitted, and is now {self.horizon}. Fit again."
            )


def load(path: str | os.PathLike[str]) -> Forecaster:
    """Open a file written by `Forecaster.save`.

    Args:
        path: A `.keras` file from this release or an earlier one.

    Example:
        >>> load("absent.keras")
        Traceback (most recent call last):
        keras_tsconet.errors.DataError: There is no model file absent.keras.
    """
    return Forecaster.from_saved(storage.SavedModel.open(path))


def _whole(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up; got {value!r}.")
    return int(value)


def _period(reference: tuple[When, When]) -> tuple[str, str]:
    if not isinstance(reference, tuple | list) or len(reference) != 2 or None in reference:
        raise ValueError(f'reference is a first and a last date, as in ("1991", "2020"); got {reference!r}.')
    return show(reference[0]), show(reference[1])
