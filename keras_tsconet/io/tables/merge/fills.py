"""Numbers that stand for missing, such as -999."""

import numpy as np

from keras_tsconet.data.quantities import (
    DIRECTION,
    GUST,
    HUMIDITY,
    LYING_SNOW,
    OTHER,
    TEMPERATURE,
    WIND_SPEED,
    quantity_of,
)
from keras_tsconet.errors import notice
from keras_tsconet.io.fill_codes import CODES, HUGE, declared, notice_kept, stands_apart, usual_range
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.tables.cells.names import role_of
from keras_tsconet.io.tables.columns.records import Records
from keras_tsconet.wording import count

# Each code, and its decimals.
_HIGH_NINES = {99: 0, 99.9: 1, 99.99: 2, 99.999: 3}
_LOW_NINES = {-9: 0, -9.9: 1, -9.99: 2, -9.999: 3, -0.99: 2}
_SNOW_CODES = (997, 998)  # in synoptic reports: too thin to measure, and patchy
_LEAST_OTHERS = 4  # fewer values say nothing of a column's range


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
    attrs = {key: text for part in holders for key, text in part.attrs.get(name, {}).items()}
    quantity = quantity_of(name, attrs) or OTHER
    suspect[large[np.isin(rounded, np.array([*CODES, *_SNOW_CODES * (quantity is LYING_SNOW)], np.float32))]] = True
    if suspect.any():
        real = values[~suspect & ~lost]
        lost |= suspect & stands_apart(values, *usual_range(real))
        # One 999.9 may be a monsoon month, but not the same to a tenth again, clear of all the rest.
        precise = suspect & (values % 1 != 0) & (values > 1.1 * real.max(initial=0, where=~np.isnan(real)))
        lost |= precise & (precise.sum() > 1)
        kept, (low, high) = (
            values[suspect & ~lost],
            quantity.possible(attrs.get("units", "")),
        )
        notice_kept(repr(name), kept[(kept >= low) & (kept <= high)], real)  # impossible ones are judged later
    lost |= _short_nines(np.where(lost, np.nan, values) if lost.any() else values, name, attrs)
    if not lost.any():
        return
    codes = ", ".join(f"{code:g}" for code in np.unique(values[lost])[:5])
    notice(f"Read {count(int(lost.sum()), 'fill value')} ({codes}) in {name!r} as missing.")
    cleaned = np.split(np.where(lost, np.nan, values), np.cumsum([len(part.rows) for part in holders])[:-1])
    for part, own in zip(holders, cleaned, strict=True):
        part.variables[name] = own


def _short_nines(values: np.ndarray, name: str, attrs: dict[str, str]) -> np.ndarray:
    """Where a column holds nines in its own width, as 99.99 is among inches of rain.

    Such a number may well be measured, so it must be the column's extreme, stand clear of the rest, and not suit what
    the variable is: 99.9 is a humidity, -9.9 a temperature, and one 99.9 among showers a storm.
    """
    lost, quantity = np.zeros(len(values), bool), quantity_of(name, attrs)
    for extreme, codes in ((np.fmax, _HIGH_NINES), (np.fmin, _LOW_NINES)):
        code = round(float(extreme.reduce(values, initial=np.nan)), 4)
        if code not in codes or quantity in (DIRECTION, HUMIDITY if code > 0 else TEMPERATURE):
            continue
        if (code > 0 and attrs.get("units") == "%") or role_of(name) == "elevation":
            continue
        where = np.abs(values - code) < 1e-4
        rest = values[~where & ~np.isnan(values)]
        if not rest.size:
            lost |= where & (code % 1 != 0 and where.sum() > 2)
            continue
        low, high, repeated = rest.min(), rest.max(), where.sum() > 1
        gap, span = code - high if code > 0 else low - code, high - low
        fits = np.allclose(rest, rest.round(codes[code]), atol=1e-6, rtol=0) or code == 99
        if code < 0:
            apart = gap > span and (repeated or code == -9.99) and (low >= 0 or code == -9.99)
        elif quantity in (TEMPERATURE, WIND_SPEED, GUST):
            apart = high < 0.6 * code and gap > span
        else:
            apart = high < (0.3 if repeated else 0.1) * code
        if fits and apart and rest.size >= _LEAST_OTHERS:
            lost |= where
        elif gap > 0.5 * span:
            notice_kept(repr(name), values[where], rest)
    return lost
