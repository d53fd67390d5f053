"""The model behind every preset and neural baseline: a backbone, two heads and a copula, trained in stages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from numpy.typing import ArrayLike

from keras_tsconet.layers.nesting import freeze_only, frozen_in
from keras_tsconet.runtime import keras, tf
from keras_tsconet.training.batches import ArrayBatches, Batch
from keras_tsconet.training.fused_adam import FusedAdam
from keras_tsconet.training.named_export import NamedExportModel
from keras_tsconet.training.objectives import OBJECTIVES, Tensors, squared_errors
from keras_tsconet.training.scoreboard import Metrics, Scoreboard
from keras_tsconet.training.sources import Inputs, source_of, split
from keras_tsconet.training.stage_choice import Epochs, chosen_stages, frozen_except
from keras_tsconet.training.staged_fit import StagedFit
from keras_tsconet.training.stages import BACKBONE, Stage
from keras_tsconet.training.strategies import check_strategy, evenly_shared


@dataclass
class _Setup:
    """What lasts from stage to stage. Keras would take attributes of the model for state, and refuse or save them."""

    board: Scoreboard
    optimizer: dict[str, Any] | None = None
    options: dict[str, Any] = field(default_factory=dict)
    frozen_by_user: list[int] | None = None


class StagedModel(NamedExportModel):
    """A subclass gives `stages`, `copula`, `parts`, `encode`, `predict_mean`, `predict_spread` and `call`.

    It builds its layers in `__init__`, with `dtype=self.dtype_policy`. Inputs, targets and the heads' results are in
    the precision of the weights. It may override `residuals`, `target_losses` and `input_signature`.
    """

    stages: tuple[Stage, ...]

    def __init__(self, seed: int | None = None, **kwargs: Any) -> None:
        check_strategy()
        super().__init__(**{"autocast": False, **kwargs})
        self.seed = seed
        self.active_stage: Stage | None = None
        self._setup = _Setup(Scoreboard(self.variable_dtype))

    def parts(self) -> dict[str, list[keras.Layer]]:
        """The layers of each part that a stage can train."""
        raise NotImplementedError

    def encode(self, inputs: Tensors, training: bool = False) -> Tensors:
        """Run the backbone: its output under `"state"`, beside whatever else the heads and the loss need."""
        raise NotImplementedError

    def predict_mean(self, encoded: Tensors) -> tf.Tensor:
        """The mean, `(..., K)` as the targets are."""
        raise NotImplementedError

    def predict_spread(self, encoded: Tensors, mean: tf.Tensor) -> tuple[tf.Tensor, ...]:
        """The copula's arguments after `y` and `mean`."""
        raise NotImplementedError

    def residuals(self, encoded: Tensors, y: tf.Tensor) -> tf.Tensor:
        """The errors whose correlation the copula starts at."""
        return y - self.predict_mean(encoded)

    def target_losses(self, objective: str, encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
        """The loss `(...)` of each vector of `(..., K)` targets, 0 where all are NaN. `evaluate` asks for `"nll"`."""
        return OBJECTIVES[objective](self, encoded, mean, y)

    def penalties(self, x: tf.Tensor | Tensors, training: bool) -> list[tf.Tensor]:
        """The regularisers' and the added losses, once the layers have been called on `x`."""
        return self.losses

    def encoded(self, x: ArrayLike | Mapping[str, ArrayLike], training: bool = False) -> Tensors:
        """`encode` for inputs in any precision, unless they hold its result already."""
        named = x if isinstance(x, Mapping) else {"windows": tf.cast(x, self.variable_dtype)}
        inputs = {name: tf.convert_to_tensor(value) for name, value in named.items()}
        inputs = {name: tf.cast(x, self.variable_dtype) if x.dtype.is_floating else x for name, x in inputs.items()}
        return inputs if "state" in inputs else self.encode(inputs, training)

    def compile(
        self,
        optimizer: keras.Optimizer | str | None = None,
        loss: None = None,
        metrics: Metrics = None,
        weighted_metrics: Metrics = None,
        **kwargs: Any,
    ) -> None:
        """Optional. Each stage gets a copy of `optimizer`, with a rate in the stages' own proportions."""
        if loss is not None:
            raise ValueError("Each stage has its own loss. Leave `loss` out, and choose a `method` for the model.")
        with self.distribute_strategy.scope():
            template = None if optimizer is None else keras.optimizers.serialize(keras.optimizers.get(optimizer))
            self._setup = _Setup(Scoreboard(self.variable_dtype, metrics, weighted_metrics), template, kwargs)
        self.compile_for(None)

    def fit(
        self,
        x: Inputs,
        y: ArrayLike | None = None,
        batch_size: int | None = None,
        epochs: Epochs = None,
        verbose: int | str = "auto",
        callbacks: Sequence[keras.callbacks.Callback] | None = None,
        validation_split: float = 0.0,
        validation_data: Inputs | Batch | None = None,
        shuffle: bool = True,
        *,
        stage: float | Sequence[float] | None = None,
        sample_weight: ArrayLike | None = None,
        initial_epoch: int = 0,
        validation_batch_size: int | None = None,
        **kwargs: Any,
    ) -> keras.callbacks.History:
        """Run every stage, or only `stage`, and return one History with a `"stage"` entry.

        `x` is an array with `y`, a `tf.data.Dataset` of batches, or a `keras.utils.PyDataset`. `epochs` is the most
        that each stage may run: one number, one for each stage, or a mapping from stage to number. The rest are Keras'.
        """
        check_strategy(self.weights[0])
        if kwargs.pop("class_weight", None) is not None:
            raise ValueError("The targets are not classes; give `sample_weight` in place of `class_weight`.")
        stages = chosen_stages(self.stages, stage, epochs)
        train, held_out = source_of(x, y, sample_weight, batch_size, self.variable_dtype), None
        if validation_data is not None:
            val_x, val_y, val_weight = keras.utils.unpack_x_y_sample_weight(validation_data)
            held_out = source_of(val_x, val_y, val_weight, validation_batch_size or batch_size, self.variable_dtype)
        elif validation_split:
            train, held_out = split(train, validation_split)
        users = keras.tree.flatten(callbacks or [])
        self.history = StagedFit(self, train, held_out, users, shuffle, verbose, initial_epoch, kwargs).run(stages)
        return self.history

    def evaluate(
        self,
        x: Inputs,
        y: ArrayLike | None = None,
        batch_size: int | None = None,
        verbose: int | str = "auto",
        sample_weight: ArrayLike | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> list[float] | dict[str, float]:
        """The joint negative log-likelihood, with any penalties, as `loss`; and `mse`. The arguments are Keras'."""
        if not self.compiled:
            self.compile_for(None)
        if self.active_stage is None and not hasattr(x, "__next__"):
            x, y, sample_weight = source_of(x, y, sample_weight, batch_size, self.variable_dtype), None, None
            x = x.dataset(endless=False) if isinstance(x, ArrayBatches) else x
            x = evenly_shared(x, self.distribute_strategy.num_replicas_in_sync)
        return super().evaluate(x, y, batch_size, verbose, sample_weight, *args, **kwargs)

    @property
    def metrics(self) -> list[keras.Metric]:
        return [*self._setup.board.metrics, *(metric for metric in super().metrics if metric.name != "loss")]

    def train_step(self, data: Batch) -> Tensors:
        with tf.GradientTape() as tape:
            loss = self.optimizer.scale_loss(self._measure(data, training=True))
        self.optimizer.apply(tape.gradient(loss, self.trainable_weights), self.trainable_weights)
        return self.get_metrics_result()

    def test_step(self, data: Batch) -> Tensors:
        self._measure(data, training=False)
        return self.get_metrics_result()

    @contextmanager
    def in_stage(self, stage: Stage) -> Iterator[None]:
        """Freeze what `stage` does not train. A model that is saved meanwhile records only what the user froze."""
        self._setup.frozen_by_user = frozen_in(self)
        try:
            with frozen_except(stage, self.parts()):
                yield
        finally:
            self._setup.frozen_by_user = None

    def compile_for(self, stage: Stage | None) -> None:
        """Compile with a new optimizer, for a stage or for the time between fits."""
        self.active_stage = stage
        rate = (stage or self.stages[0]).rate
        average = {"use_ema": True, "ema_momentum": stage.average} if stage and stage.average else {}
        with self.distribute_strategy.scope():
            if (template := self._setup.optimizer) is None:
                optimizer = FusedAdam(rate, **average)
            else:
                config = {**template["config"], **average}
                if isinstance(config.get("learning_rate"), float):
                    config["learning_rate"] *= rate / self.stages[0].rate
                optimizer = keras.optimizers.deserialize({**template, "config": config})
            super().compile(optimizer=optimizer, **{"jit_compile": False, **self._setup.options})
            if stage is not None:
                # Left to make its variables in the first step, it would have that step traced twice.
                self.optimizer.build(self.trainable_variables)

    def get_config(self) -> dict[str, Any]:
        frozen = frozen_in(self) if self._setup.frozen_by_user is None else self._setup.frozen_by_user
        return {"name": self.name, "seed": self.seed, "dtype": self.dtype_policy.name, "frozen": frozen}

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        """Rebuild the model, and any layers among its arguments."""
        arguments: dict[str, Any] = {name: _deserialized(value) for name, value in config.items() if name != "frozen"}
        model = cls(**arguments)
        freeze_only(model, config.get("frozen", ()))
        return model

    def get_compile_config(self) -> None:
        # An optimizer belongs to one stage, so a saved model has none to restore.
        return None

    def _measure(self, data: Batch, training: bool) -> tf.Tensor:
        """Update the metrics; return this replica's share of the batch's mean loss."""
        x, y, weight = keras.utils.unpack_x_y_sample_weight(data)
        stage, board, y = self.active_stage, self._setup.board, tf.cast(y, self.variable_dtype)
        objective = stage.objective if stage else "nll"

        def forward() -> list[tf.Tensor]:
            # A frozen backbone drops nothing out, so that the spread is learned about the mean that will be used.
            encoded = self.encoded(x, training and (stage is None or BACKBONE in stage.trains))
            mean = self.predict_mean(encoded)
            if y.shape.rank != mean.shape.rank or not y.shape[1:].is_compatible_with(mean.shape[1:]):
                raise ValueError(f"Expected targets of shape {mean.shape}; got {y.shape}.")
            return [mean, self.target_losses(objective, encoded, mean, y), squared_errors(encoded, mean, y)]

        mean, losses, squares = _OnePass(self, forward)(y, training=training)
        values = tf.reduce_sum(tf.cast(~tf.math.is_nan(y), y.dtype), -1)
        if weight is not None:
            weight = tf.cast(weight, y.dtype)[(..., *[None] * (values.shape.rank - weight.shape.rank))]

        def total(each: tf.Tensor) -> tf.Tensor:
            return tf.reduce_sum(each if weight is None else each * weight)

        # MSE is a mean over values; the other losses are means over vectors.
        loss, count = total(losses), total(values)
        size = count if objective == "mse" else total(tf.minimum(values, 1))
        for penalty in self.penalties(x, training):
            loss += size * tf.reduce_sum(tf.cast(penalty, y.dtype))
        board.add(board.loss, loss, size)
        board.add(board.mse, total(squares), count)
        board.compare(y, mean, weight)
        if not training:
            return loss
        return loss / tf.maximum(tf.distribute.get_replica_context().all_reduce("sum", size), 1e-9)


class _OnePass(keras.Layer):
    """Makes the calls of a model's layers count as one: Keras then clears their added losses and passes `training`."""

    def __init__(self, model: keras.Model, forward: Callable[[], list[tf.Tensor]]) -> None:
        super().__init__(name="step", dtype=model.variable_dtype, autocast=False)
        self.model, self._forward, self.built = model, forward, True

    def call(self, y: tf.Tensor, training: bool = False) -> list[tf.Tensor]:
        return self._forward()


def _deserialized(value: object) -> object:
    is_object = isinstance(value, dict) and "class_name" in value
    return keras.saving.deserialize_keras_object(value) if is_object else value
