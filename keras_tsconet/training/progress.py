"""Showing how far training has come."""

import math

from tqdm import tqdm

from keras_tsconet.progress import progress
from keras_tsconet.runtime import keras
from keras_tsconet.training.callbacks import Logs
from keras_tsconet.training.stages import Stage


class StageProgress(keras.callbacks.Callback):
    """One progress bar for each stage, on standard error; in a log or a pipe, whole lines."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: tqdm = progress(disable=True)
        self._stage: Stage | None = None

    def on_epoch_begin(self, epoch: int, logs: Logs | None = None) -> None:
        if (stage := self.model.active_stage) is not self._stage:
            self.on_train_end()
            self._stage, title = stage, f"Stage {stage.number:g}, {stage.name}"
            self._bar = progress(desc=title, total=self.params["epochs"] - epoch, unit="epoch", delay=0, miniters=0)

    def on_train_batch_end(self, batch: int, logs: Logs | None = None) -> None:
        self._bar.update(0)  # A long epoch still shows that time passes.

    def on_epoch_end(self, epoch: int, logs: Logs) -> None:
        self._bar.set_postfix_str(f"validation loss {logs.get('val_loss', math.nan):.4f}", refresh=False)
        self._bar.update()

    def on_train_end(self, logs: Logs | None = None) -> None:
        self._bar.total = self._bar.n  # Stopping early finishes the stage.
        self._bar.close()
