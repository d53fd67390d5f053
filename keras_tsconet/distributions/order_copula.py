"""Joint draws that keep an order, and keep each marginal too.

A Gaussian pair `(u, v)` is exchangeable, so `v` is a Metropolis proposal from `u`. It is accepted if neither the pair
nor its mirror image would cross,

    Q_a(max(u, v)) <= Q_b(min(u, v)),

and otherwise stays at `u`, where marginals that are `in_order` cannot cross. The test is symmetric, so the result is
still standard normal: no value is clipped or swapped.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from keras_tsconet.distributions.families import Marginal
from keras_tsconet.distributions.order import Pairs, with_bridges


def values_of(marginals: Sequence[Marginal], latent: np.ndarray, pairs: Pairs = ()) -> np.ndarray:
    """The possible values that Gaussian draws stand for.

    Args:
        marginals: One for each variable, over `(T, N)`, from `in_order`.
        latent: `(n, T, N, K)` standard normal draws.
        pairs: The orders, from `Limits.pairs`.

    Returns:
        `(K, n, T, N)` values.

    Example:
        >>> from keras_tsconet.distributions.families import Normal
        >>> latent = np.array([[0.5, 0.0], [2.0, -1.0]])
        >>> values_of([Normal(0, 1), Normal(2, 1)], latent, [(0, 1)]).T
        array([[0.5, 2. ],
               [2. , 4. ]])
    """
    z = list(np.moveaxis(latent, -1, 0))

    def crosses(lower: int, upper: int) -> np.ndarray:
        highest, lowest = np.maximum(z[lower], z[upper]), np.minimum(z[lower], z[upper])
        return marginals[lower].from_latent(highest) > marginals[upper].from_latent(lowest)

    pending, links = with_bridges(marginals, pairs), Counter(k for pair in pairs for k in pair)
    settled: list[int] = []
    while pending:
        # From the variable with most links outward: a mean stays as drawn, and its minimum and maximum follow.
        pair = next((pair for pair in pending if set(pair) & set(settled)), None)
        if pair is None:
            settled = [max((k for pair in pending for k in pair), key=links.__getitem__)]
            continue
        pending.remove(pair)
        anchor, other = pair if pair[0] in settled else pair[::-1]
        rejected = crosses(*pair)
        # A pair that closes a loop can be mended only by moving all its members together.
        for k in settled if other in settled else [other]:
            z[k] = np.where(rejected, z[anchor], z[k])
        settled.append(other)
    return np.stack([marginal.from_latent(score) for marginal, score in zip(marginals, z, strict=True)])
