"""A fitted preset with its calibration: records in, Forecasts out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from keras_tsconet.data.calendar import calendar_of
from keras_tsconet.data.matching import match
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.timeaxis import infer_step, position, show
from keras_tsconet.distributions import calibration
from keras_tsconet.distributions.calibration import Calibration
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Family
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster.range_check import RangeCheck
from keras_tsconet.io import read
from keras_tsconet.presets import Preset
from keras_tsconet.wording import listing

_VALUES_AT_ONCE = 8_000_000


def matched(data: xr.Dataset, fitted: Panel, quiet: bool = False) -> Panel:
    """`data` with the variables and places of `fitted`, provided that its steps and calendar are the same."""
    times = data.time.values
    if calendar_of(times) != calendar_of(fitted.times):
        raise DataError(
            f"The model was fitted on the {calendar_of(fitted.times)} calendar, but this data is on the "
            f"{calendar_of(times)} one. Convert it, or fit a new model."
        )
    if len(times) > 1 and (step := infer_step(times)) != fitted.step:
        raise DataError(
            f"The model was fitted to steps of {fitted.step}, but this data has steps of {step}. "
            "Resample it (--resample, or resample= in kt.read), or fit a new model."
        )
    data = data.drop_vars(fitted.covariates.static, errors="ignore")
    return replace(fitted, data=match(data, fitted.layout, fitted.columns, quiet=quiet))


def check_known_ahead(panel: Panel, origin: int, horizon: int) -> None:
    """Refuse a record whose future covariates stop short of the steps to forecast."""
    if not panel.covariates.future:
        return
    times = panel.step.after(panel.times[origin], horizon)
    ahead = panel.read(range(origin + 1, origin + 1 + horizon))
    for name in panel.covariates.future:
        if (absent := np.isnan(ahead[..., panel.columns.index(name)]).all(1)).any():
            raise DataError(
                f"The covariate {name} is known ahead, but has no value for {show(times[absent][0])}. Add rows up "
                f"to {show(times[-1])} that hold it, with the forecast variables left empty."
            )


@dataclass(frozen=True)
class Facts:
    """The seed that was used, the first time, and the numbers of steps fitted, held out, and shown in plots."""

    seed: int
    first: str
    steps: int
    held_out: int
    shown: int


@dataclass
class Predictor:
    preset: Preset
    calibration: Calibration
    dependence: Dependence
    plausibility: RangeCheck
    tail: Panel
    """The end of the fitted data: as much as can affect a forecast, and any values known ahead."""
    history: dict[str, list[float]]
    facts: Facts

    @property
    def horizon(self) -> int:
        return len(self.dependence.correlation)

    def panel_of(self, source: Any) -> Panel:
        """New data, matched to the fitted data and checked against it."""
        panel = matched(read(source), self.tail)
        self.plausibility.check(panel, self.tail)
        return panel

    def forecast(self, panel: Panel, kind: str) -> Forecast:
        origin, leads = panel.known_steps() - 1, np.arange(1, self.horizon + 1)
        if origin + 1 < self.preset.lookback:
            raise DataError(f"The history has {origin + 1} steps, but the model needs at least {self.preset.lookback}.")
        self._check_history(panel, origin)
        check_known_ahead(panel, origin, self.horizon)
        times = panel.step.after(panel.times[origin], self.horizon)
        marginals = [m.map(lambda x: x[0]) for m in self._predict(panel, np.array([origin]), leads, kind)]
        return self._label(panel, marginals, times, leads, self.dependence, origin)

    def backtest(self, panel: Panel, start: Any, lead: int, kind: str) -> Forecast:
        first, stop = position(panel.times, start, panel.step), panel.known_steps()
        earliest = self.preset.lookback + lead - 1
        if first >= stop:
            raise DataError(f"The start, {show(start)}, is after the end of the data, {show(panel.times[stop - 1])}.")
        if first < earliest:
            remedy = f"start at {show(panel.times[earliest])} or later, or " if earliest < stop else ""
            raise DataError(
                f"A backtest at lead {lead} needs {earliest} steps before its start, but the data has {first}: "
                f"{remedy}give data that begins earlier."
            )
        if first < self.first_new(panel):
            notice("The backtest starts inside the fitted period, where the model will look better than it is.")
        origins = np.arange(first, stop) - lead
        marginals = [m.map(lambda x: x[:, 0]) for m in self._predict(panel, origins, np.array([lead]), kind)]
        leads, dependence = np.full(len(origins), lead), self.dependence.at_lead(lead)
        return self._label(panel, marginals, panel.times[first:stop], leads, dependence, first - 1)

    def _predict(self, panel: Panel, origins: np.ndarray, leads: np.ndarray, kind: str) -> list[Family]:
        learn_from = self.first_new(panel) if kind == "adaptive" else None
        marginals = self.preset.predict(panel, origins, leads, learn_from=learn_from)
        factors = self.calibration.factors[kind][leads - 1][None]
        first = max(self.first_new(panel), origins[0] + 1 - calibration.WINDOW)
        if kind == "adaptive" and first <= origins[-1]:
            sums = self._error_sums(panel, range(first, origins[-1] + 1), leads)
            known = [sums[:, : max(0, origin + 1 - first)] for origin in origins]
            factors = np.array([[self.calibration.follow(h, s[:, :, j]) for j, h in enumerate(leads)] for s in known])
        return [m.widened(factors[:, :, k, None]) for k, m in enumerate(marginals)]

    def _error_sums(self, panel: Panel, targets: range, leads: np.ndarray) -> np.ndarray:
        """`calibration.error_sums` by target step, `(2, steps, J, K)`."""
        sums = np.zeros((2, len(targets), len(leads), len(self.preset.families)))
        origins = np.arange(max(targets.start - leads.max(), self.preset.lookback - 1), targets.stop - leads.min())
        size = max(1, _VALUES_AT_ONCE // (len(leads) * self.preset.varies.size))
        for batch in (origins[i : i + size] for i in range(0, len(origins), size)):
            y = np.where(self.preset.varies, panel.targets(batch, leads), np.nan)
            marginals = self.preset.predict(panel, batch, leads, learn_from=self.first_new(panel))
            scores = np.stack([m.spread_score(y[..., k]) for k, m in enumerate(marginals)], -1)
            steps = batch[:, None] + leads - targets.start
            o, j = np.nonzero((steps >= 0) & (steps < len(targets)))
            sums[:, steps[o, j], j] = calibration.error_sums(scores)[:, o, j]
        return sums

    def first_new(self, panel: Panel) -> int:
        """The index in `panel` of the first step after the fitted data; negative if the record begins later."""
        return round((self.tail.clock(self.tail.known_steps()) - panel.clock(0)) / panel.step.count)

    def _check_history(self, panel: Panel, origin: int) -> None:
        longest = min(self.preset.reach, self.facts.steps)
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

    def _label(
        self,
        panel: Panel,
        marginals: list[Family],
        times: np.ndarray,
        leads: np.ndarray,
        dependence: Dependence,
        origin: int,
    ) -> Forecast:
        shown = panel.between(origin + 1 - self.facts.shown, origin + 1).data[list(panel.layout.variables)]
        return Forecast(panel.layout, times, leads, marginals, dependence, record=shown, seed=self.facts.seed)
