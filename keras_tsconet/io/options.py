"""The choices that `read` takes, in one place for every step that needs them."""

from dataclasses import dataclass
from os import PathLike
from typing import Any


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
    start: Any = None
    end: Any = None

    day_first: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | int | None = None
    missing: tuple[str | float, ...] = ()
    coordinates: str | PathLike[str] | Any = None  # a path or a DataFrame

    resample: str | None = None
    sums: tuple[str, ...] | None = None
    chunks: Any = None


def option(keyword: str, value: object = None) -> str:
    """An option as a message names it, for the command and for Python: "--sheet (sheet=)"."""
    flag = "--" + keyword.replace("_", "-")
    return f"{flag} ({keyword}=)" if value is None else f"{flag} {value} ({keyword}={value!r})"
