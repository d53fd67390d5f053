"""Fitting methods under one protocol."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from keras_tsconet.baselines import BASELINES, Baseline
from keras_tsconet.distributions.calibration import coverage_factor, variance_factor
from keras_tsconet.distributions.families import Normal
from keras_tsconet.errors import DataError, notice
from keras_tsconet.evaluation.backtest import Backtest
from keras_tsconet.evaluation.methods import PAPER_NETWORKS, SHARING_STAGE_ONE, canonical
from keras_tsconet.evaluation.protocol import Protocol
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.presets import Settings, preset_named
from keras_tsconet.wording import listing

COVARIATES = ("static_covariates", "past_covariates", "future_covariates")
_AUTO_ONLY = (*COVARIATES, "marginals", "bounds", "ordered")


class Benchmark:
    """Fits each method when it is first asked for.

    `options` are keywords of `Forecaster` for every network, and `paper_options` for those of the paper alone.

    Methods that begin with stage 1 always take it from `deterministic`. It is then trained once, and a method's scores
    do not depend on which others take part.
    """

    def __init__(
        self,
        protocol: Protocol,
        options: Mapping[str, Any] | None = None,
        paper_options: Mapping[str, Any] | None = None,
        kriging_window: int = 12,
        verbose: int = 0,
    ) -> None:
        self.protocol, self._options, self._verbose = protocol, dict(options or {}), verbose
        self._paper_options, self._kriging_window = dict(paper_options or {}), kriging_window
        self._baselines: dict[str, Baseline] = {}
        self.forecasters: dict[str, Forecaster] = {}

    def check(self, methods: Iterable[str]) -> None:
        """Raise now whatever fault of the data would stop one of the methods later."""
        names, variables = [canonical(method) for method in methods], self.protocol.layout.variables
        if unknown := [name for name in self._options.get("marginals") or () if name not in variables]:
            raise DataError(f"A marginal is named for {listing(unknown)}, but the variables are {listing(variables)}.")
        for method in names:
            if method in BASELINES:
                BASELINES[method].check(self.protocol.layout)
            else:
                self._check_length(method)
        if any(self._options.get(name) for name in _AUTO_ONLY) and set(names) != {"auto"}:
            notice(
                "Only auto uses covariates, chosen marginals, bounds and orders; the other methods run without them."
            )

    def backtest(self, method: str, lead: int = 1) -> Backtest:
        method, data, start = canonical(method), self._data_for(method), self.protocol.start
        if method == "kriging":
            return _recalibrated(self._baseline(method), self.protocol, lead)
        if method in BASELINES:
            return Backtest(self._baseline(method).backtest(data, start, lead))
        forecaster = self._forecaster(method)
        if method in ("auto", "deterministic") or self._options.get("calibration"):
            return Backtest(forecaster.backtest(data, start, lead), has_spread=method != "deterministic")
        readings = {}
        for calibration in ("none", "variance", "coverage"):
            forecaster.calibration = calibration
            readings[calibration] = forecaster.backtest(data, start, lead)
        return Backtest(readings["coverage"], readings["variance"], readings["none"])

    def _check_length(self, method: str) -> None:
        network = self._unfitted(method)
        settings = Settings(network.lookback, network.horizon, method=network.method, marginals=network.marginals)
        if self.protocol.validation < (least := preset_named(network.preset).least_training_steps(settings)):
            raise DataError(
                f"{method} needs {least} steps to train on, but 70% of the data is {self.protocol.validation}. "
                "Give a longer period, or a shorter lookback or horizon."
            )

    def _data_for(self, method: str) -> xr.Dataset:
        return self.protocol.data if method == "auto" else self.protocol.data[list(self.protocol.layout.variables)]

    def _baseline(self, method: str) -> Baseline:
        if method not in self._baselines:
            options = {"window": self._kriging_window} if method == "kriging" else {}
            self._baselines[method] = BASELINES[method](
                self.protocol.history, self.protocol.layout.variables, **options
            )
        return self._baselines[method]

    def _forecaster(self, method: str) -> Forecaster:
        if method not in self.forecasters:
            warm = method in SHARING_STAGE_ONE and method != "deterministic"
            self.forecasters[method] = self._unfitted(method).fit(
                self._data_for(method).isel(time=slice(self.protocol.test)),
                validation=self.protocol.test - self.protocol.validation,
                verbose=self._verbose,
                warm_start=self._forecaster("deterministic") if warm else None,
            )
        return self.forecasters[method]

    def _unfitted(self, method: str) -> Forecaster:
        if method in PAPER_NETWORKS:
            shared = {name: value for name, value in self._options.items() if name not in _AUTO_ONLY}
            return Forecaster(**{**shared, **self._paper_options, "preset": "paper", "method": method})
        return Forecaster(**{**self._options, "preset": method})


def _recalibrated(baseline: Baseline, protocol: Protocol, lead: int) -> Backtest:
    """A normal baseline's backtest, with its deviations scaled to fit the validation period."""
    times, held = protocol.data["time"].values, protocol.test - protocol.validation
    both = baseline.backtest(protocol.data, times[protocol.validation], lead)
    mean, std = (protocol.layout.stack(part, dtype=float) for part in (both.mean(), both.std()))
    observed = protocol.layout.stack(protocol.data.isel(time=slice(protocol.validation, protocol.test)), dtype=float)
    residuals = (observed - mean[:held]) / std[:held]

    def scaled(factor: Callable[[np.ndarray], np.ndarray]) -> Forecast:
        spread = std[held:] * factor(residuals)
        marginals = [Normal(mean[held:, :, k], spread[..., k]) for k in range(mean.shape[-1])]
        test = slice(held, None)
        return Forecast(
            both.layout, both.times[test], both.leads[test], marginals, both.dependence, record=protocol.history
        )

    return Backtest(scaled(coverage_factor), scaled(variance_factor), scaled(lambda _: np.ones(1)))
