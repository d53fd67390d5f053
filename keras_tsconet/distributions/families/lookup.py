"""Quick quantiles for sampling: inverting a Gamma or Student-t exactly costs more than all the rest of a draw."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

_LATENT_LIMIT = 6.0
_NODES = 385


class QuantileTable:
    """A smooth `function(parameter, level)`, tabulated over the parameter's range and the level's normal score."""

    def __init__(self, function: Callable[[np.ndarray, np.ndarray], np.ndarray], low: float, high: float) -> None:
        self._function, self._low, self._high = function, low, high

    @cached_property
    def _table(self) -> np.ndarray:
        levels = special.ndtr(np.linspace(-_LATENT_LIMIT, _LATENT_LIMIT, _NODES))
        return self._function(np.linspace(self._low, self._high, _NODES)[:, None], levels).ravel()

    def covers(self, parameter: np.ndarray) -> bool:
        return not ((parameter < self._low) | (parameter > self._high)).any()

    def __call__(self, parameter: np.ndarray, z: np.ndarray) -> np.ndarray:
        row, down = _cell((parameter - self._low) / (self._high - self._low))
        column, across = _cell((z + _LATENT_LIMIT) / (2 * _LATENT_LIMIT))
        corner, table = row * _NODES + column, self._table
        upper = table[corner] * (1 - across) + table[corner + 1] * across
        lower = table[corner + _NODES] * (1 - across) + table[corner + _NODES + 1] * across
        return upper + (lower - upper) * down


def _cell(share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    position = np.clip(np.nan_to_num(share), 0, 1) * (_NODES - 1)
    index = np.minimum(position.astype(np.int32), _NODES - 2)
    return index, position - index
