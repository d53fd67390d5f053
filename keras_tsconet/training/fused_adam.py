from collections.abc import Sequence

from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class FusedAdam(keras.optimizers.Adam):
    """Adam with one TensorFlow kernel for each weight where Keras has a dozen: quicker to trace and to run."""

    def build(self, variables: Sequence[keras.Variable]) -> None:
        super().build(variables)
        # Adam's last variables are the two moments of each weight in turn.
        moments = (moment.value for moment in self.variables[len(self.variables) - 2 * len(variables) :])
        self._moments = {id(weight.value): (next(moments), next(moments)) for weight in variables}

    def apply(self, grads: Sequence[tf.Tensor], trainable_variables: Sequence[keras.Variable] | None = None) -> None:
        self._scalars: dict[str, tf.Tensor] = {}  # Worked out once for all the weights of a step.
        super().apply(grads, trainable_variables)

    def update_step(self, gradient: tf.Tensor, variable: tf.Variable, learning_rate: tf.Tensor) -> None:
        if tf.distribute.has_strategy() or self.amsgrad or id(variable) not in self._moments:
            super().update_step(gradient, variable, learning_rate)
            return
        if not self._scalars or self._scalars["lr"].dtype != variable.dtype:
            step, rate = (tf.cast(x, variable.dtype) for x in (self.iterations.value + 1, learning_rate))
            beta1, beta2, epsilon = (tf.constant(x, variable.dtype) for x in (self.beta_1, self.beta_2, self.epsilon))
            powers = {"beta1_power": beta1**step, "beta2_power": beta2**step}
            self._scalars = {"lr": rate, "beta1": beta1, "beta2": beta2, "epsilon": epsilon, **powers}
        first, second = self._moments[id(variable)]
        gradient = tf.convert_to_tensor(gradient)
        tf.raw_ops.ResourceApplyAdam(
            var=variable.handle, m=first.handle, v=second.handle, grad=gradient, **self._scalars
        )

    def save_own_variables(self, store: object) -> None:
        """Nothing: the moments belong to one stage, and no later `fit` could use them."""

    def load_own_variables(self, store: object) -> None:
        """Nothing, as nothing was saved."""
