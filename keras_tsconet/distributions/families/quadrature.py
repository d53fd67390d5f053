"""The mean and standard deviation of a variable that is a function of a standard normal one."""

from collections.abc import Callable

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
    points = [(first, normal_cdf(first, xp)), (last, normal_cdf(-last, xp))]
    # About the median, the squares keep their digits.
    median, total, square = value(0 * middle), 0.0, 0.0
    for index in range(len(_NODES) + 2):
        if index < 2:
            z, weight = points[index]
        else:
            z = middle + half * float(_NODES[index - 2])
            weight = half * float(_WEIGHTS[index - 2] / np.sqrt(2 * np.pi)) * xp.exp(-0.5 * z**2)
        gap = value(z) - median
        total, square = total + weight * gap, square + weight * gap**2
    return median + total, xp.sqrt(xp.maximum(square - total**2, 0.0))
