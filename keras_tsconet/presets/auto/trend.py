"""The trend that a field's series share. A series' own is too easily a chance drift, and is left to slow averages."""

import numpy as np

from keras_tsconet.data.arrays import single

_BLOCKS = 10  # Means over blocks are nearly independent, so their scatter gives an honest standard error.
_CAUTION = 2.0  # More ignores a faint warming, and is misled less by a long swing.


def shared_slopes(anomalies: np.ndarray, age: np.ndarray) -> np.ndarray:
    """`(C,)` slopes of `(T, n, C)` anomalies on `age`: b · max(0, 1 - caution · e² / b²), for a standard error e."""
    starts = np.linspace(0, len(age), _BLOCKS, endpoint=False).astype(int)
    seen = np.isfinite(anomalies)
    count = np.add.reduceat(seen, starts, dtype=np.int32)
    means = np.add.reduceat(np.where(seen, anomalies, 0), starts, dtype=float) / np.maximum(count, 1)
    time = (np.add.reduceat(age, starts) / np.diff([*starts, len(age)]))[:, None, None]
    # Each series is taken about its own mean time, so that one which starts late adds no false trend.
    time = time - (count * time).sum(0) / np.maximum(count.sum(0), 1)
    power = (count * time**2).sum((0, 1)) + 1e-12
    slope = (count * time * means).sum((0, 1)) / power
    weight = count.sum(1)
    misses = (count * (means - slope * time)).sum(1) / np.maximum(weight, 1)
    used = (weight > 0).sum(0)
    noise = (weight * misses**2).sum(0) / np.maximum(used - 2, 1) / power
    return single((used > _BLOCKS / 2) * slope * np.maximum(0, 1 - _CAUTION * noise / (slope**2 + 1e-12)))
