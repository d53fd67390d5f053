from collections.abc import Sequence

from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class FusedAdam(keras.optimizers.Adam):
    """Adam with one TensorFlow kernel for each weight where Keras has a dozen: quicker to trace and to run."""

    def build(self, variables: Sequence[keras.Variable]) -> None:
        super().build(variables)
        # Adam's last variables are the two moments of each weight in turn.
        moments = iter(self.variables[len(self.variables) - 2 * len(variables) :])
        self._moments = {id(weight.value): (next(moments), next(moments)) for weight in variables}

    def update_step(self, gradient: tf.Tensor, variable: tf.Variable, learning_rate: tf.Tensor) -> None:
        if tf.distribute.has_strategy() or self.amsgrad or id(variable) not in self._moments:
            super().update_step(gradient, variable, learning_rate)
            return
        first, second = self._moments[id(variable)]
        step = tf.cast(self.iterations.value + 1, variable.dtype)
        tf.raw_ops.ResourceApplyAdam(
            var=variable.handle,
            m=first.value.handle,
            v=second.value.handle,
            beta1_power=self.beta_1**step,
            beta2_power=self.beta_2**step,
            lr=tf.cast(learning_rate, variable.dtype),
            beta1=self.beta_1,
            beta2=self.beta_2,
            epsilon=self.epsilon,
            grad=tf.convert_to_tensor(gradient),
        )

    def save_own_variables(self, store: object) -> None:
        """Nothing: the moments belong to one stage, and no later `fit` could use them."""

    def load_own_variables(self, store: object) -> None:
        """Nothing, as nothing was saved."""
