"""What an error in each target costs: training works in standardised units, and forecasts are scored in the data's."""

import numpy as np

from keras_tsconet.distributions.linked import Placement
from keras_tsconet.presets.auto.examples import Examples
from keras_tsconet.presets.auto.spec import FeatureSpec

_WIDTH = 1.5  # In scales either side of the mean. Wider gives more weight to the long tail of a skewed variable.
_HEAVIEST = 8.0


def cost(placement: Placement, mean: np.ndarray, scale: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The change in the data's units for a standardised unit, about `mean`.

    Dividing by the root of the series' size is halfway between scoring in shared units and in each series' own.
    """
    if placement.link.period:
        return np.ones_like(mean)
    above, below = (placement.values(mean + side * _WIDTH * scale) for side in (1, -1))
    return np.nan_to_num((above - below) / scale / np.sqrt(size))


def importance(costs: np.ndarray) -> np.ndarray:
    """One variable's costs over their mean, and capped."""
    usual = costs.sum(dtype=float) / max(np.count_nonzero(costs), 1)
    return np.minimum(costs / (usual + 1e-30), _HEAVIEST).astype(np.float32)


def linear_importance(spec: FeatureSpec, examples: Examples) -> np.ndarray:
    """`(R, M)` weights for the linear path, by each row's normal."""
    weights = examples.varies.astype(np.float32)
    for k, link in enumerate(spec.links):
        size = examples.size[:, k, None]
        spread = examples.spread[..., k] * examples.varies[:, k, None]
        placement = Placement(link, examples.normal[..., k], spread, size)
        weights[:, k] *= importance(cost(placement, np.zeros_like(spread), np.ones_like(spread), size)).mean(1)
    return weights
