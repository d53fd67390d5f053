"""The callbacks that make several stages look like one `fit`."""

import math
from collections.abc import Sequence
from typing import Any

from tqdm.auto import tqdm

from keras_tsconet.runtime import keras
from keras_tsconet.training.stages import Stage

Logs = dict[str, Any]
_BEST_KEEPERS = (keras.callbacks.EarlyStopping, keras.callbacks.ReduceLROnPlateau)


class StageStopping(keras.callbacks.EarlyStopping):
    """Early stopping in which the weights that a stage starts with, scoring `start`, count as a checkpoint."""

    def __init__(self, stage: Stage, monitor: str, start: float | None) -> None:
        super().__init__(monitor, stage.min_delta, stage.patience, mode="min", restore_best_weights=True)
        self._start = start

    def on_train_begin(self, logs: Logs | None = None) -> None:
        super().on_train_begin(logs)
        self.best_weights, self.best_epoch = self.model.get_weights(), -1
        if self._start is not None and math.isfinite(self._start):
            self.best = self._start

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


class StageCallbacks(keras.callbacks.CallbackList):
    """One stage's callbacks. The user's begin and end once for the whole fit, unless they track a best value."""

    def __init__(self, own: list[Any], users: Sequence[Any], first: bool, **kwargs: Any) -> None:
        for callback in users:
            if isinstance(callback, keras.callbacks.BackupAndRestore):
                raise ValueError(
                    "BackupAndRestore cannot tell which stage it stopped in. Save with ModelCheckpoint, and resume "
                    "with `fit(..., stage=...)`."
                )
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


class StageProgress(keras.callbacks.Callback):
    """One progress bar for each stage, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: Any = None
        self._stage: Stage | None = None

    def on_epoch_begin(self, epoch: int, logs: Logs | None = None) -> None:
        if (stage := self.model.active_stage) is not self._stage:
            self.on_train_end()
            self._stage = stage
            self._bar = tqdm(
                desc=f"Stage {stage.number:g}, {stage.name}", total=self.params["epochs"] - epoch, unit="epoch"
            )

    def on_epoch_end(self, epoch: int, logs: Logs) -> None:
        self._bar.set_postfix_str(f"validation loss {logs.get('val_loss', math.nan):.4f}", refresh=False)
        self._bar.update()

    def on_train_end(self, logs: Logs | None = None) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.n  # Stopping early finishes the stage.
            self._bar.close()
