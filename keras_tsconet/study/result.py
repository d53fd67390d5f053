"""What one method did in one run."""

import platform
import re
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Any, Literal

import xarray as xr

from keras_tsconet import __version__
from keras_tsconet.study.plan import Key, Task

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
    status: Literal["ok", "diverged", "failed"] = "ok"
    error: str = ""
    seconds: float = 0.0
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    example: xr.Dataset | None = None
    """The test period and its forecast, kept from the first run for the figures."""

    @classmethod
    def begin(cls, task: Task, method: str) -> "Result":
        return cls(task.case.name, task.run, method, task.case.seed(task.run), task.case.settings, _versions())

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
