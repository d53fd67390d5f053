"""The interface between the Forecaster and a preset.

Shapes: `O` origins, `J` leads of the `H` in the horizon, `n` of the `N` places, `K` variables, `C` columns (the
variables, then past and future covariates), `P` predictor series, `Q` quantile levels, `B` histories in a batch.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Parametric

if TYPE_CHECKING:
    import keras
    import tensorflow as tf

Json = dict[str, Any]
Graph = Callable[["tf.Tensor", "tf.Tensor", "tf.Tensor | None"], tuple["tf.Tensor", "tf.Tensor", "tf.Tensor"]]
"""Values `(B, memory + H, N, C)`, their float64 clock `(B, memory + H)` and predictors `(B, memory, P)` or None, to the
mean and standard deviation `(B, H, N, K)` and the quantiles `(B, Q, H, N, K)`."""


@dataclass(frozen=True)
class Settings:
    """What the user asked for; `None` leaves the choice to the preset."""

    lookback: int | None = None
    horizon: int = 1
    seed: int = 0
    method: str = "tsconet"
    marginals: Mapping[str, str] = field(default_factory=dict)
    epochs: int | None = None
    refine_rate: float | None = None
    verbose: bool = False
    callbacks: Sequence["keras.callbacks.Callback"] = ()
    warm_start: "Preset | None" = None
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The lowest and highest value of each variable, infinite where it has none."""
    predictor_sizes: Sequence[int] = ()
    """How many of the predictors' series belong to each of their variables, in order."""

    def keras_callbacks(self) -> list["keras.callbacks.Callback"]:
        """The user's callbacks, and the progress display if it is wanted."""
        from keras_tsconet.training.progress import StageProgress

        return [*self.callbacks, *([StageProgress()] if self.verbose else [])]


@dataclass
class Fit:
    """What fitting a preset gives."""

    preset: "Preset"
    history: dict[str, list[float]]
    held_out_scores: np.ndarray
    """`(O, H, n, K)` spread scores of the validation period, from a model that was not fitted to it."""
    dependence: Dependence


class Preset(ABC):
    """A fitted network with all that turns a panel into its inputs. An *origin* is the last step that is known."""

    calibration: ClassVar[str]
    """The default kind."""
    model: "keras.Model"
    families: tuple[str, ...]
    """The name of each variable's marginal, for the summary."""
    lookback: int
    reach: int
    """The steps of history that a forecast uses."""
    memory: int
    """The steps that can affect it: `reach`, and those that can fill a gap within it."""
    varies: np.ndarray
    """`(N, K)`: the series whose errors say something about calibration."""

    @classmethod
    @abstractmethod
    def least_training_steps(cls, settings: Settings) -> int:
        """The shortest training period that `fit` can work with."""

    @classmethod
    @abstractmethod
    def fit(cls, panel: Panel, train: int, settings: Settings) -> Fit:
        """Train on the first `train` steps and validate on the rest."""

    @abstractmethod
    def predict(
        self,
        panel: Panel,
        origins: np.ndarray,
        leads: np.ndarray,
        *,
        places: np.ndarray | None = None,
        learn_from: int | None = None,
    ) -> list[Parametric]:
        """Each variable's uncalibrated marginals over `(O, J, n)`, each made from the steps up to its origin alone.

        Args:
            panel: Data with the fitted columns, places and predictors, in order.
            origins: `(O,)` ascending steps of `panel`.
            leads: `(J,)` ascending leads, from 1.
            places: `(n,)` ascending places; by default all.
            learn_from: The first step of `panel` after the fitted data, negative if `panel` begins later. If given,
                the preset may go on learning from there up to each origin.
        """

    def updated(self, panel: Panel, first_new: int) -> Self:
        """The preset after learning from step `first_new` on, for good. This one is left as it is.

        `panel` has `memory` steps before `first_new`, or all that were fitted if they are fewer.
        """
        return self

    @abstractmethod
    def graph(self, horizon: int, factors: np.ndarray, levels: Sequence[float]) -> Graph:
        """`predict` in TensorFlow for one origin, step `memory - 1`, with spreads widened by `factors` `(H, K)`."""

    @property
    def correlation(self) -> np.ndarray:
        """`(K, K)`: the copula's correlation."""
        return np.asarray(self.model.copula.correlation, float)

    @abstractmethod
    def training_data(self, panel: Panel) -> tuple[np.ndarray | Mapping[str, np.ndarray], np.ndarray]:
        """Inputs and targets for `model.fit`; `model.predict` takes the inputs."""

    @abstractmethod
    def describe(self, panel: Panel) -> dict[str, str]:
        """What was chosen, in words."""

    @abstractmethod
    def state(self) -> tuple[Json, dict[str, np.ndarray]]:
        """All but the Keras model, as JSON and arrays. Saved files hold the keys, so they are spelled out."""

    @classmethod
    @abstractmethod
    def restore(cls, model: "keras.Model", saved: Json, arrays: Mapping[str, np.ndarray]) -> Self:
        """The inverse of `state`."""
