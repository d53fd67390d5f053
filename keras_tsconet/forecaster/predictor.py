"""A fitted preset with its calibration: panels in, Forecasts out."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from keras_tsconet.data.limits import Limits
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.timeaxis import show
from keras_tsconet.distributions.calibration import Calibration
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Parametric
from keras_tsconet.distributions.order import in_order
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster.adaptive import predict_adaptively
from keras_tsconet.forecaster.origins import When, check_origin, first_step
from keras_tsconet.forecaster.past import Data, Past
from keras_tsconet.forecaster.predictor_series import Predictors
from keras_tsconet.presets import Preset
from keras_tsconet.wording import listing


@dataclass(frozen=True)
class Facts:
    """The seed that was used, and the numbers of steps that the fit had and held out, before any update."""

    seed: int
    steps: int
    held_out: int


@dataclass(frozen=True)
class Predictor:
    """All that a fit found. `kind` is the kind of calibration."""

    preset: Preset
    calibration: Calibration
    dependence: Dependence
    past: Past
    limits: Limits
    history: dict[str, list[float]]
    facts: Facts

    @property
    def horizon(self) -> int:
        return len(self.dependence.correlation)

    @property
    def tail(self) -> Panel:
        return self.past.tail

    def panel_of(self, data: Data | None, predictors: Predictors = None) -> Panel:
        return self.past.panel_of(data, predictors)

    def first_new(self, panel: Panel) -> int:
        return self.past.first_new(panel)

    def forecast(self, panel: Panel, kind: str) -> Forecast:
        """All leads from the last known step."""
        origin, leads = panel.known_steps() - 1, np.arange(1, self.horizon + 1)
        if origin + 1 < self.preset.lookback:
            raise DataError(f"The history has {origin + 1} steps, but the model needs at least {self.preset.lookback}.")
        check_origin(panel, self.past.predictors, self.horizon)
        self._check_history(panel, origin)
        return self._forecast(panel, np.array([origin]), leads, kind, self.dependence)

    def backtest(self, panel: Panel, start: When, lead: int, kind: str) -> Forecast:
        """One lead, for each known step from `start` on."""
        first = first_step(panel, start, self.preset.lookback + lead - 1, f"A backtest at lead {lead}")
        origins = np.arange(first, panel.known_steps()) - lead
        self._check_test(panel, first, origins[-1], "backtest")
        return self._forecast(panel, origins, np.array([lead]), kind, self.dependence.at_lead(lead))

    def hindcast(self, panel: Panel, origins: np.ndarray, kind: str) -> Forecast:
        """All leads from each of the ascending `origins`."""
        self._check_test(panel, origins[0] + 1, origins[-1], "hindcast")
        forecast = self._forecast(panel, origins, np.arange(1, self.horizon + 1), kind, self.dependence)
        return replace(forecast, is_hindcast=True)

    def updated(self, panel: Panel) -> Self:
        """After learning from `Past.continued` data. This one is left as it is."""
        first_new, known = self.first_new(panel), panel.between(0, panel.known_steps())
        if len(known) <= first_new:
            notice(f"The data has nothing after {show(self.past.times[-1])}, the last fitted step. Nothing changed.")
            return self
        if self.past.predictors is not None:
            self.past.predictors.check_reach(panel, len(known) - 1)
        origin, leads = np.array([len(known) - 1]), np.arange(1, self.horizon + 1)
        factors = predict_adaptively(self.preset, self.calibration, panel, origin, leads, first_new)[1][0]
        return replace(
            self,
            preset=self.preset.updated(known, first_new),
            calibration=replace(self.calibration, factors={**self.calibration.factors, "adaptive": factors}),
            past=self.past.extended(panel, self.preset.memory, self.horizon),
        )

    def with_horizon(self, horizon: int) -> Self:
        """The first `horizon` leads alone."""
        leads = slice(horizon)
        return replace(self, calibration=self.calibration.of_leads(leads), dependence=self.dependence.of_leads(leads))

    def _forecast(
        self, panel: Panel, origins: np.ndarray, leads: np.ndarray, kind: str, dependence: Dependence
    ) -> Forecast:
        """Over `T = O * J` times, origin by origin."""
        marginals = [m.map(lambda x: x.reshape(-1, *x.shape[2:])) for m in self._predict(panel, origins, leads, kind)]
        times = np.concatenate([panel.times, panel.step.after(panel.times[-1], self.horizon)])
        return Forecast(
            panel.layout,
            times[(origins[:, None] + leads).ravel()],
            np.tile(leads, len(origins)),
            in_order(marginals, self.limits.pairs(panel.layout.variables)),
            dependence,
            record=self.past.record_with(panel),
            reference=self.past.reference,
            limits=self.limits,
            static=self.past.static,
            seed=self.facts.seed,
        )

    def _predict(self, panel: Panel, origins: np.ndarray, leads: np.ndarray, kind: str) -> list[Parametric]:
        if kind == "adaptive":
            first_new = self.first_new(panel)
            marginals, factors = predict_adaptively(self.preset, self.calibration, panel, origins, leads, first_new)
        else:
            marginals, factors = self.preset.predict(panel, origins, leads), self.calibration.factors[kind][leads - 1]
        return [marginal.widened(factors[..., k, None]) for k, marginal in enumerate(marginals)]

    def _check_test(self, panel: Panel, first_target: int, last_origin: int, name: str) -> None:
        if self.past.predictors is not None:
            self.past.predictors.check_reach(panel, last_origin)
        if first_target < self.first_new(panel):
            notice(f"The {name} starts inside the fitted period, where the model will look better than it is.")

    def _check_history(self, panel: Panel, origin: int) -> None:
        longest = min(self.preset.reach, self.past.steps)
        if origin + 1 < longest:
            notice(
                f"The history has {origin + 1} steps and the model can use {longest}; "
                "the earlier ones count as normal for their season."
            )
        if origin + 1 < self.first_new(panel):
            notice("The history ends inside the fitted period, so the model has seen what it forecasts.")
        lookback, layout = self.preset.lookback, panel.layout
        latest = panel.read(range(origin + 1 - lookback, origin + 1))[..., : len(layout.variables)]
        if np.isnan(latest[-1]).all():
            notice(f"The last step, {show(panel.times[origin])}, is empty. The forecast still begins after it.")
        moved = np.fmax.reduce(latest) > np.fmin.reduce(latest)
        for series, fault in (
            (np.isnan(latest).all(0) & self.preset.varies, f"no values in the last {lookback} steps"),
            (moved & ~self.preset.varies, "values that change now, but were constant or empty when fitted,"),
        ):
            if (places := series.any(1)).any():
                names = listing(np.array(layout.variables)[series.any(0)])
                where = f"{places.sum()} cells" if layout.is_grid else listing(layout.coords["location"][places])
                notice(f"For {names}, the history has {fault} at {where}. Expect a poorer forecast there.")
