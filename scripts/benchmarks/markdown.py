"""Tables from whatever is stored. A value that has not been measured is NaN, and shows as a dash."""

import math
from collections.abc import Iterable, Sequence
from typing import Any


def value(result: Any, *keys: str | int) -> float:
    for key in keys:
        try:
            result = result[key]
        except (KeyError, IndexError):
            return math.nan
    return float(result)


def least(values: Iterable[float]) -> float:
    """NaN unless all are known: a target is not met against a rival that has not run."""
    values = list(values)
    return math.nan if any(map(math.isnan, values)) else min(values)


def show(number: float, form: str = ".4f", unit: str = "") -> str:
    return "-" if math.isnan(number) else f"{number:{form}}{unit}"


def verdict(met: bool, *measured: float) -> str:
    return "not run" if any(map(math.isnan, measured)) else "met" if met else "**missed**"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n\n".join(filter(None, [f"## {title}", "\n".join(lines), note]))
