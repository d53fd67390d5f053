"""Numbers that stand for missing, such as -999."""

import numpy as np

from keras_tsconet.errors import notice
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.records import Records
from keras_tsconet.io.wording import count

_CODES = np.array([
    -99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768,
    999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767, 65535,
])  # fmt: skip
_HUGE = 9.9e19  # 1e20, 1e30 and NetCDF's 9.97e36 are all fills


def blank_fills(parts: list[Records], name: str, options: ReadOptions) -> None:
    """Make a variable's fills NaN. An undeclared code counts only well beyond the data: 999.9 hPa is a pressure."""
    holders = [part for part in parts if name in part.variables]
    declared = [number for word in options.missing if (number := _number(word)) is not None]
    values = np.concatenate([part.variables[name] for part in holders])
    lost = np.concatenate([np.isin(part.variables[name], [*declared, *part.table.fills]) for part in holders])
    large = np.flatnonzero(np.abs(values) >= 98)
    lost[large[np.abs(values[large]) >= _HUGE]] = True
    rounded = values[large].astype(np.float32)  # the code may have passed through single precision
    suspect = np.zeros(len(values), bool)
    suspect[large[np.isin(rounded, _CODES.astype(np.float32))]] = True
    if suspect.any():
        real = values[~suspect & ~lost]
        low, high = np.fmin.reduce(real, initial=0), np.fmax.reduce(real, initial=0)
        # A measurement may well reach 999, so a positive code must stand further out.
        lost |= suspect & ((0.8 * values < low) | (0.3 * values > high))
    if not lost.any():
        return
    codes = ", ".join(f"{code:g}" for code in np.unique(values[lost])[:5])
    notice(f"Read {count(int(lost.sum()), 'fill value')} ({codes}) in {name!r} as missing.")
    cleaned = np.split(np.where(lost, np.nan, values), np.cumsum([len(part.rows) for part in holders])[:-1])
    for part, own in zip(holders, cleaned, strict=True):
        part.variables[name] = own


def _number(word: str | float) -> float | None:
    try:
        return float(str(word).replace(",", "."))
    except ValueError:
        return None
