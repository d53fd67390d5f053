"""The choices that `read` takes, in one place for every step that needs them."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Number
from os import PathLike
from typing import TypeAlias

import pandas as pd

from keras_tsconet.data.kinds import Kind, parse_kind
from keras_tsconet.errors import DataError

Chunks: TypeAlias = str | int | Mapping[str, int | str] | None
_SEPARATORS: dict[str | None, str] = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`, which describes them. `None` or empty means found from the data."""

    # Names of columns; in NetCDF and Zarr, of dimensions or coordinates.
    time_column: str | None = None
    location_column: str | None = None
    lat_column: str | None = None
    lon_column: str | None = None
    variable_column: str | None = None
    value_column: str | None = None
    wide: str | None = None

    variables: tuple[str, ...] = ()
    locations: tuple[str, ...] = ()
    region: tuple[float, ...] = ()
    start: object = None
    end: object = None

    day_first: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | int | None = None
    missing: tuple[str | float, ...] = ()
    coordinates: str | PathLike[str] | pd.DataFrame | None = None

    kinds: Mapping[str, Kind] = field(default_factory=dict)
    resample: str | None = None
    sums: tuple[str, ...] | None = None
    completeness: float = 1.0
    chunks: Chunks = None

    def __post_init__(self) -> None:
        for keyword in ("variables", "locations", "missing", "sums"):
            value = getattr(self, keyword)
            if value is not None or keyword != "sums":
                if isinstance(value, str) and keyword in ("variables", "sums"):
                    value = [name.strip() for name in value.split(",")]
                items = () if value is None else (value,) if isinstance(value, str | Number) else tuple(value)
                object.__setattr__(self, keyword, items if keyword == "missing" else tuple(map(str, items)))
        object.__setattr__(self, "kinds", _parse_kinds(self.kinds))
        object.__setattr__(self, "region", () if self.region is None else tuple(self.region))
        object.__setattr__(self, "separator", _SEPARATORS.get(self.separator, self.separator))
        checks = {
            "decimal": (self.decimal in (None, ".", ","), "'.' or ','"),
            "separator": (self.separator is None or re.fullmatch(r'[^\w"\r\n]', self.separator), "one mark, or tab"),
            "region": (len(self.region) in (0, 4), "four numbers: south, north, west, east"),
            "completeness": (0 < self.completeness <= 1, "above 0 and at most 1"),
        }
        for keyword, (valid, expected) in checks.items():
            if not valid:
                raise DataError(f"{option(keyword)} must be {expected}, not {getattr(self, keyword)!r}.")


def _parse_kinds(given: Mapping[str, object] | str | None) -> dict[str, Kind]:
    if isinstance(given, str):
        pairs = [text.rpartition("=") for text in given.split(",")]
        if not all(name for name, _, _ in pairs):
            raise DataError(f"{option('kinds')} takes names and kinds, as in rain=amount,wd=direction; not {given!r}.")
        given = {name.strip(): kind for name, _, kind in pairs}
    return {str(name): parse_kind(kind, name) for name, kind in dict(given or {}).items()}


def option(keyword: str, value: object = None) -> str:
    """An option as a message names it, for the command and for Python: "--sheet (sheet=)"."""
    flag = "--" + keyword.replace("_", "-")
    return f"{flag} ({keyword}=)" if value is None else f"{flag} {shlex.quote(str(value))} ({keyword}={value!r})"
