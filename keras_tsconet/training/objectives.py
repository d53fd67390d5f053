"""Training objectives. Each gives the loss of every K-vector of targets, NaN targets counting for nothing."""

from collections.abc import Callable

from keras_tsconet.runtime import keras, tf

Tensors = dict[str, tf.Tensor]
Objective = Callable[[keras.Model, Tensors, tf.Tensor, tf.Tensor], tf.Tensor]

_BETA = 0.5  # 0 is the likelihood, and 1 weighs the mean's errors as MSE does.


def squared_errors(encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
    missing = tf.math.is_nan(y)
    squares = tf.square(tf.where(missing, tf.zeros((), y.dtype), y) - mean) * tf.cast(~missing, y.dtype)
    return tf.reduce_sum(squares * encoded["importance"] if "importance" in encoded else squares, -1)


def _mse(model: keras.Model, encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
    return squared_errors(encoded, mean, y)


def _nll(model: keras.Model, encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
    return model.copula(y, mean, *model.predict_spread(encoded, mean))


def _stop_gradient(model: keras.Model, encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
    detached = {name: tf.stop_gradient(value) for name, value in encoded.items()}
    return _mse(model, encoded, mean, y) + _nll(model, detached, tf.stop_gradient(mean), y)


def _beta_nll(model: keras.Model, encoded: Tensors, mean: tf.Tensor, y: tf.Tensor) -> tf.Tensor:
    spread = model.predict_spread(encoded, mean)
    # sigma^(2 beta) NLL. One sigma for the whole vector, the geometric mean, keeps the joint loss proper.
    seen = tf.cast(~tf.math.is_nan(y), y.dtype)
    log_sigma = tf.reduce_sum(seen * tf.math.log(spread[0]), -1) / tf.maximum(tf.reduce_sum(seen, -1), 1)
    return tf.stop_gradient(tf.exp(2 * _BETA * log_sigma)) * model.copula(y, mean, *spread)


OBJECTIVES: dict[str, Objective] = {"mse": _mse, "nll": _nll, "stop-gradient": _stop_gradient, "beta-nll": _beta_nll}
