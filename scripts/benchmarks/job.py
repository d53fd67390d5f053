"""What a measurement is, and what it is given."""

from dataclasses import dataclass
from pathlib import Path

Figures = dict[str, float]


@dataclass(frozen=True)
class Job:
    """One method on one case."""

    name: str
    """`suite/case/method`."""
    function: str
    """`module:function` in this package. It takes a `Setting`, the case and the method, and returns `Figures`."""
    ours: bool = True
    """Whether it measures `auto`, so that a change to that preset outdates it."""
    timed: bool = False
    """Whether a table shows its time or memory, so that it needs a process of its own and a quiet machine."""
    environment: str | None = None
    """The file in `scripts/requirements` that it needs, if it does not run beside the package."""
    prepare: str | None = None
    """A function like `function`, which writes its input files off the clock."""


@dataclass(frozen=True)
class Setting:
    """The folder of data sets, the folder for large by-products, the table of figures, and whether inputs are tiny."""

    data: Path
    work: Path
    figures: Path
    smoke: bool = False

    @property
    def epochs(self) -> int | None:
        return 1 if self.smoke else None

    def file(self, name: str) -> Path:
        folder = self.work / ("smoke" if self.smoke else "cache")
        folder.mkdir(parents=True, exist_ok=True)
        return folder / name
