"""Training data held in memory, served to Keras in batches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from keras_tsconet.runtime import keras, tf

Arrays = dict[str, np.ndarray]


@dataclass
class ArrayBatches:
    """Inputs `x`, targets `y` and optional `weights`, all with examples on their first axis."""

    x: Arrays
    y: np.ndarray
    batch_size: int
    weights: np.ndarray | None = None

    @classmethod
    def of(cls, x: Any, y: Any, weights: Any, batch_size: int) -> "ArrayBatches":
        inputs = x if isinstance(x, dict) else {"windows": x}
        arrays = {name: np.asarray(value, np.float32) for name, value in inputs.items()}
        if y is None or any(len(value) != len(y) for value in arrays.values()) or not len(y):
            raise ValueError("x and y must hold the same number of examples, at least one, on their first axis.")
        weights = None if weights is None else np.asarray(weights, np.float32)
        return cls(arrays, np.asarray(y, np.float32), batch_size, weights)

    @property
    def steps(self) -> int:
        return -(-len(self.y) // self.batch_size)

    def take(self, rows: slice | np.ndarray) -> tuple[Any, ...]:
        batch = ({name: value[rows] for name, value in self.x.items()}, self.y[rows])
        return batch if self.weights is None else (*batch, self.weights[rows])

    def part(self, rows: slice) -> "ArrayBatches":
        x, y, *weights = self.take(rows)
        return ArrayBatches(x, y, self.batch_size, *weights)

    def batches(self) -> Iterator[tuple[Any, ...]]:
        for first in range(0, len(self.y), self.batch_size):
            yield self.take(slice(first, first + self.batch_size))

    def mapped(self, function: Callable[[Arrays], dict[str, tf.Tensor]]) -> "ArrayBatches":
        """The same examples with `function` applied to their inputs."""
        larger = replace(self, batch_size=max(self.batch_size, min(16 * self.batch_size, 2**22 // self._row_size)))
        parts = [function(batch[0]) for batch in larger.batches()]
        return replace(self, x={name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def dataset(self, shuffle_seed: list[int] | None = None, endless: bool = True) -> tf.data.Dataset:
        """Epochs of `steps` batches, shuffled if there is a seed. If they are endless, Keras keeps one iterator."""
        size, rng = min(self.batch_size, len(self.y)), np.random.default_rng(shuffle_seed)

        def epochs() -> Iterator[tuple[Any, ...]]:
            while True:
                order = np.arange(len(self.y)) if shuffle_seed is None else rng.permutation(len(self.y))
                # A short last batch would be traced anew, so it is filled up with examples that have no targets.
                for step, rows in enumerate(np.resize(order, (self.steps, size))):
                    batch = self.take(rows)
                    batch[1][len(self.y) - step * size :] = np.nan
                    yield batch
                if not endless:
                    return

        signature = keras.tree.map_structure(lambda a: tf.TensorSpec(a.shape, a.dtype), self.take(slice(size)))
        options = tf.data.Options()
        # Optimising this pipeline, which Keras would do every epoch, takes longer than a small epoch itself.
        options.autotune.enabled = False
        options.experimental_optimization.apply_default_optimizations = False
        options.experimental_distribute.auto_shard_policy = tf.data.experimental.AutoShardPolicy.OFF
        dataset = tf.data.Dataset.from_generator(epochs, output_signature=signature).with_options(options)
        return dataset if endless else dataset.apply(tf.data.experimental.assert_cardinality(self.steps))

    @property
    def _row_size(self) -> int:
        return sum(value[0].size for value in self.x.values())
