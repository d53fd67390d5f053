"""Training examples for the `auto` preset, and the linear path that is solved on them."""

from dataclasses import replace

import numpy as np

from keras_tsconet.data.neighbourhood import Neighbourhood
from keras_tsconet.data.panel import Panel
from keras_tsconet.memory import release_freed_memory
from keras_tsconet.presets.auto_v1.features import feature_kinds
from keras_tsconet.presets.auto_v1.linear_path import Design, Regression
from keras_tsconet.presets.auto_v1.pipeline import Arrays, Pipeline
from keras_tsconet.presets.auto_v1.tiles import map_blocks

# Penalty groups: by kind of column, for the target's own variable and for the others.
_GROUPS = {"own": (0, 1), "older": (2, 1), "near": (3, 4), "slow": (5, 6), "slow near": (7, 6), "leaning": (8, 6)}
_FUTURE_GROUP = 9
_MANY_CHANNELS = 8
_COMPARED_STEPS = 256


def gather(
    record: Panel, pipeline: Pipeline, neighbourhood: Neighbourhood, groups: list[np.ndarray], origins: np.ndarray
) -> Arrays:
    """A row for each of these places and origins, with its `origin` and the `importance` of each target."""
    total, filled = sum(map(len, groups)) * len(origins), 0
    rows: Arrays = {}
    for places, part, block in map_blocks(record, pipeline, neighbourhood, groups, origins, _as_they_are):
        block["origin"] = np.tile(origins[part], len(places))
        rows = rows or {name: np.empty((total, *x.shape[1:]), x.dtype) for name, x in block.items()}
        for name, x in block.items():
            rows[name][filled : filled + len(x)] = x
        filled += len(block["origin"])
    release_freed_memory()
    limits = np.asarray(pipeline.recipe.limits[: pipeline.recipe.targets], np.float32)
    rows["departure"] = np.where(rows["varies"][:, None], np.clip(rows["departure"], -limits, limits), np.nan)
    # An error costs in proportion to the spread where it is made.
    size = np.nan_to_num(rows["spread"]) * rows["varies"][:, None]
    rows["importance"] = size / np.asarray(
        size.sum((0, 1), dtype=float) / np.maximum((size > 0).sum((0, 1)), 1) + 1e-30, np.float32
    )
    return rows


def _as_they_are(pipeline: Pipeline, rows: Arrays) -> Arrays:
    return rows


def targets_within(rows: Arrays, first: int, stop: int) -> np.ndarray:
    """`(rows, H, K)` departures, NaN but for the steps from `first` up to `stop`."""
    steps = rows["origin"][:, None] + np.arange(1, rows["departure"].shape[1] + 1)
    return np.where(((steps >= first) & (steps < stop))[..., None], rows["departure"], np.nan)


def independent_errors(pipeline: Pipeline, rows: Arrays, first: int, stop: int) -> float:
    """How many independent values the linear path's errors in a period are worth, since places share their weather."""
    kept = np.flatnonzero((rows["origin"] >= first - 1) & (rows["origin"] < stop - 1))
    kept = kept[np.argsort(rows["origin"][kept], kind="stable")]
    part = {name: rows[name][kept] for name in ("views", "summary", "future", "departure", "origin")}
    errors = np.nan_to_num(part["departure"] - pipeline.linear_mean(part))[:, 0]
    if not errors.any():
        return 1.0
    fields = errors.reshape(len(np.unique(part["origin"])), -1).astype(float)
    fields = fields[fields.any(1)]
    # With covariance C, a field is worth tr(C)² / tr(C²) values. The squared product of two steps estimates tr(C²).
    some = fields[:: -(-len(fields) // _COMPARED_STEPS)]
    products = some @ some.T
    overlap = np.square(products[np.triu_indices(len(some), 1)]).mean() if len(some) > 1 else np.inf
    worth = len(fields) * max(products.diagonal().mean() ** 2 / (overlap + 1e-30), 1)
    return min(float(worth), float(np.count_nonzero(errors)))


def fit_linear_path(
    pipeline: Pipeline, rows: Arrays, stop: int, n_views: int, penalties: list[np.ndarray] | None = None
) -> tuple[Pipeline, list[np.ndarray]]:
    """Solve on the targets before `stop`. Without `penalties`, choose them, and measure the usual errors."""
    recipe, y = pipeline.recipe, targets_within(rows, 0, stop)
    horizon = y.shape[1]
    kinds, sources, lags = feature_kinds(recipe, n_views)
    future_leads = np.repeat(np.arange(1, horizon + 1), recipe.future)
    chosen, weights, errors = [], [], pipeline.errors.copy()
    for k in range(recipe.targets):
        groups = [_GROUPS[kind][int(source != k)] for kind, source in zip(kinds, sources, strict=True)]
        # The cost grows with the cube of the columns, and other variables at other places add the least.
        kept = (recipe.channels <= _MANY_CHANNELS) | (sources == k) | ~np.isin(kinds, ("near", "slow near"))
        kept = np.r_[kept, np.ones(len(future_leads), bool)]
        design = Design(
            np.array(groups + [_FUTURE_GROUP] * len(future_leads))[kept],
            np.r_[lags**2.0, np.ones(len(future_leads))][kept],
            np.r_[np.ones(len(lags)), future_leads][kept],
        )
        parts = pipeline.linear_inputs(rows)
        if not kept.all():
            masks = np.split(kept, np.cumsum([part.shape[1] for part in parts[:-1]]))
            parts = [part[:, mask] for part, mask in zip(parts, masks, strict=True)]
        regression = Regression(design, parts, y[..., k], rows["importance"][:, 0, k], rows["origin"])
        chosen.append(regression.choose_penalties() if penalties is None else penalties[k])
        weights.append(np.zeros((len(kept), horizon)))
        weights[k][kept] = regression.solve(chosen[k])
        if penalties is None:
            errors[:, k] = np.sqrt([regression.variance, *(regression.error(h, p) for h, p in enumerate(chosen[k]))])
    linear, future = np.split(np.stack(weights, -1).astype(np.float32), [len(kinds)])
    return replace(pipeline, linear=linear, linear_future=future, errors=np.maximum(errors, 1e-3)), chosen
