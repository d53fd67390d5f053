"""`BackupAndRestore` for a fit in stages."""

import io
import json
import posixpath
from typing import NamedTuple

import numpy as np

from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.callbacks import Checkpoint, Logs, StageStopping


class Backup(NamedTuple):
    """A fit as it stood after `epoch` epochs, in the stage that began with `first_epoch`."""

    stage: float
    first_epoch: int
    epoch: int
    stage_is_over: bool
    averaged: bool
    """Whether the model held the average of its weights, and the optimizer the weights themselves."""
    variables: list[np.ndarray]
    optimizer: list[np.ndarray]
    best: Checkpoint


class StageBackup(keras.callbacks.Callback):
    """Stands in for the user's `BackupAndRestore`, whose files hold neither the stage nor its best weights."""

    def __init__(self, asked: keras.callbacks.BackupAndRestore) -> None:
        super().__init__()
        self._asked, self._folder, self._batches = asked, str(asked.backup_dir), 0
        self.path = posixpath.join(self._folder, "stages.npz")

    def follow(self, first_epoch: int, stopping: StageStopping) -> None:
        """Back up the stage that is about to run."""
        self._first_epoch, self._stopping = first_epoch, stopping

    def on_epoch_begin(self, epoch: int, logs: Logs | None = None) -> None:
        self._epoch, self._batch = epoch, -1

    def on_train_batch_end(self, batch: int, logs: Logs | None = None) -> None:
        self._batches, self._batch = self._batches + batch - self._batch, batch
        if self._asked.save_freq != "epoch" and self._batches >= self._asked.save_freq:
            self._batches = 0
            self.save(over=False)

    def on_epoch_end(self, epoch: int, logs: Logs | None = None) -> None:
        self._epoch = epoch + 1
        if self._asked.save_freq == "epoch":
            over = self.model.stop_training or self._epoch == self.params["epochs"]
            self.save(over, averaged=bool(self.model.active_stage.average))

    def save(self, over: bool, averaged: bool = False) -> None:
        model, stopping = self.model, self._stopping
        groups = [model.variables, model.optimizer.variables, stopping.best_weights]
        facts = [model.active_stage.number, self._first_epoch, self._epoch, over, averaged]
        header = json.dumps([facts, float(stopping.best), stopping.wait, [len(group) for group in groups]])
        content = io.BytesIO()
        np.savez(content, *(keras.ops.convert_to_numpy(x) for group in groups for x in group), header=header)
        tf.io.gfile.makedirs(self._folder)
        with tf.io.gfile.GFile(f"{self.path}.part", "wb") as draft:
            draft.write(content.getvalue())
        tf.io.gfile.rename(f"{self.path}.part", self.path, overwrite=True)

    def load(self) -> Backup | None:
        if not tf.io.gfile.exists(self.path):
            return None
        with tf.io.gfile.GFile(self.path, "rb") as file, np.load(io.BytesIO(file.read())) as saved:
            facts, score, wait, sizes = json.loads(str(saved["header"]))
            arrays = (saved[f"arr_{index}"] for index in range(sum(sizes)))
            variables, optimizer, best = ([next(arrays) for _ in range(size)] for size in sizes)
        return Backup._make([*facts, variables, optimizer, Checkpoint(best, score, wait)])

    def finish(self) -> None:
        if self._asked.delete_checkpoint and tf.io.gfile.exists(self.path):
            tf.io.gfile.remove(self.path)
            if not tf.io.gfile.listdir(self._folder):
                tf.io.gfile.rmtree(self._folder)
