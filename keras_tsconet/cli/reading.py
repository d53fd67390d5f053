"""The argument and options with which every command takes data."""

import functools
from collections.abc import Callable
from typing import Any

import click


def _names(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for text in texts for name in text.split(","))


def _region(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.split(",")))
    except ValueError:
        raise click.BadParameter("expected four numbers, as in 35,60,-10,30") from None


def _chunks(_context: click.Context, _option: click.Parameter, text: str | None) -> str | dict[str, int] | None:
    if text in (None, "auto"):
        return text
    try:
        return {dim.strip(): int(size) for dim, size in (pair.split("=") for pair in str(text).split(","))}
    except ValueError:
        raise click.BadParameter("expected auto, or sizes as in time=120,lat=50") from None


_OPTIONS: dict[str, dict[str, Any]] = {
    "--variables": {"multiple": True, "callback": _names, "metavar": "A,B", "help": "The variables to keep."},
    "--locations": {"multiple": True, "metavar": "A,B", "help": "The places to keep."},
    "--region": {"callback": _region, "metavar": "S,N,W,E", "help": "Keep the places within these degrees."},
    "--start": {"metavar": "TIME", "help": "The first time to keep, such as 2015 or 2015-03."},
    "--end": {"metavar": "TIME", "help": "The last time to keep; 2019 runs to the end of that year."},
    "--kinds": {
        "multiple": True,
        "callback": lambda _context, _option, texts: ",".join(texts) or None,
        "metavar": "A=KIND",
        "help": "Say what a variable is: amount, state, extreme, direction or running-total.",
    },
    "--resample": {"metavar": "STEP", "help": "Gather into day, week, month, quarter, year, or '5 days'."},
    "--sums": {
        "multiple": True,
        "callback": _names,
        "metavar": "A,B",
        "help": "The variables that --resample sums. [default: amounts]",
    },
    "--completeness": {
        "type": float,
        "metavar": "SHARE",
        "help": "The share of a period that must be there. [default: 1]",
    },
    "--coordinates": {"metavar": "FILE", "help": "A table of places with their latitude and longitude."},
    "--time-column": {"metavar": "NAME", "help": "The column of dates, or several, as in yr,mo,dy."},
    "--location-column": {"metavar": "NAME", "help": "The column of place names, or several."},
    "--lat-column": {"metavar": "NAME", "help": "The column of latitudes."},
    "--lon-column": {"metavar": "NAME", "help": "The column of longitudes."},
    "--variable-column": {"metavar": "NAME", "help": "The column of variable names, with one value a row."},
    "--value-column": {"metavar": "NAME", "help": "The column of those values."},
    "--wide": {"metavar": "NAME", "help": "The variable of a table with a column for each place, month or date."},
    "--day-first/--month-first": {"default": None, "help": "How to read 01/02/2020, if the dates do not tell."},
    "--date-format": {"metavar": "FORMAT", "help": "An unusual way of writing dates, such as %d%m%Y."},
    "--decimal": {"metavar": "MARK", "help": "The decimal mark: . or ,"},
    "--separator": {"metavar": "MARK", "help": "The character between cells, or tab or space."},
    "--encoding": {"metavar": "NAME", "help": "The encoding of text files, such as cp1251."},
    "--header-row": {"type": click.IntRange(1), "metavar": "N", "help": "The row of column names."},
    "--sheet": {"metavar": "NAME", "help": "The sheet to read, by name or number. [default: all with a series]"},
    "--missing": {"multiple": True, "metavar": "VALUE", "help": "One more word or number that means missing."},
    "--chunks": {"callback": _chunks, "metavar": "SIZES", "help": "Keep NetCDF and Zarr lazy: auto, or time=120."},
}
_KEYWORDS = [flag[2:].split("/")[0].replace("-", "_") for flag in _OPTIONS]


def reading_options(command: Callable[..., Any], required: bool = True) -> Callable[..., Any]:
    """Add DATA... and the flags of `read`. The command gets `paths`, and `reading` for `read(paths, **reading)`."""

    @functools.wraps(command)
    def gather(*arguments: Any, **values: Any) -> Any:
        given = {keyword: values.pop(keyword) for keyword in _KEYWORDS}
        reading = {keyword: value for keyword, value in given.items() if value not in (None, ())}
        return command(*arguments, reading=reading, **values)

    decorated: Callable[..., Any] = gather
    for flag, settings in reversed(_OPTIONS.items()):
        decorated = click.option(flag, **settings)(decorated)
    metavar = "DATA..." if required else "[DATA...]"
    argument = click.argument("paths", metavar=metavar, nargs=-1, required=required, type=click.Path(readable=False))
    return argument(decorated)


optional_reading_options = functools.partial(reading_options, required=False)


def input_files(paths: tuple[str, ...], reading: dict[str, Any]) -> list[str]:
    """Every file that reading will open, patterns and folders expanded, so that no output replaces one."""
    from keras_tsconet.io.paths import expand

    return [str(item.path) for item in expand(paths)] + [reading[key] for key in ("coordinates",) if key in reading]
