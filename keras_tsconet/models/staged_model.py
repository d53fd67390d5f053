"""The model behind every preset and neural baseline: a backbone, two heads and a copula, trained in stages."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from keras_tsconet.dependence import pooled_correlation
from keras_tsconet.models.callbacks import StageCallbacks, StageGuard, StageStopping
from keras_tsconet.models.feed import Feed
from keras_tsconet.models.fused_adam import FusedAdam
from keras_tsconet.models.objectives import OBJECTIVES, Tensors, squared_errors
from keras_tsconet.runtime import keras, tf
from keras_tsconet.schedule import BACKBONE, Stage

_BATCH_SIZE = 32
_ROWS_FOR_CORRELATION = 200_000


class StagedModel(keras.Model):
    """A subclass gives `stages`, `copula`, `parts`, `encode`, `predict_mean` and `predict_spread`."""

    stages: tuple[Stage, ...]

    def __init__(self, seed: int | None = None, **kwargs: Any) -> None:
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

        `x` is an array with `y`, a `tf.data.Dataset` of batches, or a `keras.utils.PyDataset`. `epochs` is the most that
        each stage may run: one number, one for each stage, or a mapping from stage to number. Other arguments are Keras'.
        """
        _check_strategy(self.distribute_strategy)
        stages = self._chosen_stages(stage, epochs)
        train = _source(x, y, sample_weight, batch_size)
        held_out = None
        if validation_data is not None:
            val_x, val_y, val_weight = keras.utils.unpack_x_y_sample_weight(validation_data)
            held_out = _source(val_x, val_y, val_weight, validation_batch_size or batch_size)
        elif validation_split:
            if not isinstance(train, Feed):
                raise ValueError("`validation_split` needs arrays; with a dataset, give `validation_data`.")
            cut = int(len(train.y) * (1 - validation_split))
            train, held_out = train.part(slice(cut)), train.part(slice(cut, None))

        history = keras.callbacks.History()
        users = [history, *keras.tree.flatten(callbacks or [])]
        thawed = [layer for layers in self.parts().values() for layer in layers if layer.trainable]
        epoch, hooks = initial_epoch, None
        tf.get_logger().addFilter(_is_not_about_retracing)
        try:
            for current in stages:
                if self._is_worth_running(current):
                    self._begin(current, thawed)
                    hooks = self._run(current, train, held_out, users, epoch, shuffle, verbose, hooks is None, kwargs)
                    epoch = history.epoch[-1] + 1
        finally:
            tf.get_logger().removeFilter(_is_not_about_retracing)
            for layer in thawed:
                layer.trainable = True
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

    def _is_worth_running(self, stage: Stage) -> bool:
        return stage.epochs > 0

    def _chosen_stages(self, stage: Any, epochs: Any) -> list[Stage]:
        known = {s.number: s for s in self.stages}
        wanted = list(known) if stage is None else [float(number) for number in np.atleast_1d(stage)]
        if not isinstance(epochs, Mapping):
            if np.ndim(epochs) and len(epochs) != len(wanted):
                raise ValueError(
                    f"Expected one number of epochs, or one for each of {len(wanted)} stages; got {epochs}."
                )
            epochs = dict(zip(wanted, np.broadcast_to(epochs, len(wanted)), strict=True))
        if unknown := [number for number in (*wanted, *epochs) if number not in known]:
            raise ValueError(f"This model has the stages {', '.join(f'{n:g}' for n in known)}; got {unknown[0]}.")
        return [known[n] if epochs.get(n) is None else replace(known[n], epochs=int(epochs[n])) for n in wanted]

    def _begin(self, stage: Stage, thawed: list[keras.layers.Layer]) -> None:
        for part, layers in self.parts().items():
            for layer in layers:
                layer.trainable = part in stage.trains and layer in thawed
        self._compile_for(stage)

    def _compile_for(self, stage: Stage | None) -> None:
        self.active_stage = stage
        rate = (stage or self.stages[0]).rate
        settings = {"jit_compile": False, **self._settings}
        with self.distribute_strategy.scope():
            if template := settings.pop("optimizer", None):
                optimizer = keras.optimizers.deserialize(dict(template))
                if isinstance(template["config"]["learning_rate"], float):
                    optimizer.learning_rate = float(optimizer.learning_rate) * rate / self.stages[0].rate
            else:
                optimizer = self._default_optimizer(stage, rate)
            super().compile(optimizer=optimizer, **settings)
            if stage is not None:
                # Left to make its variables in the first step, it would have that step traced twice.
                self.optimizer.build(self.trainable_variables)

    def _default_optimizer(self, stage: Stage | None, rate: float) -> keras.optimizers.Optimizer:
        return FusedAdam(rate)

    def _run(
        self,
        stage: Stage,
        train: Any,
        held_out: Any,
        users: list[keras.callbacks.Callback],
        epoch: int,
        shuffle: bool,
        verbose: int | str,
        first: bool,
        options: dict[str, Any],
    ) -> StageCallbacks:
        options = dict(options)
        if BACKBONE not in stage.trains:
            # A frozen backbone gives the same state every epoch.
            train, held_out = (s.mapped(self._encoded) if isinstance(s, Feed) else s for s in (train, held_out))
        if stage.sets_correlation and self.copula.trainable:
            self._start_correlation(train, options.get("steps_per_epoch"))
        if isinstance(train, Feed):
            options["steps_per_epoch"] = options.get("steps_per_epoch") or train.steps
            seed = int(np.random.default_rng().integers(2**31)) if self.seed is None else self.seed
            train = train.dataset([seed, int(2 * stage.number)] if shuffle else None)
        if isinstance(held_out, Feed):
            options["validation_steps"] = min(options.get("validation_steps") or held_out.steps, held_out.steps)
            held_out = held_out.dataset()
        start = None
        if held_out is not None and stage.keeps_start:
            scores = self.evaluate(held_out, steps=options.get("validation_steps"), verbose=0, return_dict=True)
            start = scores[stage.watch]
        monitor = stage.watch if held_out is None else f"val_{stage.watch}"
        self._stopping = [StageStopping(stage, monitor, start)]
        hooks = StageCallbacks(
            [StageGuard(stage), *self._stopping],
            users,
            first,
            add_progbar=verbose != 0,
            model=self,
            verbose=verbose,
            epochs=epoch + stage.epochs,
            steps=options.get("steps_per_epoch"),
        )
        options.update(initial_epoch=epoch, epochs=epoch + stage.epochs, shuffle=False, verbose=0)
        super().fit(train, validation_data=held_out, callbacks=hooks, **options)
        return hooks

    def _start_correlation(self, train: Any, steps: int | None) -> None:
        batches: Iterable[Any] = train
        if isinstance(train, Feed):
            stride = 1 + train.y[..., 0].size // _ROWS_FOR_CORRELATION
            batches = replace(train.part(slice(None, None, stride)), batch_size=32 * train.batch_size).batches()
        elif isinstance(train, keras.utils.PyDataset):
            batches = (train[i] for i in range(steps or len(train)))
        errors = [
            np.asarray(self.residuals(self._encoded(x), tf.cast(y, "float32"))) for x, y, *_ in islice(batches, steps)
        ]
        rows = np.concatenate([batch.reshape(-1, batch.shape[-1]) for batch in errors])
        complete = np.isfinite(rows).all(1)
        rows = rows[complete] if complete.sum() > 10 * rows.shape[1] else rows
        self.copula.set_correlation(pooled_correlation(np.where(np.isfinite(rows), rows, 0)))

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
        if self._settings.get("metrics"):
            self.compute_metrics(x, y, mean)
        return (
            loss / tf.maximum(tf.distribute.get_replica_context().all_reduce("sum", size), 1e-9) if training else loss
        )


def _source(x: Any, y: Any, weights: Any, batch_size: int | None) -> Any:
    if isinstance(x, Feed | tf.data.Dataset | keras.utils.PyDataset):
        if y is not None or weights is not None:
            raise ValueError("A dataset holds its own targets and weights; leave `y` and `sample_weight` out.")
        return x
    if hasattr(x, "__next__"):
        raise ValueError("Each stage reads the data afresh, which a generator cannot do. Give a `tf.data.Dataset`.")
    return Feed.of(x, y, weights, batch_size or _BATCH_SIZE)


def _is_not_about_retracing(record: logging.LogRecord) -> bool:
    # Each stage is traced once, which TensorFlow takes for one function traced again and again.
    return "tf.function retracing" not in record.getMessage()


def _check_strategy(strategy: tf.distribute.Strategy) -> None:
    served = (tf.distribute.MirroredStrategy, tf.distribute.OneDeviceStrategy)
    if not isinstance(strategy, served) and type(strategy).__name__ != "_DefaultDistributionStrategy":
        raise ValueError(
            f"Keras 3 cannot train this model under {type(strategy).__name__}. "
            "Use tf.distribute.MirroredStrategy, or no strategy."
        )
