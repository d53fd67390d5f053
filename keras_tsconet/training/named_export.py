from collections.abc import Sequence
from typing import Any

from keras_tsconet.runtime import keras, tf


class NamedExportModel(keras.Model):
    """A model that declares its inputs, so that it can be exported before it is called, and with their names."""

    def input_signature(self) -> tf.TensorSpec | dict[str, tf.TensorSpec] | None:
        """The named inputs of an export; None leaves it to Keras, which needs the model to have been called."""
        return None

    def export(
        self,
        filepath: str,
        format: str = "tf_saved_model",
        verbose: bool | None = None,
        input_signature: Sequence[object] | None = None,
        **kwargs: Any,
    ) -> None:
        """Keras' `export`, for any batch size and with named inputs."""
        if input_signature is None and (inputs := self.input_signature()) is not None:
            input_signature = [inputs]
        super().export(filepath, format, verbose, input_signature, **kwargs)
