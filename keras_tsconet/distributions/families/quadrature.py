"""The mean and standard deviation of a variable that is a function of a standard normal one."""

from collections.abc import Callable, Iterator

import numpy as np

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps, normal_cdf

REACH = 5.5
"""Normal scores beyond this count as this."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)  # Enough for four digits of a skewed, heavy-tailed variable.


def moments(
    value: Callable[[Array], Array], first: Array = -REACH, last: Array = REACH, xp: ArrayOps = NUMPY
) -> tuple[Array, Array]:
    """The mean and standard deviation of `value(Z)`, which is smooth from `first` to `last` and constant beyond.

    E g(Z) = Φ(first) g(first) + Φ(-last) g(last) + ∫ g(z) φ(z) dz, the integral by Gauss-Legendre.
    """
    middle, half = (first + last) / 2, (last - first) / 2

    def points() -> Iterator[tuple[Array, Array]]:
        yield from ((first, normal_cdf(first, xp)), (last, normal_cdf(-last, xp)))
        for node, weight in zip(_NODES.tolist(), (_WEIGHTS / np.sqrt(2 * np.pi)).tolist(), strict=True):
            z = middle + half * node
            yield z, half * weight * xp.exp(-0.5 * z**2)

    # About the median, the squares keep their digits. NumPy saves memory point by point, and a graph would trace each.
    if xp is NUMPY:
        median, total, square = value(0 * middle), 0.0, 0.0
        for z, weight in points():
            gap = value(z) - median
            total, square = total + weight * gap, square + weight * gap**2
    else:
        z, weight = (xp.stack(x, axis=0) for x in zip((0 * middle, 0 * middle), *points(), strict=True))
        median = (values := value(z))[0]
        total, square = (xp.sum(weight * (values - median) ** power, axis=0) for power in (1, 2))
    return median + total, xp.sqrt(xp.maximum(square - total**2, 0.0))
