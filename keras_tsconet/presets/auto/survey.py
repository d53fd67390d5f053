"""The passes over a record that come before training: which places to learn from, and every place's climatology."""

from functools import partial

import numpy as np
from scipy import spatial

from keras_tsconet import sphere
from keras_tsconet.errors import DataError
from keras_tsconet.preprocessing.climatology import Climatology, frequencies, harmonic_basis
from keras_tsconet.preprocessing.features import Recipe
from keras_tsconet.preprocessing.record import Record

_FEWEST_PLACES = 64
_SAMPLED_TILES, _SAMPLED_TILE_SIZE = 8, 1024
_VALUES_PER_TILE, _VALUES_PER_FIT = 24_000_000, 500_000
_FEWEST_VALUES = 12


def sample_places(record: Record, train: int, rows: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Groups of places with values, enough for about `rows` examples. Lazy data is sampled in a few compact tiles."""
    wanted = max(_FEWEST_PLACES, rows // len(record))
    tiles = record.tiles(_SAMPLED_TILE_SIZE if record.is_lazy else record.layout.size)
    groups = []
    for tile in rng.permutation(len(tiles)):
        values = record.read(range(train), tiles[tile])[..., : len(record.layout.variables)]
        # An order that comes from the values makes training blind to how places are numbered.
        marks = np.nansum(values[-64:] * np.linspace(1, 2, min(train, 64))[:, None, None], (0, 2))
        lat, lon = (axis[tiles[tile]] for axis in record.layout.positions)
        order = np.lexsort((lon, lat, marks))
        usable = tiles[tile][order[np.isfinite(values).any((0, 2))[order]]]
        if usable.size:
            groups.append(rng.permutation(usable)[: -(-wanted // min(len(tiles), _SAMPLED_TILES))])
        if len(groups) == _SAMPLED_TILES:
            break
    if not groups:
        raise DataError("The training period has no values at all. Check the variables, or start later.")
    return groups


def fit_climatologies(record: Record, recipe: Recipe, ends: tuple[int, ...]) -> list[Climatology]:
    """One climatology of all places for the steps before each of `ends`, in one pass."""
    steps = range(max(ends))
    tiles = record.tiles(max(1, _VALUES_PER_TILE // (len(steps) * len(record.columns))))
    work = partial(_fit_tile, recipe=recipe, clock=record.clock(steps), ends=ends)
    wholes: list[np.ndarray] = []
    for tile, parts in zip(tiles, record.run((steps, tile, work) for tile in tiles), strict=True):
        wholes = wholes or [np.empty((len(p), record.layout.size, p.shape[2]), np.float32) for p in parts]
        for whole, part in zip(wholes, parts, strict=True):
            whole[:, tile] = part
    climatologies = [Climatology(recipe.cycles, *wholes[i : i + 2]) for i in range(0, len(wholes), 3)]
    for climatology, coverage in zip(climatologies, wholes[2::3], strict=True):
        _borrow_for_short_records(record, climatology, coverage)
    return climatologies


def _fit_tile(values: np.ndarray, recipe: Recipe, clock: np.ndarray, ends: tuple[int, ...]) -> list[np.ndarray]:
    basis = harmonic_basis(clock, frequencies(recipe.cycles)).astype(np.float32)
    size, parts = max(1, _VALUES_PER_FIT // values[:, 0].size), []
    for first in range(0, values.shape[1], size):
        series, part = recipe.series(values[:, first : first + size]), []
        for end in ends:
            fitted = Climatology.fit(series[:end], clock[:end], recipe.cycles)
            coverage = np.tensordot(basis[:end].T, np.isfinite(series[:end]).astype(np.float32), 1)
            part += [fitted.normal_weights, fitted.spread_weights, coverage]
        parts.append(part)
    return [np.concatenate(arrays, 1) for arrays in zip(*parts, strict=True)]


def _borrow_for_short_records(record: Record, climatology: Climatology, coverage: np.ndarray) -> None:
    """A series too short to show its own seasons takes its nearest long neighbour's, and keeps its own level.

    `coverage` is the sum of the harmonic basis over each series' observed times; its first row is their count.
    """
    normal, spread, counts = climatology.normal_weights, climatology.spread_weights, coverage[0]
    cycle = max((cycle.period / record.step.count for cycle in climatology.cycles), default=0)
    points = np.nan_to_num(sphere.unit_vectors(*record.layout.positions))
    for c in range(counts.shape[1]):
        enough = min(max(1.5 * cycle, _FEWEST_VALUES), 0.75 * counts[:, c].max())
        short, long = (
            np.flatnonzero((counts[:, c] > 0) & (counts[:, c] < enough)),
            np.flatnonzero(counts[:, c] >= enough),
        )
        if short.size:
            long = long[np.lexsort((normal[0, long, c], *points[long].T))]
            donors = long[spatial.KDTree(points[long]).query(points[short])[1]]
            share = coverage[:, short, c] / counts[short, c]
            mean = (share * normal[:, short, c]).sum(0)
            normal[1:, short, c] = normal[1:, donors, c]
            normal[0, short, c] = mean - (share * normal[:, short, c])[1:].sum(0)
            spread[:, short, c] = spread[:, donors, c] * np.sqrt(1 + 2 / counts[short, c])
