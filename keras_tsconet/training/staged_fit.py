"""One call of `fit`: Keras' own `fit`, once for each stage."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from keras_tsconet.memory import release_freed_memory
from keras_tsconet.runtime import keras, old_objects_left_alone, tf
from keras_tsconet.training.backup import Backup, StageBackup
from keras_tsconet.training.batches import ArrayBatches
from keras_tsconet.training.callbacks import Checkpoint, StageCallbacks, StageDecay, StageGuard, StageStopping
from keras_tsconet.training.residual_correlation import residual_correlation
from keras_tsconet.training.sources import Source, sample_of, steps_in
from keras_tsconet.training.stages import BACKBONE, Stage
from keras_tsconet.training.strategies import evenly_shared


@dataclass
class StagedFit:
    """Trains a `StagedModel`. `options` are passed on to Keras' `fit`, and `epoch` counts through all stages."""

    model: keras.Model
    train: Source
    held_out: Source | None
    callbacks: Sequence[keras.callbacks.Callback]
    shuffle: bool
    verbose: int | str
    epoch: int
    options: dict[str, Any]

    def __post_init__(self) -> None:
        self._asked_steps = self.options.pop("steps_per_epoch", None)
        self._steps = steps_in(self.train, self._asked_steps, "steps_per_epoch")
        self._held_out_steps = self.options.pop("validation_steps", None)
        if self.held_out is not None:
            steps_in(self.held_out, self._held_out_steps, "validation_steps")
        self._history = keras.callbacks.History()  # Last, to record what the others add to the logs.
        self._history.on_train_begin()
        asked = (StageBackup(c) if isinstance(c, keras.callbacks.BackupAndRestore) else c for c in self.callbacks)
        self._users = [*asked, self._history]
        self._backup = next((c for c in self._users if isinstance(c, StageBackup)), None)
        self._hooks: StageCallbacks | None = None

    def run(self, stages: Sequence[Stage]) -> keras.callbacks.History:
        stages, backup = self._remaining([stage for stage in stages if stage.epochs])
        tf.get_logger().addFilter(_is_not_about_retracing)
        try:
            for stage in stages:
                with self.model.in_stage(stage), old_objects_left_alone():
                    if self.model.trainable_weights:
                        self._run(stage, backup if stage is stages[0] else None)
                release_freed_memory()
        finally:
            tf.get_logger().removeFilter(_is_not_about_retracing)
            self.model.compile_for(None)
        if self._hooks is not None:
            self._hooks.finish({name: values[-1] for name, values in self._history.history.items()})
        if self._backup is not None:
            self._backup.finish()
        self._history.set_model(self.model)
        return self._history

    def _remaining(self, stages: list[Stage]) -> tuple[list[Stage], Backup | None]:
        """The stages that an interrupted fit had yet to finish, and its backup if it stopped inside one."""
        if self._backup is None or (backup := self._backup.load()) is None:
            return stages, None
        numbers, shapes = [stage.number for stage in stages], [tuple(v.shape) for v in self.model.variables]
        if backup.stage not in numbers or shapes != [value.shape for value in backup.variables]:
            raise ValueError(f"{self._backup.path} is a backup of another model, or of other stages. Delete it.")
        _assign(self.model.variables, backup.variables)
        self.epoch, position = backup.epoch, numbers.index(backup.stage)
        if backup.stage_is_over or backup.epoch >= backup.first_epoch + stages[position].epochs:
            self.model.set_weights(backup.best.weights)
            return stages[position + 1 :], None
        return stages[position:], backup

    def _run(self, stage: Stage, backup: Backup | None) -> None:
        model, train, held_out = self.model, self.train, self.held_out
        first_epoch = self.epoch if backup is None else backup.first_epoch
        model.compile_for(stage)
        if BACKBONE not in stage.trains:
            # A frozen backbone gives the same state every epoch.
            train, held_out = (s.mapped(model.encoded) if isinstance(s, ArrayBatches) else s for s in (train, held_out))
        if backup is not None:
            self._restore_optimizer(backup)
        elif stage.sets_correlation and model.copula.trainable:
            model.copula.set_correlation(residual_correlation(model, sample_of(train, self._steps)))
        seed = int(np.random.default_rng().integers(2**31)) if model.seed is None else model.seed
        order = [seed, int(2 * stage.number)] if self.shuffle else None
        train, steps = self._served(train, self._asked_steps, order, self.epoch - first_epoch)
        held_out_steps = self._held_out_steps
        if isinstance(held_out, ArrayBatches):
            held_out_steps = min(held_out_steps or held_out.steps, held_out.steps)
        if held_out is not None:
            held_out, held_out_steps = self._served(held_out, held_out_steps)

        start = self._start(stage, held_out, held_out_steps) if backup is None else backup.best
        stopping = StageStopping(stage, stage.watch if held_out is None else f"val_{stage.watch}", start)
        own = [StageGuard(stage), stopping]
        if stage.average:
            own.insert(1, keras.callbacks.SwapEMAWeights(swap_on_epoch=True))
        if stage.decay != 1:
            own.append(StageDecay(stage, first_epoch))
        if self._backup is not None:
            self._backup.follow(first_epoch, stopping)
        end = first_epoch + stage.epochs
        self._hooks = StageCallbacks(
            own,
            self._users,
            first=self._hooks is None,
            add_progbar=self.verbose != 0,
            model=model,
            verbose=self.verbose,
            epochs=end,
            steps=self._steps,
        )
        try:
            keras.Model.fit(
                model,
                train,
                validation_data=held_out,
                callbacks=self._hooks,
                initial_epoch=self.epoch,
                epochs=end,
                steps_per_epoch=steps,
                validation_steps=held_out_steps,
                shuffle=self.shuffle and isinstance(train, keras.utils.PyDataset),
                verbose=0,
                **self.options,
            )
        except FloatingPointError:
            model.set_weights(stopping.best_weights)
            raise
        self.epoch = self._history.epoch[-1] + 1
        if self._backup is not None:
            self._backup.save(over=True)

    def _served(
        self, source: Source, steps: int | None, seed: Sequence[int] | None = None, skip: int = 0
    ) -> tuple[Source, int | None]:
        """A source as Keras takes it, and the steps that Keras must count in it."""
        if isinstance(source, ArrayBatches):
            steps = steps or source.steps
            # Several steps to an execution would run past the end of an epoch, unless the data ends there.
            endless = self.model.steps_per_execution == 1 or steps != source.steps
            source, steps = source.dataset(seed, endless, skip), steps if endless else None
        return evenly_shared(source, self.model.distribute_strategy.num_replicas_in_sync), steps

    def _start(self, stage: Stage, held_out: Source | None, steps: int | None) -> Checkpoint:
        score = math.inf
        if held_out is not None and stage.keeps_start:
            score = self.model.evaluate(held_out, steps=steps, verbose=0, return_dict=True)[stage.watch]
        return Checkpoint(self.model.get_weights(), score if math.isfinite(score) else math.inf)

    def _restore_optimizer(self, backup: Backup) -> None:
        _assign(self.model.optimizer.variables, backup.optimizer)
        if backup.averaged:
            swap = keras.callbacks.SwapEMAWeights()
            swap.set_model(self.model)
            swap.on_test_begin()


def _assign(variables: Sequence[keras.Variable], values: Sequence[np.ndarray]) -> None:
    for variable, value in zip(variables, values, strict=True):
        variable.assign(value)


def _is_not_about_retracing(record: logging.LogRecord) -> bool:
    # Each stage is traced once, which TensorFlow takes for one function traced again and again.
    return "tf.function retracing" not in record.getMessage()
