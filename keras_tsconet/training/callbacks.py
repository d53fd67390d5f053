"""The callbacks that make several stages look like one `fit`."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from keras_tsconet.runtime import keras
from keras_tsconet.training.stages import Stage

Logs = dict[str, float]
_BEST_KEEPERS = (keras.callbacks.EarlyStopping, keras.callbacks.ReduceLROnPlateau)


class Checkpoint(NamedTuple):
    """A stage's best weights so far, their score, and the epochs since."""

    weights: list[np.ndarray]
    score: float = math.inf
    wait: int = 0


class StageStopping(keras.callbacks.EarlyStopping):
    """Early stopping that starts from a checkpoint: the stage's first weights, or the best before an interruption."""

    def __init__(self, stage: Stage, monitor: str, start: Checkpoint) -> None:
        super().__init__(monitor, stage.min_delta, stage.patience, mode="min", restore_best_weights=True)
        self._start = start

    def on_train_begin(self, logs: Logs | None = None) -> None:
        super().on_train_begin(logs)
        self.best_weights, self.best, self.wait = self._start

    def get_monitor_value(self, logs: Logs | None) -> float | None:
        # With `validation_freq`, some epochs have no validation score; Keras would warn about each.
        return (logs or {}).get(self.monitor)


class StageGuard(keras.callbacks.Callback):
    """Puts the stage into the logs, and stops at a loss that is not finite."""

    def __init__(self, stage: Stage) -> None:
        super().__init__()
        self._stage = stage

    def on_epoch_end(self, epoch: int, logs: Logs) -> None:
        logs["stage"] = self._stage.number
        if name := next((name for name in ("loss", "val_loss") if not math.isfinite(logs.get(name, 0))), None):
            raise FloatingPointError(
                f"Training stopped: the {name} is not finite ({logs[name]}) in epoch {epoch + 1}, stage "
                f"{self._stage.number:g}. Look for infinite or huge values in the data, and standardise it."
            )


class StageDecay(keras.callbacks.Callback):
    """rate(p) = rate(0) (decay + (1 - decay) (1 + cos(pi p)) / 2), when a share p of the stage's epochs is done.

    It multiplies the current rate, so that other callbacks can change that too.
    """

    def __init__(self, stage: Stage, first_epoch: int) -> None:
        super().__init__()
        self._stage, self._first_epoch = stage, first_epoch

    def on_epoch_begin(self, epoch: int, logs: Logs | None = None) -> None:
        self._epoch = epoch - self._first_epoch
        self._factor = self._factor_after(self._epoch)

    def on_train_batch_end(self, batch: int, logs: Logs | None = None) -> None:
        self._move_to(self._epoch + min(1, (batch + 1) / (self.params["steps"] or math.inf)))

    def on_epoch_end(self, epoch: int, logs: Logs | None = None) -> None:
        self._move_to(self._epoch + 1)

    def _factor_after(self, epochs: float) -> float:
        return self._stage.decay + (1 - self._stage.decay) * (1 + math.cos(math.pi * epochs / self._stage.epochs)) / 2

    def _move_to(self, epochs: float) -> None:
        before, self._factor = self._factor, self._factor_after(epochs)
        if isinstance(rate := self.model.optimizer.learning_rate, keras.Variable):  # A schedule is left as it is.
            rate.value.assign(rate.value.numpy() * (self._factor / before))


class StageCallbacks(keras.callbacks.CallbackList):
    """One stage's callbacks. The user's begin and end once for the whole fit, unless they track a best value."""

    def __init__(
        self,
        own: Sequence[keras.callbacks.Callback],
        users: Sequence[keras.callbacks.Callback],
        first: bool,
        **kwargs: Any,
    ) -> None:
        for callback in users:
            # Keras knows which way is better only for the loss and for compiled metrics.
            if getattr(callback, "monitor", None) in ("mse", "val_mse") and getattr(callback, "mode", None) == "auto":
                callback.mode = "min"
        super().__init__([*own, *users], **kwargs)
        self._whole_fit = [callback for callback in users if not isinstance(callback, _BEST_KEEPERS)]
        self._first = first
        # An earlier stage's best is of another loss, or of a model whose spread is not yet trained.
        for callback in users:
            if not first and isinstance(callback, (*_BEST_KEEPERS, keras.callbacks.ModelCheckpoint)):
                callback.best = None

    def on_train_begin(self, logs: Logs | None = None) -> None:
        for callback in self.callbacks:
            if self._first or callback not in self._whole_fit:
                callback.on_train_begin(logs or {})

    def on_train_end(self, logs: Logs | None = None) -> None:
        # In reverse, so that the stage's own checkpoint has the last word on the weights.
        for callback in reversed(self.callbacks):
            if callback not in self._whole_fit:
                callback.on_train_end(logs or {})

    def finish(self, logs: Logs) -> None:
        for callback in self._whole_fit:
            callback.on_train_end(logs)
