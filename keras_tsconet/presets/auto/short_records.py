"""Series that are too short, or too patchy, to show their own seasons."""

import numpy as np
from scipy import spatial

from keras_tsconet.data import sphere
from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import notice
from keras_tsconet.presets.auto.normals import Normals
from keras_tsconet.presets.auto.spec import FeatureSpec
from keras_tsconet.wording import listing

_FEWEST_VALUES = 12


def notice_unseen_seasons(panel: Panel, spec: FeatureSpec, normals: Normals, coverage: np.ndarray) -> None:
    """Warn of series that are observed in only part of the cycle. `coverage` is as `TileFit` gives it."""
    if spec.cycles:
        # The first harmonic averages to zero over evenly observed cycles, and to 0.64 over the same half of each.
        count, waves = normals.count[:, : spec.variables], coverage[:, : spec.variables]
        partial = (np.hypot(waves[..., 1], waves[..., 1 + waves.shape[-1] // 2]) > 0.5) & (count > 0.2 * count.max())
        if partial.any():
            notice(
                f"{listing(np.array(panel.layout.variables)[partial.any(0)])} is observed in only part of the "
                f"{spec.cycles[0].name} at {partial.any(1).sum()} places. Do not trust its forecasts there for "
                "the rest."
            )


def borrow_for_short_records(
    panel: Panel, spec: FeatureSpec, normals: Normals, coverage: np.ndarray, tiles: list[np.ndarray]
) -> None:
    """Give each short series, in place, the seasons of its nearest long neighbour at its own level or size."""
    cycle = max((period / spec.step for period in spec.main_periods), default=0)
    points = np.nan_to_num(sphere.unit_vectors(*panel.layout.positions))
    borrowed, varies = np.zeros(normals.count.shape, bool), normals.varies(spec)
    for c, counts in enumerate(normals.count.T):
        normal, spread = normals.harmonics[:, c], normals.spreads[:, c]
        enough = min(max(1.5 * cycle, _FEWEST_VALUES), 0.75 * counts.max())
        short, long = (
            np.flatnonzero((counts > 0) & (counts < enough)),
            np.flatnonzero((counts >= enough) & varies[:, c]),
        )
        if not (short.size and long.size):
            continue
        long = long[np.lexsort((normal[long, 0], *points[long].T))]
        donors, count = long[spatial.KDTree(points[long]).query(points[short])[1]], counts[short]
        own, theirs = ((coverage[short, c] * normal[places]).sum(1) for places in (short, donors))
        normal[short], spread[short] = normal[donors], spread[donors] * np.sqrt(1 + 2 / count)[:, None]
        if c < spec.variables and (link := spec.links[c]).is_sized:
            # A brook beside a river shares its seasons, but not their size.
            size, floor = normals.size[:, c], link.forward(link.low, 1.0)
            own, theirs = (link.inverse(np.maximum(x, floor), 1.0) - link.low for x in (own, theirs))
            ratio = (own * size[short] / size[donors] + 0.02) / (theirs + 0.02)
            size[short], normals.trend[short, c] = size[donors] * ratio ** (count / (count + 1)), 0
        else:
            normal[short, 0] += own - theirs
            borrowed[short, c] = True
        normals.loadings[short, c : c + 1] = normals.loadings[donors, c : c + 1]
    # A series that strays from its borrowed normal by more than its borrowed spread gets the spread that it shows.
    for places in (short for tile in tiles if (short := tile[borrowed[tile].any(1)]).size):
        local = normals.at(places)
        normal, spread = local.evaluate(spec, panel.clock(range(len(panel))))
        sizes = np.abs(spec.to_channels(panel.read(places=places), local.size) - normal) / spread
        shown = np.sqrt(np.pi / 2) * np.nansum(sizes, 0) / np.maximum(local.count, 1)
        normals.spreads[places] *= np.where(borrowed[places], np.maximum(shown, 1), 1)[..., None]
