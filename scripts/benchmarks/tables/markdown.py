"""Tables from whatever is stored. A figure that has not been measured is NaN, and shows as a dash."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from benchmarks.figures import Entry

TITLES = {
    "auto": "`auto`",
    "chronos": "Chronos-2",
    "mlp": "small network",
    "modes": "modes ridge",
    "ets": "AutoETS",
    "nhits": "NHITS",
    "deepar": "DeepAR",
}


@dataclass(frozen=True)
class Stored:
    entries: Mapping[str, Entry]

    def __call__(self, job: str, figure: str = "crps") -> float:
        return self.entries[job].figures.get(figure, math.nan) if job in self.entries else math.nan


def title(method: str) -> str:
    return TITLES.get(method, method)


def least(values: Iterable[float]) -> float:
    """NaN unless all are known: a rival that has not run might be the best."""
    values = list(values)
    return math.nan if any(map(math.isnan, values)) else min(values)


def show(number: float, form: str = ".3f", unit: str = "") -> str:
    return "-" if math.isnan(number) else f"{number:{form}}{unit}"


def change(ours: float, theirs: float) -> str:
    return show(ours / theirs - 1, "+z.1%")


def best_in_bold(values: Sequence[float], form: str = ".3f") -> list[str]:
    return [f"**{show(value, form)}**" if value == least(values) else show(value, form) for value in values]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
