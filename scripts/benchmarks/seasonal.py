"""The chances of each tercile for the next three months, from every month after the first 70% of the years."""

from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks import datasets
from benchmarks.datasets import Case
from benchmarks.job import Figures, Setting

MONTHS = 3
_NORMAL_YEARS = 30
_THIRDS = np.array([1, 2]) / 3
# Data and predictors, and their first and last year.
CASES = {
    "bali-indices": (1958, 2021),
    "states-indices": (1950, 2020),
    "cru-indices": (1950, 2019),
    "bali-sst": (1970, 2002),
    "states-sst": (1970, 2002),
}


@dataclass(frozen=True, eq=False)
class Task:
    """A method is fitted once, on the steps before `fitted`.

    It gives the chances of a season at or under each of `edges`: `(2, origin, place, variable)`.
    """

    case: Case
    predictors: xr.Dataset | None
    epochs: int | None = None

    @property
    def fitted(self) -> int:
        return 12 * int(0.7 * len(self.case.times) / 12)

    @property
    def origins(self) -> np.ndarray:
        return np.arange(self.fitted - 1, len(self.seasons))

    @cached_property
    def seasons(self) -> np.ndarray:
        """For each origin, the mean of the months that follow it."""
        return sliding_window_view(self.case.values[1:], MONTHS, axis=0).mean(axis=-1)

    def fitted_origins(self, month: int) -> np.ndarray:
        return np.arange(month, self.fitted - MONTHS, 12)

    @cached_property
    def edges(self) -> np.ndarray:
        """The terciles of the same season in the last 30 fitted years."""
        usual = (self.seasons[self.fitted_origins(month)[-_NORMAL_YEARS:]] for month in range(12))
        return np.stack([np.nanquantile(years, _THIRDS, axis=0) for years in usual], axis=1)[:, self.origins % 12]

    def score(self, chances: np.ndarray) -> Figures:
        """`RPSS = 1 - RPS / RPS of equal thirds`, by variable. Seasons whose terciles tie are left out."""
        observed = self.seasons[self.origins]
        under, scored = observed <= self.edges, np.isfinite(observed) & (self.edges[0] < self.edges[1])
        ours, equal = (
            np.sum((given - under) ** 2, axis=(0, 1, 2), where=scored)
            for given in (chances, _THIRDS.reshape(2, 1, 1, 1))
        )
        return {f"rpss:{name}": skill for name, skill in zip(self.case.variables, 1 - ours / equal, strict=True)}


def task_of(setting: Setting, name: str, method: str) -> Task:
    source, kind = name.split("-")
    case = datasets.load(setting, source, CASES[name])
    if source == "bali" and not setting.smoke:
        case = Case(case.data.thin(lat=3, lon=3))
    predictors = datasets.read(setting.data, kind).sel(time=case.data.time)
    if method == "useless":
        # The years in another order: the same seasons, patterns and persistence, and no news of the future.
        years = np.random.default_rng(0).permutation(np.arange(len(case.times)).reshape(-1, 12))
        predictors = predictors.isel(time=years.ravel()).assign_coords(time=case.data.time)
    return Task(case, None if method == "alone" else predictors, setting.epochs)


def run(setting: Setting, name: str, method: str) -> Figures:
    task = task_of(setting, name, method)
    module = import_module("benchmarks.rivals.regression" if method == "regression" else "benchmarks.product")
    return task.score(module.seasonal(task))
