"""What one method did in one run."""

import platform
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Any, Literal, cast

import xarray as xr

from keras_tsconet import __version__
from keras_tsconet.study.plan import Key, Task

Status = Literal["ok", "diverged", "failed"]
_LIBRARIES = ("tensorflow", "keras", "tensorflow-probability", "numpy", "scipy")
_FOLDERS = re.compile(r"(?:\b[A-Za-z]:|(?<![\w/]))[\\/](?:[^\s\\/'\"]+[\\/])+")


@dataclass
class Result:
    """`scores` maps a score's name to its value by variable, pair of variables, or "" for all of them."""

    case: str
    run: int
    method: str
    seed: int
    settings: dict[str, Any]
    versions: dict[str, str]
    status: Status = "ok"
    error: str = ""
    seconds: float = 0.0
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    example: xr.Dataset | None = None
    """The test period and its forecast, kept from the first run for the figures."""

    @classmethod
    def begin(cls, task: Task, method: str) -> "Result":
        return cls(task.case.name, task.run, method, task.case.seed(task.run), task.case.settings, _versions())

    @classmethod
    def of_row(cls, row: Mapping[str, str], settings: dict[str, Any]) -> "Result":
        """From a row of `runs.csv`, with no scores yet."""
        versions = dict(pair.split("=") for pair in row["versions"].split())
        outcome = cast(Status, row["status"]), row["error"], float(row["seconds"])
        return cls(row["case"], int(row["run"]), row["method"], int(row["seed"]), settings, versions, *outcome)

    @property
    def key(self) -> Key:
        return self.case, self.run, self.method

    def fail(self, error: BaseException) -> "Result":
        self.status = "diverged" if isinstance(error, FloatingPointError) else "failed"
        # Results get published, so they keep no folder names.
        self.error = " ".join(_FOLDERS.sub("", f"{type(error).__name__}: {error}").split())[:500]
        self.scores, self.example = {}, None
        return self


@cache
def _versions() -> dict[str, str]:
    versions = {"keras-tsconet": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        versions[name] = next((found.version for found in metadata.distributions(name=name)), "unknown")
    return versions
