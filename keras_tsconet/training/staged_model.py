"""The model behind every preset and neural baseline: a backbone, two heads and a copula, trained in stages."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from keras_tsconet.runtime import keras, old_objects_left_alone, tf
from keras_tsconet.training.batches import ArrayBatches
from keras_tsconet.training.callbacks import StageCallbacks, StageGuard, StageStopping
from keras_tsconet.training.fused_adam import FusedAdam
from keras_tsconet.training.objectives import OBJECTIVES, Tensors, squared_errors
from keras_tsconet.training.residual_correlation import residual_correlation
from keras_tsconet.training.sources import Source, source_of, split, steps_in
from keras_tsconet.training.stage_choice import chosen_stages, frozen_except
from keras_tsconet.training.stages import BACKBONE, Stage
from keras_tsconet.training.strategies import check_strategy


class StagedModel(keras.Model):
    """A subclass gives `stages`, `copula`, `parts`, `encode`, `predict_mean` and `predict_spread`."""

    stages: tuple[Stage, ...]

    def __init__(self, seed: int | None = None, **kwargs: Any) -> None:
        check_strategy(tf.distribute.get_strategy())
        super().__init__(**kwargs)
        self.seed = seed
        self.active_stage: Stage | None = None
        self._mse = keras.metrics.Mean(name="mse")
        self._settings: dict[str, Any] = {}

    def parts(self) -> dict[str, list[keras.layers.Layer]]:
        """The layers of each part that a stage can train."""
        raise NotImplementedError

    def encode(self, inputs: Tensors, training: bool = False) -> Tensors:
        """Run the backbone: its output under `"state"`, beside whatever else the heads need."""
        raise NotImplementedError

    def predict_mean(self, encoded: Tensors) -> tf.Tensor:
        raise NotImplementedError

    def predict_spread(self, encoded: Tensors, mean: tf.Tensor) -> tuple[tf.Tensor, ...]:
        """The copula's arguments after `y` and `mean`."""
        raise NotImplementedError

    def residuals(self, encoded: Tensors, y: tf.Tensor) -> tf.Tensor:
        """The errors whose correlation the copula starts at."""
        return y - self.predict_mean(encoded)

    def compile(self, optimizer: Any = None, loss: Any = None, metrics: Any = None, **kwargs: Any) -> None:
        """Optional. Each stage gets a copy of `optimizer`, with a rate in the stages' own proportions."""
        if loss is not None:
            raise ValueError("Each stage has its own loss. Leave `loss` out, and choose a `method` for the model.")
        template = None if optimizer is None else keras.optimizers.serialize(keras.optimizers.get(optimizer))
        self._settings = {"optimizer": template, "metrics": metrics, **kwargs}
        self._compile_for(None)

    def fit(
        self,
        x: Any = None,
        y: Any = None,
        batch_size: int | None = None,
        epochs: int | Sequence[int] | Mapping[float, int] | None = None,
        verbose: int | str = "auto",
        callbacks: Sequence[keras.callbacks.Callback] | None = None,
        validation_split: float = 0.0,
        validation_data: Any = None,
        shuffle: bool = True,
        *,
        stage: float | Sequence[float] | None = None,
        sample_weight: Any = None,
        initial_epoch: int = 0,
        validation_batch_size: int | None = None,
        **kwargs: Any,
    ) -> keras.callbacks.History:
        """Run every stage, or only `stage`, and return one History with a `"stage"` entry.

        `x` is an array with `y`, a `tf.data.Dataset` of batches, or a `keras.utils.PyDataset`. `epochs` is the most
        that each stage may run: one number, one for each stage, or a mapping from stage to number. The rest are Keras'.
        """
        check_strategy(self.distribute_strategy, self.weights[0])
        if kwargs.pop("class_weight", None) is not None:
            raise ValueError("The targets are not classes; give `sample_weight` in place of `class_weight`.")
        stages = chosen_stages(self.stages, stage, epochs)
        train = source_of(x, y, sample_weight, batch_size)
        held_out: Source | None = None
        if validation_data is not None:
            val_x, val_y, val_weight = keras.utils.unpack_x_y_sample_weight(validation_data)
            held_out = source_of(val_x, val_y, val_weight, validation_batch_size or batch_size)
        elif validation_split:
            train, held_out = split(train, validation_split)
        if held_out is not None:
            steps_in(held_out, kwargs.get("validation_steps"), "validation_steps")

        history = keras.callbacks.History()
        users = [*keras.tree.flatten(callbacks or []), history]  # Last, to record what the others add to the logs.
        epoch, hooks = initial_epoch, None
        tf.get_logger().addFilter(_is_not_about_retracing)
        try:
            for current in (stage for stage in stages if stage.epochs):
                with frozen_except(current, self.parts()):
                    if self.trainable_weights:
                        first = hooks is None
                        hooks = self._run(current, train, held_out, users, epoch, shuffle, verbose, first, kwargs)
                        epoch = history.epoch[-1] + 1
        finally:
            tf.get_logger().removeFilter(_is_not_about_retracing)
            self._compile_for(None)
        if hooks is not None:
            hooks.finish({name: values[-1] for name, values in history.history.items()})
        history.set_model(self)
        self.history = history
        return history

    def evaluate(self, *args: Any, **kwargs: Any) -> Any:
        """The joint negative log-likelihood as `loss`, and `mse`."""
        if not self.compiled:
            self._compile_for(None)
        return super().evaluate(*args, **kwargs)

    def train_step(self, data: Any) -> dict[str, tf.Tensor]:
        with tf.GradientTape() as tape:
            loss = self.optimizer.scale_loss(self._measure(data, training=True))
        self.optimizer.apply(tape.gradient(loss, self.trainable_weights), self.trainable_weights)
        return self.get_metrics_result()

    def test_step(self, data: Any) -> dict[str, tf.Tensor]:
        self._measure(data, training=False)
        return self.get_metrics_result()

    def get_compile_config(self) -> None:
        # An optimizer belongs to one stage, so a saved model has none to restore.
        return None

    def _maybe_symbolic_build(self, *args: Any, **kwargs: Any) -> None:
        # Under a strategy Keras would average the replicas' batches, which fails unless they are equal in size, to
        # build what `_compile_for` has built already.
        pass

    def _compile_for(self, stage: Stage | None) -> None:
        self.active_stage = stage
        rate = (stage or self.stages[0]).rate
        settings = {"jit_compile": False, **self._settings}
        with self.distribute_strategy.scope():
            if template := settings.pop("optimizer", None):
                optimizer = keras.optimizers.deserialize(dict(template))
                if isinstance(template["config"]["learning_rate"], float):
                    optimizer.learning_rate = template["config"]["learning_rate"] * rate / self.stages[0].rate
            else:
                optimizer = FusedAdam(rate)
            super().compile(optimizer=optimizer, **settings)
            if self._compile_metrics is not None:
                self._compile_metrics.build(tf.zeros((1, 1)), tf.zeros((1, 1)))
            if stage is not None:
                # Left to make its variables in the first step, it would have that step traced twice.
                self.optimizer.build(self.trainable_variables)

    @old_objects_left_alone()
    def _run(
        self,
        stage: Stage,
        train: Source,
        held_out: Source | None,
        users: list[keras.callbacks.Callback],
        epoch: int,
        shuffle: bool,
        verbose: int | str,
        first: bool,
        options: dict[str, Any],
    ) -> StageCallbacks:
        self._compile_for(stage)
        options, steps = dict(options), steps_in(train, options.get("steps_per_epoch"), "steps_per_epoch")
        if BACKBONE not in stage.trains:
            # A frozen backbone gives the same state every epoch.
            train, held_out = (s.mapped(self._encoded) if isinstance(s, ArrayBatches) else s for s in (train, held_out))
        if stage.sets_correlation and self.copula.trainable:
            matrix = residual_correlation(lambda x, y: self.residuals(self._encoded(x), y), train, steps)
            self.copula.set_correlation(matrix)
        # Several steps to an execution would run past the end of an epoch, unless the data ends there.
        endless = self.steps_per_execution == 1
        if isinstance(train, ArrayBatches):
            seed = int(np.random.default_rng().integers(2**31)) if self.seed is None else self.seed
            counted = endless or steps != train.steps
            options["steps_per_epoch"] = steps if counted else None
            train = train.dataset([seed, int(2 * stage.number)] if shuffle else None, counted)
        if isinstance(held_out, ArrayBatches):
            options["validation_steps"] = min(options.get("validation_steps") or held_out.steps, held_out.steps)
            if not endless and options["validation_steps"] == held_out.steps:
                options["validation_steps"] = None
            held_out = held_out.dataset(endless=options["validation_steps"] is not None)
        start = None
        if held_out is not None and stage.keeps_start:
            scores = self.evaluate(held_out, steps=options.get("validation_steps"), verbose=0, return_dict=True)
            start = scores[stage.watch]
        monitor = stage.watch if held_out is None else f"val_{stage.watch}"
        stopping = StageStopping(stage, monitor, start)
        hooks = StageCallbacks(
            [StageGuard(stage), stopping],
            users,
            first,
            add_progbar=verbose != 0,
            model=self,
            verbose=verbose,
            epochs=epoch + stage.epochs,
            steps=steps,
        )
        options.update(initial_epoch=epoch, epochs=epoch + stage.epochs, verbose=0)
        options["shuffle"] = shuffle and isinstance(train, keras.utils.PyDataset)
        try:
            super().fit(train, validation_data=held_out, callbacks=hooks, **options)
        except FloatingPointError:
            self.set_weights(stopping.best_weights)
            raise
        return hooks

    def _encoded(self, x: Any, training: bool = False) -> Tensors:
        named = x if isinstance(x, dict) else {"windows": x}
        inputs = {name: tf.cast(value, "float32") for name, value in named.items()}
        return inputs if "state" in inputs else self.encode(inputs, training)

    @tf.autograph.experimental.do_not_convert
    def _measure(self, data: Any, training: bool) -> tf.Tensor:
        """Update the metrics; return this replica's share of the batch's mean loss."""
        x, y, weight = keras.utils.unpack_x_y_sample_weight(data)
        name = self.active_stage.objective if self.active_stage else "nll"
        encoded = self._encoded(x, training)
        mean, y = self.predict_mean(encoded), tf.cast(y, "float32")
        if y.shape.rank != mean.shape.rank or not y.shape[1:].is_compatible_with(mean.shape[1:]):
            raise ValueError(f"Expected targets of shape {mean.shape}; got {y.shape}.")
        values = tf.reduce_sum(tf.cast(~tf.math.is_nan(y), "float32"), -1)
        if weight is not None:
            weight = tf.cast(weight, "float32")[(..., *[None] * (values.shape.rank - weight.shape.rank))]

        def total(each: tf.Tensor) -> tf.Tensor:
            return tf.reduce_sum(each if weight is None else each * weight)

        squares, count = total(squared_errors(encoded, mean, y)), total(values)
        # MSE is a mean over values; the likelihoods are means over K-vectors.
        loss, size = squares, count
        if name != "mse":
            loss, size = total(OBJECTIVES[name](self, encoded, mean, y)), total(tf.minimum(values, 1))
        for metric, amount, over in ((self._loss_tracker, loss, size), (self._mse, squares, count)):
            metric.total.assign_add(amount)
            metric.count.assign_add(over)
        if self._compile_metrics is not None:
            # The user's metrics know nothing of NaN, so they get the observed values alone, one to a row.
            seen = ~tf.math.is_nan(y)
            weights = None if weight is None else (weight[..., None] * tf.ones_like(y))[seen]
            self.compute_metrics(x, y[seen][:, None], mean[seen][:, None], weights)
        return (
            loss / tf.maximum(tf.distribute.get_replica_context().all_reduce("sum", size), 1e-9) if training else loss
        )


def _is_not_about_retracing(record: logging.LogRecord) -> bool:
    # Each stage is traced once, which TensorFlow takes for one function traced again and again.
    return "tf.function retracing" not in record.getMessage()
