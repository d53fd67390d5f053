"""The interface between the Forecaster and a preset."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Family, family_named


@dataclass(frozen=True)
class Settings:
    """What the user asked for; `None` leaves the choice to the preset."""

    lookback: int | None
    horizon: int
    seed: int
    method: str
    marginals: Mapping[str, str]
    epochs: int | None
    refine_rate: float | None
    verbose: bool = False
    callbacks: Sequence[Any] = ()
    warm_start: "Preset | None" = None
    without: frozenset[str] = field(default_factory=frozenset)
    """Parts of `auto` to leave out, for the ablation benchmark."""

    def keras_callbacks(self) -> list[Any]:
        from keras_tsconet.training.callbacks import StageProgress

        return [*self.callbacks, *([StageProgress()] if self.verbose else [])]


class Parameters(NamedTuple):
    """The uncalibrated marginals in the user's units, each `(O, J, N, K)`: origins, leads, places, variables."""

    mean: Any
    spread: Any
    shape: Any

    def marginals(self, families: Sequence[str]) -> list[Family]:
        return [family_named(name)(*(x[..., k] for x in self)) for k, name in enumerate(families)]

    def scores(self, families: Sequence[str], y: np.ndarray, kind: str = "spread_score") -> np.ndarray:
        """`Family.spread_score`, or `Family.latent`, of observations shaped like the parameters."""
        columns = [getattr(m, kind)(y[..., k]) for k, m in enumerate(self.marginals(families))]
        return np.stack(columns, -1, dtype=np.float32)


@dataclass
class Fit:
    preset: "Preset"
    history: dict[str, list[float]]
    held_out_scores: np.ndarray
    """`(O, H, n, K)` spread scores of the validation period, from a model that was not fitted to it."""
    dependence: Dependence


class Preset(ABC):
    """A fitted network with all that turns a record into its inputs. An *origin* is the last step that is known."""

    calibration: ClassVar[str]
    model: Any
    families: tuple[str, ...]
    lookback: int
    reach: int
    """The steps of history that a forecast uses."""
    memory: int
    """The steps that can affect it: `reach`, and those that can fill a gap within it."""
    varies: np.ndarray
    """`(N, K)`: the series whose errors say something about calibration."""

    @classmethod
    @abstractmethod
    def least_training_steps(cls, settings: Settings) -> int: ...

    @classmethod
    @abstractmethod
    def fit(cls, record: Panel, train: int, settings: Settings) -> Fit:
        """Train on the first `train` steps and validate on the rest."""

    @abstractmethod
    def predict(self, record: Panel, origins: np.ndarray, leads: np.ndarray) -> Parameters:
        """Forecasts from ascending `origins`, each made from the steps up to it alone."""

    @abstractmethod
    def graph(self, horizon: int) -> Callable[[Any, Any], Parameters]:
        """`predict` in TensorFlow: `(B, memory + H, N, C)` values and their `(B, memory + H)` clock, for one origin."""

    @abstractmethod
    def describe(self, record: Panel) -> dict[str, str]:
        """What was chosen, in words."""

    @abstractmethod
    def state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """All but the Keras model, as JSON and arrays."""

    @classmethod
    @abstractmethod
    def restore(cls, model: Any, saved: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self: ...


def observed(record: Panel, origins: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """The `(O, J, N, K)` targets that forecasts from these origins aim at."""
    steps = origins[:, None] + leads
    values = record.read(range(steps.min(), steps.max() + 1))
    return values[steps - steps.min(), :, : len(record.layout.variables)]
