"""Whether probabilities mean what they say."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

Cdf = Callable[[np.ndarray], np.ndarray]


def pit(observed: ArrayLike, cdf: Cdf, cdf_below: Cdf | None = None, *, seed: int | None = None) -> np.ndarray:
    """The probability integral transform, `cdf(observed)`: uniform on 0 to 1 for a calibrated forecast.

    At an atom, such as no rain, `cdf_below` gives P(Y < y). The result is then the middle of the jump, or with a `seed`
    a random point of it, which alone keeps the histogram flat.

    Example:
        >>> pit([1, 3], lambda y: y / 4).tolist()
        [0.25, 0.75]
    """
    y = np.asarray(observed, float)
    top = cdf(y)
    bottom = top if cdf_below is None else cdf_below(y)
    share = 0.5 if seed is None else np.random.default_rng(seed).random(np.shape(top))
    return np.where(np.isnan(y), np.nan, bottom + share * (top - bottom))


def pit_histogram(values: ArrayLike, bins: int = 10) -> np.ndarray:
    """The share of the known PIT values in each of `bins` equal parts of 0 to 1.

    Example:
        >>> pit_histogram([0.1, 0.2, 0.3, 0.9], bins=2).tolist()
        [0.75, 0.25]
    """
    index = bin_of(values, bins)
    known = index[~np.isnan(index)].astype(int)
    return np.bincount(known, minlength=bins) / (known.size or np.nan)


def reliability(observed: ArrayLike, probability: ArrayLike, bins: int = 10) -> pd.DataFrame:
    """For each band of forecast probability: its mean, the frequency with which the event happened, and the count.

    `observed` is 1 where it happened and 0 where it did not, and there are `bins` bands.

    Example:
        >>> reliability([0, 1, 1], [0.2, 0.4, 0.9], bins=2).frequency.tolist()
        [0.5, 1.0]
    """
    happened, chance = (values.ravel().astype(float) for values in np.broadcast_arrays(observed, probability))
    cases = pd.DataFrame({"probability": chance, "frequency": happened}).dropna()
    bands = cases.groupby(bin_of(cases["probability"], bins))
    result = bands.mean().reindex(range(bins)).assign(n=bands.size().reindex(range(bins), fill_value=0))
    return result.set_axis(pd.Index(bin_names(bins), name="band"))


def bin_of(values: ArrayLike, bins: int) -> np.ndarray:
    """The number of each value's bin, as a float so that NaN stays NaN."""
    if bins < 1:
        raise ValueError(f"bins must be at least 1; got {bins}.")
    return np.clip(np.floor(np.asarray(values, float) * bins), 0, bins - 1)


def bin_names(bins: int) -> list[str]:
    """The range of each bin, such as "0-0.5"."""
    return [f"{i / bins:.3g}-{(i + 1) / bins:.3g}" for i in range(bins)]
