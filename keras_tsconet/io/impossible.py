"""Values that the variable cannot have: codes are read for what they stand for, and the rest are pointed out."""

import math
import re
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from keras_tsconet.data.kinds import KIND_ATTRIBUTE, Kind, kind_of
from keras_tsconet.data.quantities import DIRECTION, LYING_SNOW, PRECIPITATION, TEMPERATURE, Quantity, quantity_of
from keras_tsconet.data.timeaxis import Step
from keras_tsconet.data.units import canonical
from keras_tsconet.errors import notice
from keras_tsconet.io.lazy import checked_lazily
from keras_tsconet.io.options import option
from keras_tsconet.wording import count

_TRACES = (-1, -0.1, -0.01)  # -1, and the same once tenths or hundredths are scaled
_CODE = re.compile(r"-?(9+|8{3,}|7{3,}|6{3,}|99+[0-8])|-[1-9]")  # its digits, without the point
_MOST_CODES = 3  # more distinct values than this are noise or other units, not codes
_SPECK = 1e-4  # of the largest value; packing and interpolation overshoot a limit by about this much
_MILLIMETRES = {"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "": 1}
_ANY_AMOUNT = Quantity("an amount", "", adds_up=True, limits={"": (0, math.inf)})


class _Rules(NamedTuple):
    name: str
    quantity: Quantity
    low: float
    high: float
    mend: bool


def check_possible(name: str, variable: xr.Variable, step: Step | None, chosen: Kind | None) -> xr.Variable:
    """The variable without impossible codes. One that was read before is only checked, so that it never changes."""
    quantity, units = quantity_of(name, variable.attrs), variable.attrs.get("units", "")
    kind, is_new = chosen or kind_of(name, variable.attrs, step), KIND_ATTRIBUTE not in variable.attrs
    if kind is Kind.DIRECTION:
        quantity = DIRECTION
    elif quantity is DIRECTION or (chosen is Kind.STATE and quantity and quantity.adds_up):
        quantity = None
    elif chosen is Kind.AMOUNT and not (quantity and quantity.adds_up):
        quantity = _ANY_AMOUNT
    if quantity is None or not quantity.limits:
        return variable
    low, high = quantity.possible(units)
    if quantity is PRECIPITATION and kind is Kind.AMOUNT and step and step.unit != "index":
        high = _heaviest_rain(step) / _MILLIMETRES.get(canonical(units), 1e-9)
    rules = _Rules(name, quantity, low, high, is_new)
    if variable.chunks is None:
        checked = _check(variable.values, rules)
        return variable if checked is variable.values else variable.copy(deep=False, data=checked)
    if not is_new:
        return variable
    return checked_lazily(variable, partial(_check, rules=rules))


def _heaviest_rain(step: Step) -> float:
    """In mm: half as much again as the envelope of the world's records, P = 422 D^0.475 for D hours."""
    hours = step.count * (730 if step.unit == "month" else 1 / 3600)
    return 1.5 * 422 * math.pow(hours, 0.475)


def _check(values: np.ndarray, rules: _Rules) -> np.ndarray:
    least, most = (float(extreme.reduce(values, None, initial=np.nan)) for extreme in (np.fmin, np.fmax))
    slack = _SPECK * min(abs(most), rules.high) + 1e-7
    if not (least < rules.low - slack or most > rules.high + slack):
        return values
    outside = (values < rules.low - slack) | (values > rules.high + slack)
    subject, distinct = repr(rules.name), np.unique(values[outside])
    for code in distinct if rules.mend and len(distinct) <= _MOST_CODES else ():
        is_trace = (rules.quantity.adds_up or rules.quantity is LYING_SNOW) and np.isclose(code, _TRACES).any()
        if is_trace or _CODE.fullmatch(f"{code:g}".replace(".", "")):
            where = values == code
            meaning = f"a trace, 0; if it is a fill, set {option('missing')}" if is_trace else "missing"
            found = count(int(where.sum()), "such value")
            notice(f"{subject} is {rules.quantity.name} and cannot be {code:g}, so {found} became {meaning}.")
            values, outside = np.where(where, 0 if is_trace else np.nan, values).astype(values.dtype), outside & ~where
    if outside.any():
        kept = values[outside]
        tenths = rules.quantity is TEMPERATURE and not (kept % 1).any()
        notice(
            f"{subject} has {count(kept.size, 'value')} impossible for {rules.quantity.name}, such as "
            f"{kept[np.abs(kept).argmax()]:g}, which were kept. Check the units{', which may be tenths' * tenths}, or "
            f"read codes as missing with {option('missing')}."
        )
    return values
