"""The paper's network and its three stages in stock Keras, on stacked windows. It uses nothing of the product."""

from typing import Any

import keras
import numpy as np
from keras import layers, ops

Examples = tuple[np.ndarray, np.ndarray]
_FLOOR = 0.05
_SHRINKAGE = 0.05


class CopulaLoss(layers.Layer):
    """The joint negative log-likelihood of each example, up to a constant."""

    def __init__(self, variables: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.factor = self.add_weight(shape=(variables, variables), initializer="identity")

    def call(self, y: Any, mean: Any, log_variance: Any) -> Any:
        lower = ops.tril(self.factor)
        lower = lower / ops.norm(lower, axis=1, keepdims=True)
        correlation = (1 - _SHRINKAGE) * ops.matmul(lower, ops.transpose(lower)) + _SHRINKAGE * ops.eye(lower.shape[0])
        sigma = ops.maximum(ops.exp(log_variance / 2), _FLOOR)
        w = (y - mean) / sigma
        each = ops.sum(ops.log(sigma) + w * ops.matmul(w, ops.inv(correlation)) / 2, axis=-1)
        return ops.mean(each, axis=(1, 2)) + ops.log(ops.det(correlation)) / 2


def fit(
    training: Examples, validation: Examples, epochs: list[int], refine_rate: float, patience: int
) -> tuple[keras.Model, list[int]]:
    """The fitted model of the mean, and the epochs that each stage ran."""
    keras.utils.set_random_seed(0)
    (x, y), frame = training, training[1].shape[1:]
    blocks = []
    for filters in (16, 32):
        blocks += [layers.Conv2D(filters, 3, padding="same", activation="relu"), layers.MaxPool2D(2, padding="same")]
    encoder = layers.TimeDistributed(keras.Sequential([*blocks, layers.Flatten()]))
    backbone = keras.Sequential([encoder, layers.LSTM(128)])
    mean_head, variance_head = (keras.Sequential([layers.Dense(y[0].size), layers.Reshape(frame)]) for _ in range(2))
    copula = CopulaLoss(frame[-1])
    windows, target = keras.Input(x.shape[1:]), keras.Input(frame)
    state = backbone(windows)
    mean = mean_head(state)
    mean_model = keras.Model(windows, mean)
    joint_model = keras.Model([windows, target], {"mean": mean, "nll": copula(target, mean, variance_head(state))})

    def run(model: keras.Model, train: Any, held_out: Any, count: int, monitor: str) -> int:
        best = keras.callbacks.EarlyStopping(monitor, patience=patience, mode="min", restore_best_weights=True)
        history = model.fit(*train, batch_size=32, epochs=count, validation_data=held_out, callbacks=[best], verbose=0)
        return len(history.epoch)

    def run_joint(rate: float, count: int, monitor: str) -> int:
        joint_model.compile(keras.optimizers.Adam(rate), {"nll": lambda _, nll: nll}, metrics={"mean": ["mse"]})
        train, held_out = (([a, b], {"mean": b, "nll": np.zeros(len(b))}) for a, b in (training, validation))
        return run(joint_model, train, held_out, count, monitor)

    mean_model.compile(keras.optimizers.Adam(1e-3), "mse")
    ran = [run(mean_model, training, validation, epochs[0], "val_loss")]

    residuals = (y - mean_model.predict(x, verbose=0)).reshape(-1, frame[-1])
    copula.factor.assign(np.linalg.cholesky(np.corrcoef(residuals.T)))
    backbone.trainable = mean_head.trainable = False
    ran.append(run_joint(1e-3, epochs[1], "val_loss"))

    backbone.trainable = True
    before, error = joint_model.get_weights(), mean_model.evaluate(*validation, verbose=0)
    ran.append(run_joint(refine_rate, epochs[2], "val_mean_mse"))
    if mean_model.evaluate(*validation, verbose=0) > error:
        joint_model.set_weights(before)
    return mean_model, ran
