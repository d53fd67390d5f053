"""Each station's normal by month, and the scale on which normals differ by sums."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from keras_tsconet.data.timeaxis import DAY, Step, from_ticks, to_ticks

_MONTH = 30.44 * DAY
_MARGIN = 0.05  # of the usual distance from a bound: less lets deserts rule the variogram of rain.


def month_weights(times: np.ndarray, step: Step | None) -> np.ndarray:
    """`(T, 12)`: each time as a blend of the two months whose middles it lies between."""
    if step is None or step.unit == "index":
        return np.full((len(times), 12), 1 / 12)
    months = to_ticks(times, "month")
    position = months.astype(float)
    if step.unit == "second":
        position += (to_ticks(times, "second") - to_ticks(from_ticks(months, "month", times), "second")) / _MONTH - 0.5
    return np.maximum(1 - abs((position[:, None] - np.arange(12) + 6) % 12 - 6), 0)


def monthly_means(values: np.ndarray, months: np.ndarray) -> np.ndarray:
    """The `(12, N)` means of `(R, N)` values with these `month_weights`; NaN for a month with none."""
    counts = months.T @ np.isfinite(values)
    return months.T @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan)


@dataclass(frozen=True)
class Scale:
    """`g(y) = log(y - low + c) - log(high - y + c)`, with the terms whose bound is finite; `y` itself if none is.

    With the margin `c` it suits means. Without, a shift of `g` leaves an atom at a bound where it is.
    """

    low: float
    high: float
    margin: float = 0.0

    @classmethod
    def for_means(cls, support: tuple[float, float], normals: np.ndarray) -> "Scale":
        room = np.minimum(normals - support[0], support[1] - normals).mean()
        return cls(*support, _MARGIN * max(room, 1e-20) if np.isfinite(room) else 0.0)

    def __call__(self, y: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            ends = ((1, self.low), (-1, self.high))
            terms = [
                side * np.log(np.maximum(side * (y - end), 0) + self.margin) for side, end in ends if np.isfinite(end)
            ]
        return np.sum(terms, 0) if terms else y

    def moved(self, y: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """`g^-1(g(y) + shift)`, without the margin."""
        if np.isfinite(self.high - self.low):
            x = Scale(self.low, self.high)(y) + shift
            return np.clip(self.low + (self.high - self.low) * special.expit(x), self.low, self.high)
        if np.isfinite(self.low):
            return self.low + np.maximum(y - self.low, 0) * np.exp(shift)
        return self.high - np.maximum(self.high - y, 0) * np.exp(-shift) if np.isfinite(self.high) else y + shift
