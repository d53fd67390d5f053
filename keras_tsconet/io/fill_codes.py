"""Numbers that often stand for missing though the file does not say so. Tables and arrays share these rules."""

from typing import Any

import numpy as np

_NINES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999])
CODES = np.array([*-_NINES, *_NINES[_NINES > 100], -32767, -32768, 32767, 65535, -2147483647, -2147483648])
HUGE = 9.9e19  # 1e20, 1e30, NetCDF's default of 9.97e36 and the largest float are all used as fills


def stands_apart(code: Any, low: float, high: float) -> Any:
    """Whether a code lies well beyond data that runs from `low` to `high`; true if there is no other data.

    A measurement may well reach 999, as a pressure does, so a positive code must stand further out.
    """
    return ~np.where(code < 0, low <= 0.8 * code, high >= 0.3 * code)


def declared(words: Any) -> tuple[float, ...]:
    """The numbers among the user's words for missing, which may have a decimal comma."""
    numbers = []
    for word in words:
        try:
            numbers.append(float(str(word).replace(",", ".")))
        except ValueError:
            continue
    return tuple(numbers)
