"""Numbers that stand for missing, such as -999."""

import numpy as np

from keras_tsconet.errors import notice
from keras_tsconet.io.fill_codes import CODES, HUGE, declared, notice_kept, stands_apart, usual_range
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.records import Records
from keras_tsconet.wording import count


def blank_fills(parts: list[Records], name: str, options: ReadOptions) -> None:
    """Make a variable's fills NaN. An undeclared code counts only well beyond the data: 999.9 hPa is a pressure."""
    holders = [part for part in parts if name in part.variables]
    named = declared(options.missing)
    values = np.concatenate([part.variables[name] for part in holders])
    lost = np.concatenate([np.isin(part.variables[name], [*named, *part.table.fills]) for part in holders])
    large = np.flatnonzero(np.abs(values) >= 98)
    lost[large[np.abs(values[large]) >= HUGE]] = True
    rounded = values[large].astype(np.float32)  # the code may have passed through single precision
    suspect = np.zeros(len(values), bool)
    suspect[large[np.isin(rounded, CODES.astype(np.float32))]] = True
    if suspect.any():
        real = values[~suspect & ~lost]
        lost |= suspect & stands_apart(values, *usual_range(real))
        notice_kept(repr(name), values[suspect & ~lost], real)
    if not lost.any():
        return
    codes = ", ".join(f"{code:g}" for code in np.unique(values[lost])[:5])
    notice(f"Read {count(int(lost.sum()), 'fill value')} ({codes}) in {name!r} as missing.")
    cleaned = np.split(np.where(lost, np.nan, values), np.cumsum([len(part.rows) for part in holders])[:-1])
    for part, own in zip(holders, cleaned, strict=True):
        part.variables[name] = own
