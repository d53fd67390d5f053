"""Marginals that an order allows: if a <= b, then each quantile of b is at least that of a.

    Q*_b(p) = max(Q_b(p), lift(Q_a(p))),    lift(y) = y + e * min(sd_b, y - floor_b, ceiling_b - y)

The lift leaves room between the two, so that they meet only at a bound. Mostly `Q*_b = Q_b`.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from graphlib import TopologicalSorter
from typing import cast

import numpy as np
from scipy import special

from keras_tsconet.distributions.families.marginal import Marginal, Parametric, Tensor

Pairs = Sequence[tuple[int, int]]
"""The `(lower, upper)` positions of variables that are in order."""

_ROOM = 0.05  # e: more keeps samples further from a tie, and costs about e^2 / 2 of the CRPS where it acts.
# The lift's effect on the moments is summed at these normal scores, which lie closest where the mass is.
_NODES = 1.8 * special.ndtri((np.arange(33) + 0.5) / 33)
_WEIGHTS = special.softmax(0.5 * (_NODES / 1.8) ** 2 - 0.5 * _NODES**2)
QUADRATURE_LEVELS = tuple(special.ndtr(_NODES).tolist())
"""The levels that `tensors_in_order` needs after those that are wanted."""


def in_order(marginals: Sequence[Marginal], pairs: Pairs) -> list[Marginal]:
    """The marginals, each lifted where its quantiles would fall below those of a variable beneath it.

    Args:
        marginals: One for each variable, over `(T, N)`.
        pairs: The orders, from `Limits.pairs`.

    Example:
        >>> from keras_tsconet.distributions.families import Normal
        >>> low, high = in_order([Normal(0, 3), Normal(2, 1)], [(0, 1)])
        >>> high.from_latent(np.array([0.0, 2.0]))
        array([2.  , 6.05])
    """
    result = list(marginals)
    for upper, lowers in _rising(with_bridges(marginals, pairs)):
        for lower in lowers:
            result[upper] = Lifted(result[upper], result[lower], marginals[upper].std())
    return result


def with_bridges(marginals: Sequence[Marginal], pairs: Pairs) -> list[tuple[int, int]]:
    """The pairs, and those that jump a variable which has no forecast at some place."""
    pairs = list(pairs)
    for middle, _ in _rising(pairs):
        jumps = [(a, b) for a, m in pairs if m == middle for n, b in pairs if n == middle]
        if jumps and np.isnan(marginals[middle].from_latent(np.zeros(()))).any():
            pairs += [jump for jump in jumps if jump not in pairs]
    return pairs


class Lifted(Marginal):
    """`own`, with each quantile raised to just above that of `lower`; `scale` is `sd_b`."""

    def __init__(self, own: Marginal, lower: Marginal, scale: np.ndarray) -> None:
        self._own, self._lower, self._scale = own, lower, scale

    @property
    def support(self) -> tuple[float, float]:
        return self._own.support

    def map(self, select: Callable[[np.ndarray], np.ndarray]) -> "Lifted":
        """As `Parametric.map`, if the marginals within have it."""
        own, lower = (cast(Parametric, part).map(select) for part in (self._own, self._lower))
        return Lifted(own, lower, select(self._scale))

    def mean(self) -> np.ndarray:
        return self._moments[0]

    def std(self) -> np.ndarray:
        return self._moments[1]

    def quantile(self, level: np.ndarray) -> np.ndarray:
        return self._raised(self._own.quantile(level), self._lower.quantile(level))

    def from_latent(self, z: np.ndarray) -> np.ndarray:
        return self._raised(self._own.from_latent(z), self._lower.from_latent(z))

    def cdf(self, y: np.ndarray) -> np.ndarray:
        """`min(F_b(y), F_a(lift^-1(y)))`."""
        own = self._own.cdf(y)
        return np.where((lower := self._lower.cdf(self._lowered(y)[0])) < own, lower, own)

    def cdf_below(self, y: np.ndarray) -> np.ndarray:
        own = self._own.cdf_below(y)
        return np.where((lower := self._lower.cdf_below(self._lowered(y)[0])) < own, lower, own)

    def log_prob(self, y: np.ndarray) -> np.ndarray:
        x, slope = self._lowered(y)
        lifted = self._lower.cdf(x) + self._lower.cdf_below(x) < self._own.cdf(y) + self._own.cdf_below(y)
        return np.where(lifted, self._lower.log_prob(x) + np.log(slope), self._own.log_prob(y))

    def _raised(self, own: np.ndarray, lower: np.ndarray) -> np.ndarray:
        return _raise(own, lower, self._scale, self.support, np.minimum, np.where)

    def _lowered(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`lift^-1(y)`, and its slope."""
        above, below = (y - self.support[0]) / (1 + _ROOM), (self.support[1] - y) / (1 - _ROOM)
        room = np.maximum(np.minimum(self._scale, np.minimum(above, below)), 0)
        slope = np.select([room == 0, room == above, room == below], [1, 1 / (1 + _ROOM), 1 / (1 - _ROOM)], 1)
        return y - _ROOM * room, slope

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        def both(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            own = self._own.from_latent(z)
            return own, self._raised(own, self._lower.from_latent(z))

        mean, std = self._own.mean(), self._own.std()
        if not any(np.less(*both(z)).any() for z in _NODES[::8]):
            return mean, std
        mean, variance = _shifted_moments(mean, std, map(both, _NODES))
        return np.where(mean < self._lower.mean(), self._lower.mean(), mean), np.sqrt(np.maximum(variance, 0))


def tensors_in_order(
    mean: Tensor, stddev: Tensor, quantiles: Tensor, pairs: Pairs, bounds: Sequence[tuple[float, float]]
) -> tuple[Tensor, Tensor, Tensor]:
    """`in_order` for an exported graph.

    Args:
        mean: `(B, H, N, K)`.
        stddev: `(B, H, N, K)`.
        quantiles: `(B, Q, H, N, K)`, at the levels that are wanted and then at `QUADRATURE_LEVELS`.
        pairs: The orders, from `Limits.pairs`.
        bounds: The lowest and highest value of each variable.

    Returns:
        The three in order, with only the wanted levels.
    """
    from keras_tsconet.runtime import tf

    means, stds, values = (tf.unstack(x, len(bounds), axis=-1) for x in (mean, stddev, quantiles))
    under: dict[int, list[int]] = {}
    for upper, lowers in _rising(pairs):
        # Every variable beneath counts, since one between may have no forecast at some place.
        under[upper] = [*lowers, *(k for lower in lowers for k in under[lower])]
        own = values[upper]
        for lower in under[upper]:
            values[upper] = _raise(
                values[upper], values[lower], stds[upper][:, None], bounds[upper], tf.minimum, tf.where
            )
        if lowers:
            nodes = [(own[:, i], values[upper][:, i]) for i in range(-len(_NODES), 0)]
            moved, variance = _shifted_moments(means[upper], stds[upper], nodes)
            means[upper] = reduce(lambda m, k: tf.where(m < means[k], means[k], m), under[upper], moved)
            stds[upper] = tf.sqrt(tf.where(variance < 0, tf.zeros_like(variance), variance))
    return tf.stack(means, -1), tf.stack(stds, -1), tf.stack(values, -1)[:, : -len(_NODES)]


def _raise(
    own: Tensor,
    lower: Tensor,
    scale: Tensor,
    bounds: tuple[float, float],
    minimum: Callable[..., Tensor],
    where: Callable[..., Tensor],
) -> Tensor:
    """`max(own, lift(lower))` of arrays or tensors; `own` where either is missing."""
    lifted = lower + _ROOM * minimum(scale, minimum(lower - bounds[0], bounds[1] - lower))
    return where(lifted > own, lifted, own)


def _shifted_moments(mean: Tensor, std: Tensor, nodes: Iterable[tuple[Tensor, Tensor]]) -> tuple[Tensor, Tensor]:
    """The mean and variance after the lift, from `(Q, Q*)` at each node. Only the difference is summed:

    d = E(Q* - Q),    mean* = mean + d,    var* = var + E[(Q* - mean)^2 - (Q - mean)^2] - d^2
    """
    shift, variance = 0.0, std**2
    for weight, (own, lifted) in zip(_WEIGHTS.tolist(), nodes, strict=True):
        shift += weight * (lifted - own)
        variance += weight * (lifted - own) * (lifted + own - 2 * mean)
    return mean + shift, variance - shift**2


def _rising(pairs: Pairs) -> list[tuple[int, list[int]]]:
    """Each variable with those just beneath it, from the lowest up."""
    below = {k: [lower for lower, upper in pairs if upper == k] for pair in pairs for k in pair}
    return [(k, below[k]) for k in TopologicalSorter(below).static_order()]
