"""The options that set up a Forecaster."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

from keras_tsconet.distributions import CALIBRATIONS

_NONE = ("none",)
_AUTO_ONLY = ("marginals", "static_covariates", "past_covariates", "future_covariates", "bounds", "ordered")


def _names(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...] | None:
    return _split(*values) or None


def _split(*values: str) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(",") if name.strip())


def _marginals(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> dict[str, str] | None:
    from keras_tsconet.distributions.families import FAMILIES

    pairs = [text.rpartition("=") for text in _split(*values)]
    if any(not name or family not in FAMILIES for name, _, family in pairs):
        raise click.BadParameter(f"write VARIABLE=FAMILY, where FAMILY is one of {', '.join(FAMILIES)}.")
    return {name: family for name, _, family in pairs} or None


def _bounds(
    _context: click.Context, _option: click.Parameter, values: tuple[str, ...]
) -> dict[str, tuple[float, float]] | None:
    bounds = {}
    for text in () if values == _NONE else _split(*values):
        name, _, ends = text.rpartition("=")
        try:
            low, high = (float(end or default) for end, default in zip(ends.split(":"), ("-inf", "inf"), strict=True))
        except ValueError:
            low = high = 0
        if not name or not low < high:
            raise click.BadParameter("write VARIABLE=LOW:HIGH, as in rh=0:100 or flow=0:, or none.")
        bounds[name] = low, high
    return bounds if values else None


def _ordered(
    _context: click.Context, _option: click.Parameter, values: tuple[str, ...]
) -> list[tuple[str, ...]] | None:
    from keras_tsconet.data.limits import Limits

    chains = [] if values == _NONE else [_split(value) for value in values]
    if any(len(chain) < 2 for chain in chains):
        raise click.BadParameter("name two variables or more from the lowest up, as in tmin,tmax, or write none.")
    try:
        Limits.given(None, chains)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error
    return chains if values else None


def _reference(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[str, str] | None:
    if text is None:
        return None
    if not (ends := re.fullmatch(r"(\d{4})-(\d{4})", text) or re.fullmatch(r"([^,:]+)[,:]([^,:]+)", text)):
        raise click.BadParameter("write the first and last year or date, as in 1991-2020 or 1990-12:2020-11.")
    return ends[1], ends[2]


_LIST: dict[str, Any] = {"multiple": True, "metavar": "NAMES", "callback": _names}
_OPTIONS: dict[str, dict[str, Any]] = {
    "preset": {"type": click.Choice(["auto", "paper"]), "help": "The model: our best (default), or the paper's."},
    "horizon": {
        "type": click.IntRange(1),
        "metavar": "H",
        "help": "Steps to forecast; by default 1, or 12 for outlook.",
    },
    "lookback": {
        "type": click.IntRange(1),
        "metavar": "L",
        "help": "Steps of history; chosen from the data by default.",
    },
    "seed": {
        "type": click.IntRange(0),
        "metavar": "N",
        "default": 0,
        "help": "Fixes every random choice; 0 by default.",
    },
    "marginals": {
        **_LIST,
        "metavar": "VAR=FAMILY",
        "callback": _marginals,
        "help": "The distribution of a variable, as in wind=student-t.",
    },
    "static_covariates": {**_LIST, "help": "Variables fixed at each place, to inform the forecast."},
    "past_covariates": {**_LIST, "help": "Variables known up to the present, to inform the forecast."},
    "future_covariates": {**_LIST, "help": "Variables known ahead, to inform the forecast."},
    "bounds": {
        **_LIST,
        "metavar": "VAR=LOW:HIGH",
        "callback": _bounds,
        "help": "Limits that every value keeps, as in rh=0:100; found from the data by default, or none.",
    },
    "ordered": {
        **_LIST,
        "metavar": "LOW,HIGH",
        "callback": _ordered,
        "help": "Variables that never cross, as in tmin,tmax; found from the data by default, or none.",
    },
    "reference": {
        "metavar": "FIRST-LAST",
        "callback": _reference,
        "help": "The years that normal means, as in 1991-2020; the last 30 by default.",
    },
    "calibration": {
        "type": click.Choice(CALIBRATIONS),
        "help": "How spreads are corrected; adaptive for auto and coverage for paper by default.",
    },
    "epochs": {"type": click.IntRange(1), "metavar": "N", "help": "The most epochs in any stage."},
}

predictors_option = click.option(
    "--predictors",
    multiple=True,
    metavar="FILE",
    help="Fields or indices on places of their own, such as sea temperatures. Repeat it for more files.",
)


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give `command` one `modelling` dict: the Forecaster keywords that were set."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> Any:
        values = {name: arguments.pop(name) for name in _OPTIONS}
        modelling = {name: value for name, value in values.items() if value is not None}
        if modelling.get("preset") == "paper" and any(modelling.get(name) for name in _AUTO_ONLY):
            raise click.UsageError(
                "The paper preset has normal marginals, and no covariates or limits. Leave --preset out."
            )
        return command(**arguments, modelling=modelling)

    for name, settings in reversed(_OPTIONS.items()):
        gathered = click.option(f"--{name.replace('_', '-')}", **settings)(gathered)
    return gathered
