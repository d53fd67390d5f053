"""Which stages one `fit` runs, and which layers each of them trains."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from keras_tsconet.layers.nesting import freeze_only, frozen_in
from keras_tsconet.runtime import keras
from keras_tsconet.training.stages import Stage

Epochs = int | Sequence[int] | Mapping[float, int] | None


def chosen_stages(stages: Sequence[Stage], stage: float | Sequence[float] | None, epochs: Epochs) -> list[Stage]:
    """The stages that `fit`'s arguments `stage` and `epochs` ask for."""
    known = {s.number: s for s in stages}
    wanted = list(known) if stage is None else [float(number) for number in np.atleast_1d(stage)]
    if not isinstance(epochs, Mapping):
        counts = np.asarray(epochs)
        if counts.ndim and len(counts) != len(wanted):
            raise ValueError(f"Expected one number of epochs, or one for each of {len(wanted)} stages; got {epochs}.")
        epochs = dict(zip(wanted, np.broadcast_to(counts, len(wanted)), strict=True))
    if unknown := [number for number in (*wanted, *epochs) if number not in known]:
        raise ValueError(f"This model has the stages {', '.join(f'{n:g}' for n in known)}; got {unknown[0]}.")
    if negative := [count for count in epochs.values() if count is not None and count < 0]:
        raise ValueError(f"The number of epochs cannot be negative; got {negative[0]}.")
    return [known[n] if epochs.get(n) is None else replace(known[n], epochs=int(epochs[n])) for n in wanted]


@contextmanager
def frozen_except(stage: Stage, parts: Mapping[str, Sequence[keras.layers.Layer]]) -> Iterator[None]:
    """Freeze the parts that `stage` does not train. What the user froze, at any depth, stays frozen."""
    idle = [layer for part, layers in parts.items() if part not in stage.trains for layer in layers]
    frozen = [frozen_in(layer) for layer in idle]
    weights = [(weight, weight.trainable) for layer in idle for weight in layer.weights]
    for layer in idle:
        layer.trainable = False
    try:
        yield
    finally:
        for layer, positions in zip(idle, frozen, strict=True):
            freeze_only(layer, positions)
        for weight, trainable in weights:
            weight.trainable = trainable
