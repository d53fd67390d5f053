"""The figures that `fit` and `evaluate` report."""

from collections.abc import Callable, Mapping, Sequence

from keras_tsconet.losses.of_means import metric_from
from keras_tsconet.runtime import keras, tf

Metric = str | Callable[[tf.Tensor, tf.Tensor], tf.Tensor]
Metrics = Sequence[Metric] | Mapping[str, Metric | Sequence[Metric]] | None


class Scoreboard:
    """The loss, the user's metrics and the MSE. It is no layer's state, so a built model can be given a new one."""

    def __init__(self, dtype: str, metrics: Metrics = None, weighted_metrics: Metrics = None) -> None:
        self.loss, self.mse = (keras.metrics.Mean(name, dtype) for name in ("loss", "mse"))
        self._plain, self._weighted = _resolved(metrics), _resolved(weighted_metrics)
        for metric in self._weighted:
            if any(other.name == metric.name for other in self._plain):
                metric.name = f"weighted_{metric.name}"
        users = [*self._plain, *self._weighted]
        self.metrics = [self.loss, *users, *([] if any(m.name == "mse" for m in users) else [self.mse])]

    @staticmethod
    def add(metric: keras.metrics.Mean, total: tf.Tensor, count: tf.Tensor) -> None:
        """`update_state` for sums that are already made, in two operations."""
        metric.total.assign_add(total)
        metric.count.assign_add(count)

    def compare(self, y: tf.Tensor, mean: tf.Tensor, weight: tf.Tensor | None) -> None:
        """Update the user's metrics. They know nothing of NaN, so they get the observed values alone, one to a row."""
        if not self._plain and not self._weighted:
            return
        seen = ~tf.math.is_nan(y)
        pair = y[seen][:, None], mean[seen][:, None]
        weights = None if weight is None else (weight[..., None] * tf.ones_like(y))[seen]
        for metric in self._plain:
            metric.update_state(*pair)
        for metric in self._weighted:
            metric.update_state(*pair, sample_weight=weights)


def _resolved(metrics: Metrics) -> list[keras.Metric]:
    if isinstance(metrics, Mapping) and set(metrics) - {"mean"}:
        raise ValueError(f'Metrics compare the output "mean" with the target; got some for {", ".join(metrics)}.')
    return [metric_from(given) for given in keras.tree.flatten(metrics or [])]
