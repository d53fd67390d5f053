"""Turn whatever an array file holds as time into datetime64, cftime or step numbers."""

import re
import warnings

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.timeaxis import DAY, from_ticks, to_ticks
from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.arrays.axes import referenced
from keras_tsconet.io.options import ReadOptions, option

_SINCE = re.compile(r"^([a-z]+)\s+(?:since|after|from)\s+", re.IGNORECASE)
_MONTHS_SINCE = re.compile(r"(month|year)s? since (\d{1,4})(?:-(\d\d?))?")
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def decode_time(data: xr.Dataset, name: str, options: ReadOptions, source: str) -> tuple[np.ndarray, np.ndarray]:
    """The stamps that variable `name` holds, flattened, and the mask of where it holds one."""
    variable = data[name].variable
    if referenced(variable, "climatology"):
        raise DataError(f"{source} holds long-term normals, not a time series. Give the series they were made from.")
    if name not in data.variables:
        notice(f"{source}: the dimension {name!r} has no dates, so its steps are numbered from 0.")
    values = _plain_values(variable)
    present = ~pd.isna(values)
    if values.dtype.kind in "fi":  # NetCDF's own fills, where nothing was written
        present &= np.abs(values) < 1e30 if values.dtype.kind == "f" else values > np.iinfo(values.dtype).min + 2
    if not present.any():
        raise DataError(f"{source}: {name!r} holds no times. Give a file with data in it.")

    def decode(numbers: np.ndarray) -> np.ndarray:
        try:
            return _decode(numbers, name, variable.attrs, options)
        except (ValueError, OverflowError, TypeError) as error:
            units = f" with units {variable.attrs['units']!r}" if "units" in variable.attrs else ""
            raise DataError(
                f"{source}: cannot read {name!r}{units} as time; it starts with {numbers[0]!s}. Give it units such as "
                f'"days since 2000-01-01", name another with {option("time_column")}, or, for text, set '
                f"{option('date_format')}."
            ) from error

    stamps = decode(values[present])
    for bounds in referenced(variable, "bounds"):
        if bounds in data.variables and data[bounds].shape == (stamps.size, 2) and stamps.dtype.kind in "MO":
            lower, upper = (decode(edge) for edge in data[bounds].values.T)
            ends = to_ticks(upper, "second")
            if np.all(to_ticks(stamps, "second") == ends) and np.all(ends - to_ticks(lower, "second") >= DAY):
                notice(f"{source}: each time is the end of its period in {bounds!r}, so it was moved to the start.")
                stamps = lower
    return stamps, present.reshape(variable.shape)


def _plain_values(variable: xr.Variable) -> np.ndarray:
    if str(variable.dtype).startswith("period"):
        return pd.PeriodIndex(variable.values.ravel()).to_timestamp().to_numpy()
    if getattr(variable.dtype, "tz", None) is not None:
        return variable.to_index().tz_localize(None).to_numpy()
    return variable.values.ravel()


def _decode(values: np.ndarray, name: str, attrs: dict, options: ReadOptions) -> np.ndarray:
    if values.dtype.kind == "M":
        return values
    if isinstance(values[0], cftime.datetime):
        return _as_datetime64(values)
    if values.dtype.kind in "OSUT":
        text = [(value.decode() if isinstance(value, bytes) else str(value)).strip() for value in values]
        if options.date_format is None:
            text = [stamp.replace("_", " ") for stamp in text]  # as WRF writes it
        return pd.to_datetime(text, format=options.date_format or "ISO8601").tz_localize(None).to_numpy()
    if values.dtype.kind not in "fiu":
        raise TypeError("durations are not dates")
    units = _SINCE.sub(lambda match: f"{match[1].lower()} since ", str(attrs.get("units", "")).strip())
    calendar = str(attrs.get("calendar", "standard")).lower()
    calendar = f"{calendar}_day" if calendar.isdigit() else calendar
    if match := _MONTHS_SINCE.match(units.lower()):
        # These units have no fixed length, so xarray refuses them; their writers mean calendar months.
        count = np.floor(values.astype(float) * (12 if match[1] == "year" else 1) + 1e-3).astype(np.int64)
        return _from_months(12 * int(match[2]) + int(match[3] or 1) - 1 + count, calendar)
    if " since " in units:
        return _as_datetime64(_decode_cf(values, units, calendar))
    return _without_origin(values, calendar, yearly=bool({name.lower(), units.lower()} & {"year", "years"}))


def _decode_cf(values: np.ndarray, units: str, calendar: str) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)  # about falling back to cftime, which is handled
        encoded = xr.Variable("time", values.astype(float), {"units": units, "calendar": calendar})
        stamps = xr.coders.CFDatetimeCoder().decode(encoded).values
    return from_ticks(to_ticks(stamps, "second"), "second", stamps)


def _without_origin(values: np.ndarray, calendar: str, yearly: bool) -> np.ndarray:
    """Numbers that spell a date (20010131, 200101, 2001.042), or else count steps."""
    whole = np.floor(values).astype(np.int64)
    fraction = values - whole
    if _spell(whole // 10000, whole // 100 % 100) and np.all((whole % 100 >= 1) & (whole % 100 <= 31)):
        like = _from_months(12 * (whole // 10000) + whole // 100 % 100 - 1, calendar)
        seconds = to_ticks(like, "second") + np.round((whole % 100 - 1 + fraction) * DAY).astype(np.int64)
        return from_ticks(seconds, "second", like)
    if not fraction.any():
        if _spell(whole // 100, whole % 100):
            return _from_months(12 * (whole // 100) + whole % 100 - 1, calendar)
        return _from_months(12 * whole, calendar) if yearly and _spell(whole) else whole
    months = np.floor(values.astype(float) * 12 + 0.1).astype(np.int64)
    if not _spell(whole) or len(np.unique(months)) < len(np.unique(values)):
        raise ValueError("fractions of an unknown unit")
    return _from_months(months, calendar)


def _spell(years: np.ndarray, months: np.ndarray | int = 1) -> bool:
    return bool(np.all((years >= 1000) & (years <= 3000) & (months >= 1) & (months <= 12)))


def _from_months(months: np.ndarray, calendar: str) -> np.ndarray:
    """The first days of months counted from the year 0."""
    like = (
        np.array(["1970"], "M8[ns]")
        if calendar in _REAL_CALENDARS
        else cftime.num2date([0], "days since 1970-1-1", calendar)
    )
    return from_ticks(months - 12 * 1970, "month", like)


def _as_datetime64(stamps: np.ndarray) -> np.ndarray:
    """Ordinary dates as datetime64, even where xarray had to use cftime for their range."""
    if stamps.dtype == object and stamps[0].calendar in _REAL_CALENDARS and min(stamps).year > 1582:
        return from_ticks(to_ticks(stamps, "second"), "second", np.array([], "M8[ns]"))
    return stamps
