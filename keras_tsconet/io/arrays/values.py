"""Make values floats, with NaN for every way of saying missing. Lazy values are checked when they are computed."""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from keras_tsconet.data.timeaxis import show
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.fill_codes import CODES, HUGE, declared, notice_kept, stands_apart, usual_range
from keras_tsconet.io.lazy import checked_lazily, is_checked
from keras_tsconet.io.options import ReadOptions, option

_RANGE_ATTRS = ("valid_range", "valid_min", "valid_max")
_FILL_ATTRS = ("missing_value", "_FillValue")


class _Rules(NamedTuple):
    subject: str  # the file and variable, for messages
    missing: tuple[float, ...]
    scale: float
    offset: float
    valid: tuple[float, float]


def clean_values(data: xr.Dataset, options: ReadOptions, source: str) -> xr.Dataset:
    """`data` with its values in memory, unless Dask holds them. Values that need no change are not copied."""
    missing = declared(options.missing)
    cleaned = {}
    for name, variable in data.data_vars.variables.items():
        scale, offset = (float(variable.encoding.get(*key)) for key in (("scale_factor", 1), ("add_offset", 0)))
        # Arithmetic keeps attributes but drops the encoding, so a range without one may be in other units.
        as_stored = "dtype" in variable.encoding
        valid = _valid_range(variable, scale, offset) if as_stored else (-np.inf, np.inf)
        # xarray leaves a fill in place if the file gives it as text.
        spelled = [fill for key in _FILL_ATTRS if isinstance(fill := variable.encoding.get(key), str)]
        fills = (*missing, *(fill * scale + offset for fill in declared(spelled)))
        rules = _Rules(f"{source}: {name!r}", fills, scale, offset, valid)
        values = variable.data if variable.chunks is not None else _in_memory(variable)
        if values.dtype not in (np.float32, np.float64):
            values = values.astype(np.promote_types(values.dtype, np.float32))
        if variable.chunks is None:
            values = _clean(values, rules, data[name])
        cleaned[name] = variable.copy(deep=False, data=values)
        if variable.chunks is not None and (missing or not is_checked(cleaned[name])):
            cleaned[name] = checked_lazily(cleaned[name], partial(_clean, rules=rules))
        cleaned[name].encoding = {}  # so that nothing made from these values is packed as they were
        if as_stored:
            cleaned[name].attrs = {key: value for key, value in variable.attrs.items() if key not in _RANGE_ATTRS}
    return data.assign(cleaned)


def _in_memory(variable: xr.Variable) -> np.ndarray:
    if isinstance(variable.dtype, np.dtype):
        return variable.values
    return variable.data.to_numpy(float, na_value=np.nan)  # a nullable pandas column


def _valid_range(variable: xr.Variable, scale: float, offset: float) -> tuple[float, float]:
    attrs = variable.attrs
    limits = np.asarray(attrs.get("valid_range", [attrs.get("valid_min", -np.inf), attrs.get("valid_max", np.inf)]))
    if limits.shape != (2,) or limits.dtype.kind not in "fiu":
        return -np.inf, np.inf
    # CF gives the range in packed units, but some files give it unpacked, as floats.
    stated = np.asarray(next((attrs[key] for key in _RANGE_ATTRS if key in attrs), 0))
    if stated.dtype.kind in "iu":
        limits = np.sort(limits.astype(float) * scale + offset)
    slack = 1e-6 * np.abs(limits.astype(float))
    return float(limits[0] - slack[0]), float(limits[1] + slack[1])


def _clean(values: np.ndarray, rules: _Rules, labelled: xr.DataArray | None = None) -> np.ndarray:
    if values.size == 0:
        return values
    low, high = _extremes(values)
    if (np.isinf(low) or np.isinf(high)) and not np.isinf(rules.missing).any():
        raise DataError(
            f"{rules.subject} is infinite{_first_place(np.isinf(values), labelled)}. Correct it, or read it as "
            f"missing with {option('missing', 'inf')}."
        )
    lost = _fills(values, rules, low, high)
    if lost is not None:
        codes = ", ".join(f"{code:g}" for code in np.unique(values[lost])[:5])
        notice(f"{rules.subject} has {lost.sum():,} fill values ({codes}), read as missing.")
        values = np.where(lost, np.nan, values)
        low, high = _extremes(values)
    if low < rules.valid[0] or high > rules.valid[1]:
        lost = (values < rules.valid[0]) | (values > rules.valid[1])
        outside = f"{rules.subject} has {lost.sum():,} values outside its valid range"
        outside += f", {rules.valid[0]:.5g} to {rules.valid[1]:.5g}"
        if lost.mean() > 0.01 and len(np.unique(values[lost])) > 5:
            notice(f"{outside}. So many suggest that the range is wrong, so they were kept; see {option('missing')}.")
        else:
            notice(f"{outside}, read as missing.")
            values = np.where(lost, np.nan, values)
    return values


def _fills(values: np.ndarray, rules: _Rules, low: float, high: float) -> np.ndarray | None:
    """Where the undeclared fills are, if there are any. A usual code counts only if it lies well beyond the data."""
    # In a packed variable the code may have been unpacked along with the data.
    codes = np.concatenate([CODES, CODES * rules.scale + rules.offset])
    centres = np.repeat([0, rules.offset], len(CODES))
    tolerances = 3e-7 * (np.abs(codes) + np.abs(centres))
    at_an_end = np.minimum(np.abs(codes - low), np.abs(codes - high)) <= tolerances
    if not (rules.missing or max(-low, high) >= HUGE or at_an_end.any()):
        return None
    lost = (np.abs(values) >= HUGE) | np.isin(values, np.array(rules.missing, values.dtype))
    suspects = {
        (code, centre): where
        for code, centre, tolerance in set(zip(codes, centres, tolerances, strict=True))
        if low - tolerance <= code <= high + tolerance and (where := np.abs(values - code) <= tolerance).any()
    }
    real = values[~np.logical_or.reduce([lost, *suspects.values()])]
    low, high = usual_range(real)
    for (code, centre), where in suspects.items():
        if stands_apart(code - centre, low - centre, high - centre):
            lost |= where
        else:
            notice_kept(rules.subject, values[where], real)
    return lost if lost.any() else None


def _extremes(values: np.ndarray) -> tuple[float, float]:
    return float(np.fmin.reduce(values, None, initial=np.nan)), float(np.fmax.reduce(values, None, initial=np.nan))


def _first_place(mask: np.ndarray, labelled: xr.DataArray | None) -> str:
    if labelled is None:
        return " in places"
    index = np.unravel_index(mask.argmax(), mask.shape)
    coordinates = {dim: labelled[dim].values[at] for dim, at in zip(labelled.dims, index, strict=True)}
    return " at " + ", ".join(f"{dim} {show(at) if dim == 'time' else at}" for dim, at in coordinates.items())
