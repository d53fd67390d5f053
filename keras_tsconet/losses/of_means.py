from collections.abc import Callable
from typing import Any, Self

from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class OfMeans(keras.Metric):
    """Any Keras metric, of the means among a `CopulaHead`'s outputs and their `(..., K)` targets.

    The outputs are wider than the targets, so a metric cannot take them as they are. This gives it one value to a row,
    and leaves out those whose target is NaN. It does not read a mask: set the targets of padding to NaN.

    Args:
        metric: A metric, its name, or a function of targets and predictions.
        name: The name in the logs; by default that of `metric`.

    Example:
        >>> outputs = tf.constant([[0.0, 0.0, 1.0, 1.0, 0.5]])  # Two means, two deviations and their correlation.
        >>> float(OfMeans("mae")(tf.constant([[0.25, float("nan")]]), outputs))
        0.25
    """

    def __init__(
        self,
        metric: keras.Metric | Callable[[tf.Tensor, tf.Tensor], tf.Tensor] | str,
        name: str | None = None,
        **kwargs: Any,
    ) -> None:
        inner = metric_from(metric)
        super().__init__(name=name or inner.name, **kwargs)
        self.metric = inner

    def update_state(self, y_true: tf.Tensor, y_pred: tf.Tensor, sample_weight: tf.Tensor | None = None) -> None:
        y, outputs = tf.cast(y_true, self.dtype), tf.cast(y_pred, self.dtype)
        y = y[..., None] if y.shape.rank < outputs.shape.rank else y
        seen, weights = ~tf.math.is_nan(y), None
        if sample_weight is not None:
            weights = tf.cast(sample_weight, self.dtype)
            weights = (weights[(..., *[None] * (y.shape.rank - weights.shape.rank))] * tf.ones_like(y))[seen]
        self.metric.update_state(y[seen][:, None], outputs[..., : y.shape[-1]][seen][:, None], sample_weight=weights)

    def result(self) -> tf.Tensor:
        return self.metric.result()

    def reset_state(self) -> None:
        self.metric.reset_state()

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "metric": keras.metrics.serialize(self.metric)}

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        return cls(**{**config, "metric": keras.metrics.deserialize(config["metric"])})


def metric_from(given: keras.Metric | Callable[[tf.Tensor, tf.Tensor], tf.Tensor] | str) -> keras.Metric:
    """The metric that `compile` would make of a name, a function or a metric."""
    metric = keras.metrics.get(given)
    if not isinstance(metric, keras.Metric):
        metric = keras.metrics.MeanMetricWrapper(metric, name=getattr(metric, "__name__", None) or metric.name)
    if isinstance(given, str):
        metric.name = given
    return metric
