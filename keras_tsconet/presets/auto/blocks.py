"""Work on a panel in blocks of places and origins, so that memory does not grow with either."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.neighbourhood import GridNeighbourhood, Neighbourhood, StationNeighbourhood
from keras_tsconet.data.panel import Panel, Task
from keras_tsconet.presets.auto.examples import ROW_FIELDS, Examples, columns_of
from keras_tsconet.presets.auto.features import Role
from keras_tsconet.presets.auto.pipeline import Block, Features
from keras_tsconet.presets.auto.spec import FeatureSpec

Result = TypeVar("Result")
TILE_SIZE = 2500
_FEATURES_AT_ONCE, _VALUES_AT_ONCE = 2_000_000, 4_000_000  # Larger blocks repeat less of their history, in more memory.
_FEATURES_PER_VALUE = 6
_MOST_ORIGINS, _WIDEST_SPAN = 256, 1024


def neighbourhood_of(layout: Layout, scales: tuple[float, ...]) -> Neighbourhood:
    """Who is whose neighbour."""
    if layout.is_grid:
        return GridNeighbourhood(layout.coords["lat"].astype(float), layout.coords["lon"].astype(float), scales)
    return StationNeighbourhood(*layout.positions, scales)


def row_width(spec: FeatureSpec) -> int:
    """About how many numbers an example holds."""
    ahead = len(columns_of(spec, Role.LEAD)) + 6 * spec.outputs
    return len(columns_of(spec, Role.ORIGIN)) + spec.horizon * ahead + spec.n_views * spec.channels


def map_blocks(
    panel: Panel,
    features: Features,
    groups: list[np.ndarray],
    origins: np.ndarray,
    then: Callable[[Examples], Result],
) -> Iterator[tuple[np.ndarray, slice, Result]]:
    """For each block: its places, its slice of the ascending `origins`, and `then` of its examples."""
    spec, modes = features.spec, features.mode_forecast(panel, origins)
    labels: list[tuple[np.ndarray, slice]] = []

    def tasks() -> Iterator[Task[Result]]:
        for places in groups:
            stencil = features.neighbourhood.stencil(places)
            normals, per_step = features.normals.at(stencil.inputs), len(stencil.inputs) * spec.channels
            # A wide block pays so much for its history that it must serve more origins.
            room = max(_FEATURES_AT_ONCE, _FEATURES_PER_VALUE * per_step * spec.memory)
            most = int(np.clip(room // (len(places) * row_width(spec)), 4, _MOST_ORIGINS))
            span = min(_WIDEST_SPAN, max(spec.memory // 2, _VALUES_AT_ONCE // per_step - spec.memory))
            first = 0
            while first < len(origins):
                part = slice(first, min(first + most, int(np.searchsorted(origins, origins[first] + span))))
                steps = range(origins[first] + 1 - spec.memory, origins[part.stop - 1] + 1 + spec.horizon)
                labels.append((places, part))
                local = origins[part] - steps.start
                block = Block(spec, normals, stencil, panel.clock(steps), local, modes[part], features.gain)
                yield steps, stencil.inputs, partial(_work, block, then)
                first = part.stop

    for index, result in enumerate(panel.run(tasks())):
        yield *labels[index], result


def _work(block: Block, then: Callable[[Examples], Result], values: np.ndarray) -> Result:
    return then(block.examples(values))


def _compact(examples: Examples) -> Examples:
    return replace(examples, frames=examples.frames.astype(np.float16))


def gather(panel: Panel, features: Features, groups: list[np.ndarray], origins: np.ndarray) -> Examples:
    """The examples of these places and origins, by place and then by origin."""
    places = np.concatenate(groups)
    position = dict(zip(places.tolist(), range(len(places)), strict=True))
    arrays: dict[str, np.ndarray] = {}
    frames: list[np.ndarray] = []
    for group, part, block in map_blocks(panel, features, groups, origins, _compact):
        first = position[group[0]]
        block.lookback[:] += sum(map(len, frames))
        frames.append(block.frames)
        for name in ROW_FIELDS:
            x = getattr(block, name)
            if name not in arrays:
                arrays[name] = np.empty((len(places), len(origins), *x.shape[1:]), x.dtype)
            arrays[name][first : first + len(group), part] = x.reshape(len(group), len(x) // len(group), *x.shape[1:])
    rows = len(places) * len(origins)
    return Examples(np.concatenate(frames), **{name: x.reshape(rows, *x.shape[2:]) for name, x in arrays.items()})
