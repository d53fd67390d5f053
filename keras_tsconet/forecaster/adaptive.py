"""Marginals whose spread has followed the errors that were known at each origin."""

from operator import itemgetter

import numpy as np

from keras_tsconet.data.panel import Panel
from keras_tsconet.distributions.calibration import WINDOW, Calibration, error_sums
from keras_tsconet.distributions.families import Parametric
from keras_tsconet.presets import Preset

MOST_PLACES = 256  # Whose errors are followed. Places share their weather, so more add cost and little knowledge.
_VALUES_AT_ONCE = 8_000_000


def followed_places(preset: Preset, panel: Panel) -> np.ndarray:
    """A fixed, ascending sample of the places that vary, which does not depend on the order of the places."""
    places = np.flatnonzero(preset.varies.any(1))
    if len(places) <= MOST_PLACES:
        return places
    lat, lon = (axis[places] for axis in panel.layout.positions)
    return np.sort(np.random.default_rng(0).choice(places[np.lexsort((lon % 360, lat))], MOST_PLACES, replace=False))


def predict_adaptively(
    preset: Preset, calibration: Calibration, panel: Panel, origins: np.ndarray, leads: np.ndarray, first_new: int
) -> tuple[list[Parametric], np.ndarray]:
    """Uncalibrated marginals over `(O, J, N)`, and their factors `(O, J, K)`. No origin is predicted twice.

    The factors follow the errors at the steps from `first_new` up to each origin.
    """
    places, first = followed_places(preset, panel), max(first_new, origins[0] + 1 - WINDOW, 0)
    targets = range(first, origins[-1] + 1 if places.size else first)
    sums = np.zeros((2, len(targets), len(leads), len(preset.families)))
    judged = np.arange(max(first - leads.max(), preset.lookback - 1), targets.stop - leads.min() if targets else 0)

    def add_errors(batch: np.ndarray, marginals: list[Parametric]) -> None:
        y = np.where(preset.varies[places], panel.targets(batch, leads, places), np.nan)
        scores = np.stack([marginal.spread_score(y[..., k]) for k, marginal in enumerate(marginals)], -1)
        steps = batch[:, None] + leads - first
        o, j = np.nonzero((steps >= 0) & (steps < len(targets)))
        sums[:, steps[o, j], j] = error_sums(scores)[:, o, j]

    # A call has a fixed cost, so origins that are wanted only for their errors come along if that adds little.
    others = np.setdiff1d(judged, origins)
    few = len(preset.varies) <= 2 * MOST_PLACES and len(others) * len(leads) * preset.varies.size <= _VALUES_AT_ONCE
    together, apart = (np.union1d(origins, others), others[:0]) if few else (origins, others)
    marginals = preset.predict(panel, together, leads, learn_from=first_new)
    size, rows = max(1, _VALUES_AT_ONCE // (len(leads) * MOST_PLACES * sums.shape[-1])), np.isin(together, judged)
    for batch in _batches(np.flatnonzero(rows), size):
        add_errors(
            together[batch], [m.map(itemgetter(np.ix_(batch, np.arange(len(leads)), places))) for m in marginals]
        )
    for batch in _batches(apart, size):
        add_errors(batch, preset.predict(panel, batch, leads, places=places, learn_from=first_new))
    if len(together) > len(origins):
        marginals = [m.map(lambda x: x[np.searchsorted(together, origins)]) for m in marginals]
    known = [sums[:, : max(0, origin + 1 - first)] for origin in origins]
    return marginals, np.array([[calibration.follow(h, s[:, :, j]) for j, h in enumerate(leads)] for s in known])


def _batches(items: np.ndarray, size: int) -> list[np.ndarray]:
    return [items[first : first + size] for first in range(0, len(items), size)]
