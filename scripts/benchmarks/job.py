"""What a measurement is, and where its result is kept."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Result = dict[str, Any]


@dataclass(frozen=True)
class Job:
    name: str
    function: str
    """`module.function` in this package. It is called with a `Setting` and `arguments`, and returns a `Result`."""
    arguments: dict[str, Any] = field(default_factory=dict)
    timed: bool = False
    """Whether a table shows its time, so that it needs a quiet machine."""
    peer: bool = False
    memory_cap: float | None = None
    needs: str | None = None
    """An earlier job, whose files this one reads."""

    @property
    def runs_alone(self) -> bool:
        return self.timed or self.peer or self.memory_cap is not None


@dataclass(frozen=True)
class Setting:
    shared: Path
    out: Path
    smoke: bool

    @property
    def epochs(self) -> int | None:
        return 1 if self.smoke else None

    def path(self, name: str, suffix: str = ".json") -> Path:
        return self.out / (name.replace("/", "_") + suffix)

    def result(self, name: str) -> Result:
        """Empty if there is none."""
        path = self.path(name)
        return json.loads(path.read_text()) if path.exists() else {}

    def store(self, name: str, result: Result) -> None:
        draft = self.path(name, ".draft")
        draft.write_text(json.dumps(result, indent=1))
        draft.replace(self.path(name))
