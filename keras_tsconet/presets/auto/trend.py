"""Each series' trend, shrunk towards the one that its field shares."""

from dataclasses import dataclass
from typing import Self

import numpy as np

_BLOCKS = 10  # Means over blocks are nearly independent, so their scatter gives an honest standard error.


@dataclass(frozen=True)
class TrendPrior:
    """The mean and variance `(C,)` of the slopes of a field's series, in spreads over the fitted period."""

    mean: np.ndarray
    variance: np.ndarray

    @classmethod
    def none(cls, channels: int) -> Self:
        """No trend anywhere."""
        return cls(np.zeros(channels), np.zeros(channels))

    @classmethod
    def fit(cls, anomalies: np.ndarray, age: np.ndarray) -> Self:
        """From `(T, n, C)` anomalies. The shared slope b, with standard error e, becomes b · max(0, 1 - e² / b²)."""
        slope, noise = _slopes(anomalies, age)
        count = np.isfinite(anomalies).sum(1)
        field = np.where(count > 0, np.nansum(anomalies, 1) / np.maximum(count, 1), np.nan)
        shared, doubt = (x[0] for x in _slopes(field[:, None], age))
        weight = np.isfinite(noise) / np.maximum(np.isfinite(noise).sum(0), 1)
        between = (weight * ((slope - shared) ** 2 - np.where(weight > 0, noise, 0))).sum(0)
        return cls(shared * np.maximum(0, 1 - doubt / (shared**2 + 1e-12)), np.maximum(between, 0))

    def slopes(self, anomalies: np.ndarray, age: np.ndarray) -> np.ndarray:
        """`(n, C)` posterior slopes: mean + variance / (variance + e²) · (own - mean)."""
        slope, noise = _slopes(anomalies, age)
        return self.mean + self.variance / (self.variance + noise + 1e-12) * (slope - self.mean)


def _slopes(anomalies: np.ndarray, age: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Least-squares slopes on `age`, and their squared standard errors: infinite where most blocks are empty."""
    starts = np.linspace(0, len(age), _BLOCKS, endpoint=False).astype(int)
    seen = np.isfinite(anomalies)
    count = np.add.reduceat(seen, starts, dtype=np.int32)
    means = np.add.reduceat(np.where(seen, anomalies, 0), starts) / np.maximum(count, 1)
    share = count / np.maximum(count.sum(0), 1)
    time = (np.add.reduceat(age, starts) / np.diff([*starts, len(age)]).clip(1))[:, None, None]
    time, means = (x - (share * x).sum(0) for x in (time, means))
    power, used = (share * time**2).sum(0) + 1e-12, (count > 0).sum(0)
    slope = (share * time * means).sum(0) / power
    noise = (share * (means - slope * time) ** 2).sum(0) / np.maximum(used - 2, 1) / power
    return np.where(used > _BLOCKS / 2, slope, 0), np.where(used > _BLOCKS / 2, noise, np.inf)
