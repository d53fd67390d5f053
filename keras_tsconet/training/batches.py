"""Training data held in memory, served to Keras in batches."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.runtime import keras, tf

Arrays = dict[str, np.ndarray]
Batch = tuple[Any, ...]
"""`(x, y)` or `(x, y, weights)`, as Keras packs them: each an array, a tensor or a nest of them."""

_VALUES_AT_ONCE = 2**22  # In a batch that only runs forward: more has less overhead, and takes more memory.


@dataclass
class ArrayBatches:
    """Inputs `x`, targets `y` and optional `weights`, all with examples on their first axis.

    Examples are read only through `take` and `len`, so a subclass can gather them on the fly.
    """

    x: Arrays
    y: np.ndarray
    batch_size: int
    weights: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        x: ArrayLike | Mapping[str, ArrayLike],
        y: ArrayLike | None,
        weights: ArrayLike | None,
        batch_size: int,
        dtype: str = "float32",
    ) -> "ArrayBatches":
        """From `fit`'s arguments. Named inputs that hold whole numbers or masks keep their type."""
        named = x if isinstance(x, Mapping) else {"windows": np.asarray(x, dtype)}
        arrays = {name: np.asarray(value) for name, value in named.items()}
        arrays = {name: np.asarray(a, dtype) if a.dtype.kind == "f" else a for name, a in arrays.items()}
        targets = np.asarray([] if y is None else y, dtype)
        if not len(targets) or any(len(value) != len(targets) for value in arrays.values()):
            raise ValueError("x and y must hold the same number of examples, at least one, on their first axis.")
        return cls(arrays, targets, batch_size, None if weights is None else np.asarray(weights, dtype))

    def __len__(self) -> int:
        return len(self.y)

    @property
    def steps(self) -> int:
        return -(-len(self) // self.batch_size)

    def take(self, rows: np.ndarray) -> Batch:
        """The examples at these indices."""
        batch = ({name: value[rows] for name, value in self.x.items()}, self.y[rows])
        return batch if self.weights is None else (*batch, self.weights[rows])

    def part(self, rows: slice) -> "ArrayBatches":
        """Some consecutive examples."""
        if type(self) is not ArrayBatches:
            x, y, *weights = self.take(np.arange(len(self))[rows])
            return ArrayBatches(x, y, self.batch_size, *weights)
        x = {name: value[rows] for name, value in self.x.items()}
        return ArrayBatches(x, self.y[rows], self.batch_size, None if self.weights is None else self.weights[rows])

    def large_batches(self, stride: int = 1) -> Iterator[Batch]:
        """Every `stride`th example in order, in batches for a forward pass."""
        values = sum(value.size for value in keras.tree.flatten(self.take(np.arange(1))))
        size = max(self.batch_size, min(16 * self.batch_size, _VALUES_AT_ONCE // values))
        rows = np.arange(0, len(self), stride)
        return (self.take(rows[first : first + size]) for first in range(0, len(rows), size))

    def mapped(self, function: Callable[[Arrays], dict[str, tf.Tensor]]) -> "ArrayBatches":
        """The same examples, held in memory, with `function` applied to their inputs."""
        whole, first = None, 0
        for x, *rest in self.large_batches():
            part = keras.tree.map_structure(np.asarray, (function(x), *rest))
            whole = whole or keras.tree.map_structure(lambda a: np.empty((len(self), *a.shape[1:]), a.dtype), part)
            for target, values in zip(*map(keras.tree.flatten, (whole, part)), strict=True):
                target[first : first + len(values)] = values
            first += len(rest[0])
        x, y, *weights = whole or self.take(np.arange(0))
        return ArrayBatches(x, y, self.batch_size, *weights)

    def dataset(self, seed: Sequence[int] | None = None, endless: bool = True, skip: int = 0) -> tf.data.Dataset:
        """Epochs of `steps` batches, shuffled if there is a seed, from epoch `skip` on.

        If they are endless, Keras keeps one iterator.
        """
        count, size = len(self), min(self.batch_size, len(self))

        def orders() -> Iterator[np.ndarray]:
            rng = np.random.default_rng(seed)
            for epoch in itertools.count():
                order = np.arange(count) if seed is None else rng.permutation(count)
                if epoch >= skip:
                    yield order

        coming = orders()

        def batches() -> Iterator[Batch]:
            for order in orders() if endless else [next(coming)]:
                # A short last batch would be traced anew, so it is filled up with examples that have no targets.
                for step, rows in enumerate(np.resize(order, (self.steps, size))):
                    batch = self.take(rows)
                    batch[1][count - step * size :] = np.nan
                    yield batch

        signature = keras.tree.map_structure(lambda a: tf.TensorSpec(a.shape, a.dtype), self.take(np.arange(size)))
        options = tf.data.Options()
        # Optimising this pipeline, which Keras would do every epoch, takes longer than a small epoch itself.
        options.autotune.enabled = False
        options.experimental_optimization.apply_default_optimizations = False
        options.experimental_distribute.auto_shard_policy = tf.data.experimental.AutoShardPolicy.OFF
        dataset = tf.data.Dataset.from_generator(batches, output_signature=signature).with_options(options)
        return dataset if endless else dataset.apply(tf.data.experimental.assert_cardinality(self.steps))
