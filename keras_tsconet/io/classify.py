"""Give each variable its kind, once, and record it in the attributes."""

import re

import numpy as np
import xarray as xr

from keras_tsconet.data.kinds import KIND_ATTRIBUTE, Kind, stated_kind
from keras_tsconet.data.quantities import descriptions, plain_words
from keras_tsconet.data.timeaxis import Step
from keras_tsconet.data.units import canonical
from keras_tsconet.errors import notice
from keras_tsconet.io.impossible import check_possible
from keras_tsconet.io.options import ReadOptions, option
from keras_tsconet.io.running_totals import difference_totals
from keras_tsconet.io.sampling import sample_series
from keras_tsconet.io.selection import match_names

# Rain is often zero, skewed when it is not, and short-lived. Looser limits would take in calm winds and lying snow.
_LEAST_DRY, _LEAST_VARIATION, _MOST_PERSISTENCE, _LEAST_DISTINCT = 0.2, 0.6, 0.6, 6
_LYING = 0.9  # the persistence of snow on the ground; that of monthly snowfall reaches about 0.8
_LEAST_BEARINGS = 48  # a wind may well keep to the north-east for fewer steps


def classify(data: xr.Dataset, step: Step | None, options: ReadOptions) -> xr.Dataset:
    """`data`, whose times are ascending, with every kind recorded, impossible codes gone and totals differenced."""
    names = [str(name) for name in data.data_vars]
    chosen = {match_names([name], names, "variable")[0]: kind for name, kind in options.kinds.items()}
    variables, kinds = {}, {}
    for name in names:
        variable = data.variables[name]
        if "time" in variable.dims:
            variables[name] = variable = check_possible(name, variable, step, chosen.get(name))
            kinds[name] = chosen.get(name) or _judge(name, variable, step, options)
    if step is not None:
        settled = {name for name in variables if name in chosen or KIND_ATTRIBUTE in variables[name].attrs}
        totals = difference_totals(variables, kinds, settled, data["time"].values, step)
        variables |= totals
        kinds |= dict.fromkeys(totals, Kind.AMOUNT)
    for name, variable in variables.items():
        variables[name] = variable.copy(deep=False)
        variables[name].attrs = {**variable.attrs, KIND_ATTRIBUTE: kinds[name].value}
    return data.assign(variables)


def _judge(name: str, variable: xr.Variable, step: Step | None, options: ReadOptions) -> Kind:
    stated = stated_kind(name, variable.attrs, step)
    units = canonical(variable.attrs.get("units", ""))
    by_name_alone = stated is Kind.DIRECTION and not units and KIND_ATTRIBUTE not in variable.attrs
    # "Snow" alone heads depths as often as falls.
    just_snow = re.fullmatch(r"  snow( [cm]m| in)?", " ".join(descriptions(name, variable.attrs))) is not None
    just_snow &= stated is Kind.AMOUNT and not {KIND_ATTRIBUTE, "cell_methods"} & set(variable.attrs)
    if (stated and not (by_name_alone or just_snow)) or (
        variable.chunks and not options.resample
    ):  # lazy values stay unread
        return stated or Kind.STATE
    series = sample_series(variable)
    values = series[~np.isnan(series)]
    if just_snow:
        if np.count_nonzero(values) < _LEAST_DISTINCT or not _persistence(series, values) > _LYING:
            return Kind.AMOUNT
        notice(f"By its values, {name!r} is snow on the ground. If it is snowfall, set {option('kinds')}.")
        return Kind.STATE
    if by_name_alone and values.size >= _LEAST_BEARINGS and 0 < values.max() <= 36:
        notice(f"{name!r} never passes 36, so it was not taken for a direction in degrees; {option('kinds')} chooses.")
        return Kind.STATE
    if by_name_alone:
        return Kind.STATE if values.size and np.mean(np.abs(values) > 360) > 0.25 else Kind.DIRECTION
    if not values.size or values.min() < 0:
        return Kind.STATE
    if units == "degree" or plain_words(name) == "dd":
        kind = Kind.DIRECTION if 180 < np.percentile(values, 90) <= 360 else Kind.STATE
    else:
        kind = Kind.AMOUNT if _is_like_rain(series, values) else Kind.STATE
    if kind is not Kind.STATE:
        notice(f"By its values, the kind of {name!r} is {kind}. If it is not, set {option('kinds')}.")
    return kind


def _is_like_rain(series: np.ndarray, values: np.ndarray) -> bool:
    wet = values[values > 0]
    if wet.size > (1 - _LEAST_DRY) * values.size or len(np.unique(wet[:1000])) < _LEAST_DISTINCT:
        return False
    is_scale = wet.max() == 100 or (wet.max() < 10 and not (wet % 1).any())  # percentages, oktas and codes
    varies = not is_scale and wet.std() >= _LEAST_VARIATION * wet.mean()
    return bool(varies and _persistence(series, values) < _MOST_PERSISTENCE)


def _persistence(series: np.ndarray, values: np.ndarray) -> float:
    """The lag-one correlation, r = 1 - E[(x[t] - x[t-1])^2] / (2 Var x); NaN if there is none."""
    changes = np.diff(series, axis=0)
    return np.nan if np.isnan(changes).all() or not values.var() else 1 - np.nanmean(changes**2) / (2 * values.var())
