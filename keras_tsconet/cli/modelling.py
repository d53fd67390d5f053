"""The options that set up a Forecaster."""

import functools
from collections.abc import Callable
from typing import Any

import click

_FAMILIES = "normal, student-t or zero-inflated-gamma"


def _names(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(",") if name.strip())


def _marginals(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    from keras_tsconet.distributions.families import FAMILIES

    pairs = [text.rpartition("=") for text in _names(context, option, values)]
    if any(not name or family not in FAMILIES for name, _, family in pairs):
        raise click.BadParameter(f"write VARIABLE=FAMILY, where FAMILY is {_FAMILIES}.")
    return {name: family for name, _, family in pairs}


_LIST: dict[str, Any] = {"multiple": True, "metavar": "NAMES", "callback": _names}
_OPTIONS: dict[str, dict[str, Any]] = {
    "preset": {"type": click.Choice(["auto", "paper"]), "help": "The model: our best (default), or the paper's."},
    "horizon": {"type": click.IntRange(1), "metavar": "H", "help": "Steps to forecast; 1 by default."},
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
    "marginals": {**_LIST, "metavar": "VAR=FAMILY", "callback": _marginals, "help": f"Each family is {_FAMILIES}."},
    "static_covariates": {**_LIST, "help": "Variables fixed at each place, to inform the forecast."},
    "past_covariates": {**_LIST, "help": "Variables known up to the present, to inform the forecast."},
    "future_covariates": {**_LIST, "help": "Variables known ahead, to inform the forecast."},
    "calibration": {
        "type": click.Choice(["adaptive", "coverage", "variance", "none"]),
        "help": "How spreads are corrected; adaptive for auto and coverage for paper by default.",
    },
    "epochs": {"type": click.IntRange(1), "metavar": "N", "help": "The most epochs in any stage."},
}


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give `command` one `modelling` dict: the Forecaster keywords that were set."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> Any:
        values = {name: arguments.pop(name) for name in _OPTIONS}
        modelling = {name: value for name, value in values.items() if value not in (None, (), {})}
        if modelling.get("preset") == "paper" and any(n == "marginals" or "covariates" in n for n in modelling):
            raise click.UsageError("The paper preset has normal marginals and no covariates. Leave --preset out.")
        return command(**arguments, modelling=modelling)

    for name, settings in reversed(_OPTIONS.items()):
        gathered = click.option(f"--{name.replace('_', '-')}", **settings)(gathered)
    return gathered
