"""The passes over a record that come before training: which places to learn from, and every place's climatology."""

from functools import partial

import numpy as np
from scipy import spatial

from keras_tsconet.data import sphere
from keras_tsconet.data.climatology import Climatology, frequencies, harmonic_basis
from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import DataError, notice
from keras_tsconet.presets.auto_v1.features import Recipe, anomalies
from keras_tsconet.wording import listing

_FEWEST_PLACES = 64
_MOST_PLACES_UNTILED = 8192
_SAMPLED_TILES, _SAMPLED_TILE_SIZE = 12, 576
_VALUES_PER_TILE, _VALUES_PER_FIT = 12_000_000, 500_000
_FEWEST_VALUES = 12


def sample_places(record: Panel, train: int, rows: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Groups of places with values, enough for about `rows` examples. Wide or lazy data is sampled in tiles."""
    wanted = max(_FEWEST_PLACES, rows // len(record))
    tiled = record.is_lazy or record.layout.size > _MOST_PLACES_UNTILED
    tiles = record.tiles(_SAMPLED_TILE_SIZE if tiled else record.layout.size)
    groups = []
    for tile in rng.permutation(len(tiles)):
        values = record.read(range(train), tiles[tile])[..., : len(record.layout.variables)]
        # An order that comes from the values makes training blind to how places are numbered.
        marks = np.nansum(values[-64:] * np.linspace(1, 2, min(train, 64))[:, None, None], (0, 2))
        lat, lon = (axis[tiles[tile]] for axis in record.layout.positions)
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


def fit_climatologies(record: Panel, recipe: Recipe, ends: tuple[int, ...]) -> list[Climatology]:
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
    for end, climatology, coverage in zip(ends, climatologies, wholes[2::3], strict=True):
        borrowed = _borrow_for_short_records(record, recipe, climatology, coverage)
        _widen_borrowed_spreads(record.between(0, end), recipe, climatology, borrowed, tiles)
    _notice_unseen_seasons(record, recipe, wholes[-1])
    return climatologies


def _notice_unseen_seasons(record: Panel, recipe: Recipe, coverage: np.ndarray) -> None:
    if recipe.cycles:
        # The first harmonic averages to zero over evenly observed cycles, and to 0.64 over the same half of each.
        count, cos, sin = coverage[[0, 1, 1 + len(coverage) // 2], :, : recipe.targets]
        partial_cover = (np.hypot(cos, sin) > 0.5 * count) & (count > 0.2 * count.max())
        if partial_cover.any():
            notice(
                f"{listing(np.array(record.layout.variables)[partial_cover.any(0)])} is observed in only part of the "
                f"{recipe.cycles[0].name} at {partial_cover.any(1).sum()} places. Do not trust its forecasts there for "
                "the rest."
            )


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


def _borrow_for_short_records(
    record: Panel, recipe: Recipe, climatology: Climatology, coverage: np.ndarray
) -> np.ndarray:
    """A series too short to show its own seasons takes its nearest long neighbour's, and keeps its own level.

    `coverage` is the sum of the harmonic basis over each series' observed times; its first row is their count.
    Returns `(N, series)`: whether each has borrowed.
    """
    cycle = max((cycle.period / record.step.count for cycle in climatology.cycles), default=0)
    points = np.nan_to_num(sphere.unit_vectors(*record.layout.positions))
    borrowed = np.zeros(coverage.shape[1:], bool)
    for c, counts in enumerate(coverage[0].T):
        normal, spread = climatology.normal_weights[..., c], climatology.spread_weights[..., c]
        enough = min(max(1.5 * cycle, _FEWEST_VALUES), 0.75 * counts.max())
        floor = recipe.floors[c] if c < recipe.channels else -1
        short, long = (
            np.flatnonzero((counts > 0) & (counts < enough)),
            np.flatnonzero((counts >= enough) & (spread[0] > floor)),
        )
        if not (short.size and long.size):
            continue
        long = long[np.lexsort((normal[0, long], *points[long].T))]
        donors = long[spatial.KDTree(points[long]).query(points[short])[1]]
        share, count = coverage[:, short, c] / counts[short], counts[short]
        own, theirs = (share * normal[:, short]).sum(0), (share * normal[:, donors]).sum(0)
        if c in recipe.amounts:
            # A brook beside a river shares its seasons, but not their size.
            least = 0.05 * normal[0, donors]
            size = ((np.maximum(own, 0) + least) / (np.maximum(theirs, 0) + least)) ** (count / (count + 3))
            normal[:, short], spread[:, short] = normal[:, donors] * size, spread[:, donors] * size
        else:
            normal[:, short], spread[:, short] = normal[:, donors], spread[:, donors]
            normal[0, short] += own - theirs
        spread[:, short] *= np.sqrt(1 + 2 / count)
        borrowed[short, c] = True
    return borrowed


def _widen_borrowed_spreads(
    record: Panel, recipe: Recipe, climatology: Climatology, borrowed: np.ndarray, tiles: list[np.ndarray]
) -> None:
    """A series that strays from its borrowed normal by more than its borrowed spread gets the spread that it shows."""
    steps, borrowed = range(len(record)), borrowed[:, : recipe.channels].copy()
    borrowed[:, recipe.amounts] = False  # Their size is scaled already, and their tails are long.
    for places in (short for tile in tiles if (short := tile[borrowed[tile].any(1)]).size):
        departures = anomalies(recipe, climatology.at(places), record.read(steps, places), record.clock(steps))
        shown = np.sqrt(np.pi / 2) * np.nansum(np.abs(departures), 0) / np.maximum(np.isfinite(departures).sum(0), 1)
        climatology.spread_weights[:, places, : recipe.channels] *= np.where(borrowed[places], np.maximum(shown, 1), 1)
