"""Daily series for a list of places, and the monthly variables made from them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError, notice
from keras_tsconet.io.atomic import PathLike
from keras_tsconet.io.power.cache import Cache
from keras_tsconet.io.power.client import PowerClient, PowerError
from keras_tsconet.io.power.places import Place
from keras_tsconet.progress import progress

_NAMES = {"PRECTOTCORR": "ppt", "T2M_MIN": "tmin", "T2M_MAX": "tmax"}
_MOST_PARAMETERS = 20
_FIRST_DAY = pd.Timestamp("1981-01-01")
_RAIN = re.compile(r"PREC\w*|IMERG_PRECTOT")
_WIND_DIRECTION = re.compile(r"WD\d+M")
# The weather comes from MERRA-2's grid. Sunshine and IMERG's rain have grids of their own.
_FROM_MERRA = re.compile(r"PRECTOT|PRECSNO|T\d+M|TS(_|$)|RH2M|QV\d|W[SD]\d+M(_|$)|[UV]\d+M|PS$|SLP|GWET|EVPTRNS|SNODP")
_MERRA_CELL = (0.5, 0.625)
_DATE = re.compile(r"(\d{4})(?:-?(\d\d)(?:-?(\d\d))?)?")


@dataclass(frozen=True)
class Query:
    """What to fetch at every place. `start` and `end` are a year, month or day, and both are included."""

    start: str
    end: str
    parameters: tuple[str, ...]
    community: str
    time_standard: str
    daily: bool

    def __post_init__(self) -> None:
        for code in self.parameters:
            if not self.daily and _WIND_DIRECTION.fullmatch(code):
                raise DataError(f"{code} is a direction and has no plain monthly mean. Leave it out, or use --daily.")
            if code.startswith("IMERG") and self.time_standard.upper() != "UTC":
                raise DataError(f"POWER gives {code} only for days in UTC. Add --time-standard UTC.")
        if not 1 <= len(self.parameters) <= _MOST_PARAMETERS:
            raise DataError(f"POWER takes 1 to {_MOST_PARAMETERS} parameters at once, not {len(self.parameters)}.")
        if _period(self.start).start_time < _FIRST_DAY:
            raise DataError(f"POWER's daily data begins in {_FIRST_DAY.year}. Give a later --start than {self.start}.")
        if self.days().empty:
            raise DataError(f"There are no past days from {self.start} to {self.end}. Check --start and --end.")

    def days(self) -> pd.DatetimeIndex:
        return pd.date_range(_period(self.start).start_time, min(_period(self.end).end_time, pd.Timestamp.now()))

    def cell(self, place: Place) -> tuple[float, ...]:
        """A key that places share if POWER gives them the same series."""
        lon = (place.lon + 180) % 360 - 180
        if not all(_FROM_MERRA.match(code) for code in self.parameters):
            return place.lat, lon
        rows, columns = place.lat / _MERRA_CELL[0], lon / _MERRA_CELL[1]
        if any(abs(position % 1 - 0.5) < 1e-3 for position in (rows, columns)):  # on an edge, either cell may answer
            return place.lat, lon
        return round(rows), round(columns), round(lon / 15)  # local solar time goes by zones of 15 degrees

    def arguments(self, place: Place) -> dict[str, str]:
        days = self.days()
        return {
            "parameters": ",".join(sorted(self.parameters)),
            "community": self.community,
            "latitude": f"{place.lat:.4f}",
            "longitude": f"{place.lon - 360 if place.lon > 180 else place.lon:.4f}",
            "start": f"{days[0]:%Y%m%d}",
            "end": f"{days[-1]:%Y%m%d}",
            "format": "JSON",
            "time-standard": self.time_standard,
        }


def download(places: Sequence[Place], query: Query, client: PowerClient, cache_folder: PathLike) -> xr.Dataset:
    """Daily or monthly data with dimensions `(time, location)`. Each cell is asked for once, unless it is cached."""
    cache = Cache(cache_folder, client.url)
    series = []
    by_cell: dict[tuple[float, ...], xr.Dataset] = {}
    for place in progress(places, desc="POWER", unit="place"):
        try:
            if (cell := query.cell(place)) not in by_cell:
                by_cell[cell] = _fetch(place, query, client, cache)
            series.append(by_cell[cell])
        except PowerError as error:
            raise PowerError(
                f"{error} {len(series)} of {len(places)} places are done and kept in {cache.folder}. Run the same "
                "command later to resume."
            ) from error
    daily = xr.concat(series, "location").transpose("time", "location")
    for name, values in daily.data_vars.items():
        if missing := int(values.isnull().sum()):
            notice(f"POWER has no {name} for {missing:,} of {values.size:,} daily values; they are missing.")
    names, lat, lon = map(list, zip(*places, strict=True))
    data = daily if query.daily else _monthly(daily)
    return data.assign_coords(location=names, lat=("location", lat), lon=("location", lon)).assign_attrs(
        source=f"NASA Langley Research Center POWER Project, daily data in {query.time_standard}"
    )


def _monthly(daily: xr.Dataset) -> xr.Dataset:
    """Rain summed and all else averaged. A month that lacks any day is missing."""
    months = {}
    for name, values in daily.data_vars.items():
        groups = pd.DataFrame(values.values, values.indexes["time"]).resample("MS")
        total = groups.sum()
        length = pd.DatetimeIndex(total.index).days_in_month.to_numpy()[:, None]
        summed = name == "ppt" or _RAIN.fullmatch(str(name))
        result = np.where(groups.count() == length, total if summed else total / length, np.nan).round(4)
        attrs = values.attrs | {"cell_methods": f"time: {'sum' if summed else 'mean'}"}
        months[name] = xr.DataArray(result, {"time": total.index.to_numpy()}, values.dims, attrs=attrs)
        if lost := int(np.isnan(result).sum()):
            notice(f"{lost:,} of {result.size:,} monthly values of {name} lack a day or more, and are missing.")
    return xr.Dataset(months)


def _fetch(place: Place, query: Query, client: PowerClient, cache: Cache) -> xr.Dataset:
    arguments = query.arguments(place)
    if (saved := cache.load(arguments)) is not None:
        with suppress(PowerError):  # a damaged entry is fetched again
            return _series(saved, query, place)
    reply = client.get(arguments, place.name)
    series = _series(reply, query, place)
    cache.save(arguments, reply)
    return series


def _series(reply: Any, query: Query, place: Place) -> xr.Dataset:
    """The days that were asked for, from a GeoJSON reply."""
    days = query.days()
    keys = (10000 * days.year + 100 * days.month + days.day).astype(str)
    variables = {}
    try:
        fill = float(reply["header"].get("fill_value", -999))
        for parameter in query.parameters:
            given = pd.Series(reply["properties"]["parameter"][parameter], dtype=float)
            if not given.index.isin(keys).any():
                raise KeyError("days")
            described = reply.get("parameters", {}).get(parameter, {})
            units = str(described.get("units", ""))
            is_rain = _RAIN.fullmatch(parameter) and units == "mm/day"  # a day's rate is that day's amount
            units = "mm" if is_rain else "degC" if units == "C" else units
            attrs = {"long_name": described.get("longname", parameter), "units": units}
            variables[_NAMES.get(parameter, parameter)] = ("time", given.mask(given == fill).reindex(keys), attrs)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        said = reply.get("messages") if isinstance(reply, dict) else None
        raise PowerError(
            f"The reply for {place.name!r} is not the daily point data that was asked for ({said or repr(error)})."
        ) from error
    return xr.Dataset(variables, {"time": days})


def _period(text: str) -> pd.Period:
    match = _DATE.fullmatch(text.strip())
    with suppress(ValueError):
        if match and 1700 < int(match[1]) < 2200:
            fields = [field for field in match.groups() if field]
            return pd.Timestamp("-".join([*fields, "01", "01"][:3])).to_period("YMD"[len(fields) - 1])
    raise DataError(f"{text!r} is not a date. Write it as 2015, 2015-03 or 2015-03-21.")
