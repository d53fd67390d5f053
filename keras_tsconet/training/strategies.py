"""Which `tf.distribute` strategies a model can train under."""

from typing import Any

from keras_tsconet.runtime import tf


def check_strategy(strategy: tf.distribute.Strategy, weight: Any = None) -> None:
    """Refuse a strategy that Keras 3 cannot serve, or one under which `weight` was not made."""
    served = (tf.distribute.MirroredStrategy, tf.distribute.OneDeviceStrategy)
    if not isinstance(strategy, served) and type(strategy).__name__ != "_DefaultDistributionStrategy":
        raise ValueError(
            f"Keras 3 cannot train this model under {type(strategy).__name__}. "
            "Use tf.distribute.MirroredStrategy, or no strategy."
        )
    mirrors = isinstance(strategy, tf.distribute.MirroredStrategy)
    if mirrors and weight is not None and not strategy.extended.variable_created_in_scope(weight.value):
        raise ValueError("The model's weights are not mirrored. Make or load the model inside the scope.")
