from typing import Any

from keras_tsconet.runtime import keras, tf


@keras.saving.register_keras_serializable("keras_tsconet")
class FusedAdam(keras.optimizers.Adam):
    """Adam with one TensorFlow kernel for each weight where Keras has a dozen: quicker to trace and to run."""

    def update_step(self, gradient: tf.Tensor, variable: Any, learning_rate: tf.Tensor) -> None:
        if tf.distribute.has_strategy() or self.amsgrad or not isinstance(variable, tf.Variable):
            super().update_step(gradient, variable, learning_rate)
            return
        index = self._get_variable_index(variable)
        step = tf.cast(self.iterations.value + 1, variable.dtype)
        tf.raw_ops.ResourceApplyAdam(
            var=variable.handle,
            m=self._momentums[index].value.handle,
            v=self._velocities[index].value.handle,
            beta1_power=self.beta_1**step,
            beta2_power=self.beta_2**step,
            lr=tf.cast(learning_rate, variable.dtype),
            beta1=self.beta_1,
            beta2=self.beta_2,
            epsilon=self.epsilon,
            grad=tf.convert_to_tensor(gradient),
        )

    def save_own_variables(self, store: Any) -> None:
        """Nothing: the moments belong to one stage, and no later `fit` could use them."""

    def load_own_variables(self, store: Any) -> None:
        """Nothing, as nothing was saved."""
