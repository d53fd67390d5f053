"""The layers inside a layer, and which of them are frozen."""

from collections.abc import Collection

from keras_tsconet.runtime import keras


def layers_in(top: keras.Layer) -> list[keras.Layer]:
    """`top` and every layer inside it, each after all that hold it."""
    found: dict[int, keras.Layer] = {}

    def visit(held: object) -> None:
        if isinstance(held, keras.Layer):
            if id(held) not in found and not isinstance(held, keras.layers.InputLayer):
                visit(held.layers if isinstance(held, keras.Model) else vars(held))
                found[id(held)] = held
        elif isinstance(held, dict | list | tuple):
            for item in list(held.values() if isinstance(held, dict) else held):
                visit(item)

    visit(top)
    return list(found.values())[::-1]


def frozen_in(top: keras.Layer) -> list[int]:
    """The positions in `layers_in(top)` of the layers that are not trainable."""
    return [position for position, layer in enumerate(layers_in(top)) if not layer.trainable]


def freeze_only(top: keras.Layer, positions: Collection[int]) -> None:
    """Undo any change since `frozen_in(top)` gave these positions."""
    # Setting `trainable` reaches a layer's children, which is why each parent comes before them.
    for position, layer in enumerate(layers_in(top)):
        if layer.trainable == (position in positions):
            layer.trainable = position not in positions
