"""A preset with no network, whose forecasts show exactly what it was given."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pytest

from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.forecaster import forecaster
from keras_tsconet.presets import Fit, Preset
from keras_tsconet.presets.parameters import Parameters


@dataclass
class Toy(Preset):
    """Each series' fitted mean, plus the sum of the predictors at the origin."""

    level: np.ndarray
    spread: np.ndarray
    updates: int = 0

    calibration, lookback, reach, memory = "adaptive", 2, 2, 2
    calls: ClassVar[list] = []
    fits: ClassVar[list] = []

    def __post_init__(self):
        self.families, self.varies = ("normal",) * self.level.shape[1], np.isfinite(self.level)

    @classmethod
    def least_training_steps(cls, settings):
        return 5

    @classmethod
    def fit(cls, panel, train, settings):
        cls.fits.append((panel, settings))
        values, horizon = panel.read(), settings.horizon
        width, scores = values.shape[-1], np.random.default_rng(0).normal(size=(20, horizon, *values.shape[1:]))
        dependence = Dependence.fit(scores.copy(), np.eye(width), spatial=False)
        return Fit(cls(np.nanmean(values, 0), np.nanstd(values, 0)), {}, scores, dependence)

    def predict(self, panel, origins, leads, *, places=None, learn_from=None):
        self.calls.append((origins, places))
        level, spread = (x if places is None else x[places] for x in (self.level, self.spread))
        shift = np.nansum(panel.read_predictors()[origins], 1)[:, None, None, None] + 0 * leads[:, None, None]
        return Parameters(*np.broadcast_arrays(level + shift, spread, 0.0)).marginals(self.families)

    def updated(self, panel, first_new):
        return replace(self, updates=self.updates + len(panel) - first_new)

    graph = training_data = describe = state = restore = None


@pytest.fixture
def toy(monkeypatch):
    """Makes every Forecaster fit a `Toy`, and gives that class."""
    monkeypatch.setattr(forecaster, "preset_named", lambda name: Toy)
    Toy.calls.clear()
    Toy.fits.clear()
    return Toy
