"""Numbers that often stand for missing though the file does not say so. Tables and arrays share these rules."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from keras_tsconet.errors import notice
from keras_tsconet.io.options import option

_NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999])
_OTHERS: tuple[int, ...] = (-888, -7777, -8888, 8888, -9999999, -32767, -32768, 32767, 65535, -2147483647, -2147483648)
_OTHERS += (-6999, -7999, 9998, 99998, 999990, 999998, 32700, 32744, 32766)  # loggers' and China's
_OTHERS += (*range(-9998, -9989), *range(-998, -993))  # a code for each reason why a value is missing
CODES = np.array([*-_NINES, *_NINES[_NINES > 100], *_OTHERS])
HUGE = 9.9e19  # 1e20, 1e30, NetCDF's default of 9.97e36 and the largest float are all used as fills


def usual_range(values: np.ndarray) -> tuple[float, float]:
    """The range without the two outermost values at each end, which may be fills of some other kind."""
    values = values[~np.isnan(values)]
    if not values.size:
        return np.nan, np.nan
    middle, low, high = np.median(values[:: 1 + values.size // 1000]), values.min(), values.max()
    for _ in range(2):
        low, high = values.min(where=values > low, initial=middle), values.max(where=values < high, initial=middle)
    return float(low), float(high)


def notice_kept(subject: str, kept: np.ndarray, others: np.ndarray) -> None:
    """Point out a code that is kept as data though no other value comes near it."""
    low, high = np.fmin.reduce(others, initial=np.nan), np.fmax.reduce(others, initial=np.nan)
    if (outside := kept[np.maximum(low - kept, kept - high) > 0.05 * np.abs(kept)]).size:
        code = f"{outside[0]:g}"
        notice(f"{subject} holds {code}, which was kept as a value. If it is a fill, set {option('missing', code)}.")


def stands_apart(code: ArrayLike, low: float, high: float) -> np.ndarray:
    """Whether a code lies well beyond data that runs from `low` to `high`; true if there is no other data.

    A measurement may well reach 999, as a pressure does, so a positive code must stand further out.
    """
    code = np.asarray(code)
    return ~np.where(code < 0, low <= 0.8 * code, high >= 0.3 * code)


def declared(words: Iterable[object]) -> tuple[float, ...]:
    """The numbers among the user's words for missing, which may have a decimal comma."""
    numbers = []
    for word in words:
        try:
            numbers.append(float(str(word).replace(",", ".")))
        except ValueError:
            continue
    return tuple(numbers)
