"""Amounts that were summed since midnight, or since some earlier start, turned back into those of each step."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from keras_tsconet.data.kinds import Kind
from keras_tsconet.data.quantities import PRECIPITATION, descriptions, quantity_of
from keras_tsconet.data.timeaxis import DAY, Step, to_ticks
from keras_tsconet.errors import notice
from keras_tsconet.io.options import option
from keras_tsconet.io.sampling import sample_series
from keras_tsconet.wording import listing

# Marks a differenced variable. "end" says that each amount belongs to the step that ends at its time.
STAMP_ATTRIBUTE = "tsconet_differenced"
_SURE = re.compile(r"\b(cumulative|cum|running total|to date|ytd|rain(n?c|sh)|snownc|precipitation accumulation)\b")
_HINTED = re.compile(r"ac?cum|\bcumul|\bacc\b")  # said of a day's or an hour's total just as often
# How many steps must carry a total on before its values alone are believed. Fewer would take a long shower for one.
_EVIDENCE = {"sure": 0, "hinted": 6, "unnamed": 20}
_MOST_FALLS = 0.1  # of those steps; a gauge is emptied or a year begins now and then, but rain stops every time
_MOST_DIPS = 0.3  # of all that a total gains
_NOISE = 1e-4  # of the largest value; packing makes a level total waver by about this much
_ERA5_LAND_GRID = 0.1
_ECMWF_UNITS = ("m", "m of water equivalent", "J m**-2")


def difference_totals(
    variables: Mapping[str, xr.Variable],
    kinds: Mapping[str, Kind],
    settled: Collection[str],
    times: np.ndarray,
    step: Step,
) -> dict[str, xr.Variable]:
    """The running totals among the variables, differenced. The kinds of the `settled` ones are not questioned."""
    claims = {name: _claim(name, variables[name], kinds[name], name in settled) for name in variables}
    if not any(claims.values()):
        return {}
    ticks = to_ticks(times, step.unit)
    within_day = step.unit == "second" and step.count < DAY
    follows = np.append(False, np.diff(ticks) == step.count)
    phases = ticks % DAY if within_day else np.zeros_like(ticks)
    # For each total, the time of day at which it starts again; None if it does so only now and then.
    found: dict[str, int | None] = {}
    for name, claim in claims.items():
        from_grib = variables[name].attrs.get("GRIB_stepType") == "accum"
        if claim is None or (from_grib and not within_day and name not in settled):
            continue
        series = sample_series(variables[name])
        own = slice(-len(series), None)
        restart = _daily_restart(series, phases[own], follows[own], claim) if within_day else None
        if restart is None and within_day and _is_era5_land(variables[name], series, phases[own], follows[own]):
            restart = int(phases[phases > 0].min(initial=DAY))
        if restart is not None or kinds[name] is Kind.RUNNING_TOTAL or _keeps_rising(series, follows[own], claim):
            found[name] = restart
    # Evaporation has either sign, so only the rain or the sunshine beside it can show that it is a total too.
    shared = next((at for name, at in found.items() if at is not None and _is_accumulated(variables[name])), None)
    if shared is not None:
        found |= {name: shared for name in variables if _is_accumulated(variables[name]) and claims[name]}
    if fresh := [name for name in found if STAMP_ATTRIBUTE not in variables[name].attrs]:
        notice(f"Read {listing(fresh)} as running totals, and took the amount of each step; {option('kinds')} chooses.")
    return {
        name: _difference(variables[name], follows, None if at is None else phases == at)
        if name in fresh
        else variables[name]
        for name, at in found.items()
    }


def _claim(name: str, variable: xr.Variable, kind: Kind, settled: bool) -> str | None:
    """How strongly its name and attributes say that a variable is a running total; None if it cannot be one."""
    if settled or kind is not Kind.AMOUNT:
        return "sure" if kind is Kind.RUNNING_TOTAL else None
    words = " ".join(descriptions(name, variable.attrs))
    if _SURE.search(words):
        return "sure"
    if _HINTED.search(words) or _is_accumulated(variable):
        return "hinted"
    return "unnamed" if quantity_of(name, variable.attrs) is PRECIPITATION and not variable.chunks else None


def _is_accumulated(variable: xr.Variable) -> bool:
    """Whether an amount is one of a weather model's accumulations. ECMWF's older files show it by their units alone."""
    attrs = variable.attrs
    return attrs.get("GRIB_stepType") == "accum" or str(attrs.get("units")) in _ECMWF_UNITS


def _moves(series: np.ndarray, follows: np.ndarray) -> tuple[np.ndarray, ...]:
    """For each step, at how many places a value above zero fell, stayed level, and rose."""
    noise = _NOISE * np.fmax.reduce(np.abs(series), None, initial=0)
    change = np.diff(series, axis=0, prepend=np.nan)
    held = follows[:, None] & (series - change > noise)
    return tuple((held & move).sum(1) for move in (change < -noise, np.abs(change) <= noise, change > noise))


def _daily_restart(series: np.ndarray, phases: np.ndarray, follows: np.ndarray, claim: str) -> int | None:
    falls, level, rises = _moves(series, follows)
    if not falls.any():
        return None
    times, index = np.unique(phases, return_inverse=True)
    restart = times[np.bincount(index, falls).argmax()]
    between = phases != restart
    carried = level[between].sum() + rises[between].sum()
    # A diurnal cycle of plain amounts can rise and then fall once a day too, but it is never level above zero.
    is_total = not falls[between].any() and level[between].any() and carried >= max(_EVIDENCE[claim], 3 * falls.sum())
    return int(restart) if is_total and (claim != "unnamed" or rises[between].any()) else None


def _is_era5_land(variable: xr.Variable, series: np.ndarray, phases: np.ndarray, follows: np.ndarray) -> bool:
    """Its files differ from ERA5's only in their grid, which settles a piece too short or dry to speak for itself."""
    spacing = variable.attrs.get("GRIB_iDirectionIncrementInDegrees", 0)
    if not (_is_accumulated(variable) and np.isclose(spacing, _ERA5_LAND_GRID)):
        return False
    signed = np.fmin.reduce(series, None, initial=0) < -_NOISE * np.fmax.reduce(series, None, initial=0) - 1e-7
    return bool(signed or not _moves(series, follows)[0][phases != phases[phases > 0].min(initial=DAY)].any())


def _keeps_rising(series: np.ndarray, follows: np.ndarray, claim: str) -> bool:
    falls, level, rises = (int(move.sum()) for move in _moves(series, follows))
    if claim == "sure":  # a weighing gauge dips a little, so only a fall by half counts against the name
        change, restarts = np.diff(series, axis=0), series[1:] < series[:-1] / 2
        dips, gains = -change[(change < 0) & ~restarts].sum(), change[change > 0].sum()
        if dips > _MOST_DIPS * max(gains, np.fmax.reduce(series, 0, initial=0).sum()):
            return False  # a sum over a moving window loses as much as it gains
        falls = int(restarts.sum())
    elif min(level, rises) < 3 or rises < 3 * falls:
        return False
    return level + rises >= _EVIDENCE[claim] and falls <= _MOST_FALLS * (level + rises)


def _difference(total: xr.Variable, follows: np.ndarray, restarts: np.ndarray | None) -> xr.Variable:
    """x[t] = X[t] - X[t-1], or X[t] itself where the total starts again. After a gap it is unknown."""
    before = total.shift(time=1).where(xr.Variable("time", follows))
    change = total - before
    if restarts is None:
        amounts = change.clip(min=0).where(~(total < before / 2), total)
    else:
        wavers = (change < 0) & (change > -100 * _NOISE * total)
        amounts = change.where(~wavers, 0).where(xr.Variable("time", ~restarts), total)
    return xr.Variable(total.dims, amounts.transpose(*total.dims).data, {**total.attrs, STAMP_ATTRIBUTE: "end"})
