"""Work on a record in blocks of places and origins, so that memory does not grow with either."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.neighbourhood import GridNeighbourhood, Neighbourhood, StationNeighbourhood, Stencil
from keras_tsconet.data.panel import Panel, Task
from keras_tsconet.presets.auto_v1.pipeline import Arrays, Pipeline

TILE_SIZE = 16_384
_ROWS_AT_ONCE = 65_536
_VALUES_AT_ONCE = 8_000_000
_MOST_ORIGINS, _WIDEST_SPAN = 256, 512


def neighbourhood_of(layout: Layout, scales: tuple[float, ...]) -> Neighbourhood:
    if layout.is_grid:
        return GridNeighbourhood(layout.coords["lat"].astype(float), layout.coords["lon"].astype(float), scales)
    return StationNeighbourhood(*layout.positions, scales)


@dataclass
class _Block:
    """One block's work, holding only what its places need, so that it can be sent to a worker."""

    pipeline: Pipeline
    stencil: Stencil
    clock: np.ndarray
    origins: np.ndarray
    horizon: int
    then: Callable[[Pipeline, Arrays], Any]

    def __call__(self, values: np.ndarray) -> Any:
        rows = self.pipeline.describe(values, self.clock, self.origins, self.horizon, self.stencil)
        return self.then(self.pipeline, rows)


def map_blocks(
    record: Panel,
    pipeline: Pipeline,
    neighbourhood: Neighbourhood,
    groups: list[np.ndarray],
    origins: np.ndarray,
    then: Callable[[Pipeline, Arrays], Any],
) -> Iterator[tuple[np.ndarray, slice, Any]]:
    """For each block: its places, its slice of the ascending `origins`, and `then` of its rows."""
    horizon, memory = pipeline.linear.shape[1], pipeline.recipe.memory
    labels: list[tuple[np.ndarray, slice]] = []

    def tasks() -> Iterator[Task]:
        for places in groups:
            stencil = neighbourhood.stencil(places)
            local = pipeline.at(stencil.inputs)
            per_step = len(stencil.inputs) * pipeline.recipe.channels
            most = min(_ROWS_AT_ONCE * 8 // (len(places) * (7 + horizon)), _VALUES_AT_ONCE // (4 * per_step))
            span = min(_WIDEST_SPAN, max(memory // 2, _VALUES_AT_ONCE // per_step - memory))
            first = 0
            while first < len(origins):
                stop = min(
                    first + int(np.clip(most, 1, _MOST_ORIGINS)), np.searchsorted(origins, origins[first] + span)
                )
                steps = range(origins[first] + 1 - memory, origins[stop - 1] + 1 + horizon)
                labels.append((places, slice(first, stop)))
                block = _Block(local, stencil, record.clock(steps), origins[first:stop] - steps.start, horizon, then)
                yield steps, stencil.inputs, block
                first = stop

    for index, result in enumerate(record.run(tasks())):
        yield *labels[index], result
