"""Showing how far training has come."""

import math
import sys
import time

from tqdm.auto import tqdm

from keras_tsconet.runtime import keras
from keras_tsconet.training.callbacks import Logs
from keras_tsconet.training.stages import Stage

_SECONDS_BETWEEN_LINES = 10.0  # Shorter fills a log; longer looks like a hang.


class StageProgress(keras.callbacks.Callback):
    """Progress on standard error: a bar for each stage in a terminal or a notebook, whole lines in a log or a pipe."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: tqdm | None = None
        self._stage: Stage | None = None

    def on_epoch_begin(self, epoch: int, logs: Logs | None = None) -> None:
        if (stage := self.model.active_stage) is self._stage:
            return
        self.on_train_end()
        self._stage, self._title = stage, f"Stage {stage.number:g}, {stage.name}"
        self._done, self._most = 0, self.params["epochs"] - epoch
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            self._bar = tqdm(desc=self._title, total=self._most, unit="epoch")
        else:
            self._write(f"epoch 1 of at most {self._most}")

    def on_train_batch_end(self, batch: int, logs: Logs | None = None) -> None:
        if self._bar is None and time.monotonic() - self._written > _SECONDS_BETWEEN_LINES:
            self._write(f"epoch {self._done + 1} of at most {self._most}, batch {batch + 1}")

    def on_epoch_end(self, epoch: int, logs: Logs) -> None:
        self._done += 1
        self._score = f"validation loss {logs.get('val_loss', math.nan):.4f}"
        if self._bar is not None:
            self._bar.set_postfix_str(self._score, refresh=False)
            self._bar.update()

    def on_train_end(self, logs: Logs | None = None) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.n  # Stopping early finishes the stage.
            self._bar.close()
        elif self._stage is not None and self._done:
            self._write(f"ended with epoch {self._done}, {self._score}")
        self._bar = self._stage = None

    def _write(self, news: str) -> None:
        print(f"{self._title}: {news}", file=sys.stderr, flush=True)
        self._written = time.monotonic()
