"""Which places and origins `auto` learns from."""

import numpy as np

from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError

_FEWEST_PLACES = 64
_MOST_PLACES_UNTILED = 8192
_SAMPLED_TILES, _SAMPLED_TILE_SIZE = 12, 576  # More tiles see more climates, and read more of a store.
_RUN = 4  # In memories. Longer runs read less history for each origin, and see fewer years.


def sample_places(panel: Panel, train: int, rows: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Groups of places with values, enough for about `rows` examples. Wide or lazy data is sampled in tiles."""
    wanted = max(_FEWEST_PLACES, rows // len(panel))
    tiled = panel.is_lazy or panel.layout.size > _MOST_PLACES_UNTILED
    tiles = panel.tiles(_SAMPLED_TILE_SIZE if tiled else panel.layout.size)
    groups = []
    for tile in rng.permutation(len(tiles)):
        values = panel.read(range(train), tiles[tile])[..., : len(panel.layout.variables)]
        # An order that comes from the values makes training blind to how places are numbered.
        marks = np.nansum(values[-64:] * np.linspace(1, 2, min(train, 64))[:, None, None], (0, 2))
        lat, lon = (axis[tiles[tile]] for axis in panel.layout.positions)
        order = np.lexsort((lon, lat, marks))
        has = np.isfinite(values).any(0)
        drawn = rng.permutation(order[has.any(1)[order]])
        if drawn.size:
            taken = np.arange(len(drawn)) < -(-wanted // min(len(tiles), _SAMPLED_TILES))
            # A variable that few places measure must not be missed by chance.
            taken |= (has[drawn] & (has[drawn].cumsum(0) <= max(1, _FEWEST_PLACES // (4 * len(tiles))))).any(1)
            groups.append(tiles[tile][drawn[taken]])
        if len(groups) == _SAMPLED_TILES:
            break
    if not groups:
        raise DataError("The training period has no values at all. Check the variables, or start later.")
    return groups


def spaced(origins: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """At most `most` origins, one from each equal stretch, so that no hour or season is skipped by a fixed stride."""
    if len(origins) <= most:
        return origins
    edges = np.linspace(0, len(origins), max(most, 1) + 1).astype(int)
    return origins[rng.integers(edges[:-1], edges[1:])]


def in_runs(origins: np.ndarray, steps: int, memory: int) -> np.ndarray:
    """Evenly spread runs of consecutive origins, which with the `memory` before each take about `steps` to read.

    The last run ends with the last origin.
    """
    if len(origins) + memory <= steps:
        return origins
    runs = max(1, steps // (_RUN * memory))
    length = min(steps // runs - memory, len(origins))
    ends = np.linspace(len(origins), length, runs).astype(int)
    return origins[np.unique(ends[:, None] - np.arange(1, length + 1))]
