"""Every lead from 48 origins in the test period, at 12 places, as CRPS over that of an empirical climatology."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TypeVar

import numpy as np
import pandas as pd

from benchmarks import datasets, scoring
from benchmarks.datasets import Case
from benchmarks.job import Figures, Setting

T = TypeVar("T")
_ORIGINS, _PLACES = 48, 12
# The first and last year, and the horizon.
CASES = {
    "states": (1961, 2020, 6),
    "cru": (1960, 2019, 6),
    "sst": (1970, 2003, 6),
    "daily": (1990, 1993, 7),
    "wind": (1961, 1978, 5),
    "rivers": (1999, 2018, 10),
    "air": (2015, 2017, 24),
}


@dataclass(frozen=True, eq=False)
class Task:
    """A method may fit on the steps before `case.test`, and use every place up to each origin.

    It gives quantiles `(level, origin, lead, place, variable)`.
    """

    case: Case
    horizon: int
    origins: np.ndarray
    """The last known steps."""
    places: np.ndarray
    epochs: int | None = None

    @property
    def targets(self) -> np.ndarray:
        return self.origins[:, None] + np.arange(1, self.horizon + 1)

    @property
    def observed(self) -> np.ndarray:
        return self.case.values[:, self.places][self.targets]

    def losses(self, quantiles: np.ndarray) -> np.ndarray:
        """CRPS `(origin, lead, place, variable)`, in units of each series' deviation before the test period."""
        deviation = np.nanstd(self.case.values[: self.case.test, self.places], axis=0) + 1e-9
        return scoring.crps(self.observed, np.sort(quantiles, axis=0)) / deviation

    @cached_property
    def reference(self) -> np.ndarray:
        """The losses of the last 30 fitted years' quantiles, within 15 days of the date and an hour of the time."""
        times, test = self.case.times, self.case.test
        recent = np.flatnonzero(times[:test] > times[test] - pd.DateOffset(years=30))
        past, day, hour = self.case.values[:, self.places][recent], times.dayofyear.values, times.hour.values
        steps, back = np.unique(self.targets.ravel(), return_inverse=True)
        days, hours = abs(day[steps, None] - day[recent]) % 365, abs(hour[steps, None] - hour[recent])
        alike = (np.minimum(days, 365 - days) <= 15) & (np.minimum(hours, 24 - hours) <= 1)
        quantiles = np.stack([np.nanquantile(past[rows], scoring.LEVELS, axis=0) for rows in alike], axis=1)
        return self.losses(quantiles[:, back.reshape(self.targets.shape)])

    def ratio(self, losses: np.ndarray, among: np.ndarray | bool = True) -> float:
        """The losses over the reference's for each variable, then averaged. `among` is a mask that broadcasts."""
        scored = np.isfinite(self.reference) & among
        ours, theirs = (np.sum(part, axis=(0, 1, 2), where=scored) for part in (losses, self.reference))
        return float(np.mean(ours[theirs > 0] / theirs[theirs > 0]))

    def score(self, quantiles: np.ndarray) -> Figures:
        losses, lead = self.losses(quantiles), np.arange(self.horizon)[:, None, None]
        return {
            "crps": self.ratio(losses),
            "coverage": float(np.nanmean(scoring.covered(self.observed, np.sort(quantiles, axis=0)))),
            "crps:first": self.ratio(losses, lead == 0),
            "crps:last": self.ratio(losses, lead == self.horizon - 1),
        } | {f"crps:{name}": self.ratio(losses, np.array(self.case.variables) == name) for name in self.case.variables}


def task_of(setting: Setting, name: str) -> Task:
    """A case by name. `states-early` is its first 85% alone, on which designs can be compared."""
    source, _, early = name.partition("-")
    first, last, horizon = CASES[source]
    case = datasets.load(setting, source, (first, last))
    case = Case(case.until(case.test)) if early else case
    rng = np.random.default_rng(0)
    possible = np.arange(case.test - 1, len(case.times) - horizon)
    stretches = np.array_split(possible, min(3 if setting.smoke else _ORIGINS, len(possible)))
    origins = np.array([rng.choice(stretch) for stretch in stretches])
    filled = [part.mean(axis=(0, 2)) >= 0.5 for part in np.split(np.isfinite(case.values), [case.test])]
    eligible = np.flatnonzero(np.all(filled, axis=0))
    places = rng.choice(eligible, min(_PLACES, len(eligible)), replace=False)
    return Task(case, horizon, origins, np.sort(places), setting.epochs)


def rival(setting: Setting, name: str, method: str) -> Figures:
    task = task_of(setting, name)
    return _kept(setting, name, method, task, import_module(f"benchmarks.rivals.{method}").many_leads(task))


def ours(setting: Setting, name: str, method: str) -> Figures:
    from benchmarks import product

    task = task_of(setting, name)
    forecaster, seconds = _timed(lambda: product.fit(task.case, task.epochs, task.horizon))
    return _kept(setting, name, method, task, product.many_leads(task, forecaster)) | {"fit": seconds}


def updated(setting: Setting, name: str, method: str) -> Figures:
    """Fitted on the first 70% of the steps, and updated with those up to 85%."""
    from benchmarks import product
    from keras_tsconet import Forecaster

    task = task_of(setting, name)
    case, forecaster = task.case, Forecaster(horizon=task.horizon, seed=0, epochs=task.epochs)
    _, fit = _timed(lambda: forecaster.fit(case.until(case.train), verbose=0))
    _, update = _timed(lambda: forecaster.update(case.until(case.test)))
    figures = task.score(product.many_leads(task, forecaster))
    return {"crps": figures["crps"], "coverage": figures["coverage"], "fit": fit, "update": update}


def _timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the processor's seconds without TensorFlow's import."""
    import_module("keras_tsconet.models")
    start = time.process_time()
    return work(), time.process_time() - start


def _kept(setting: Setting, name: str, method: str, task: Task, quantiles: np.ndarray) -> Figures:
    np.save(setting.file(f"leads_{name}_{method}.npy"), quantiles.astype(np.float32))
    return task.score(quantiles)


def breakdown(setting: Setting, name: str) -> pd.DataFrame:
    """The CRPS ratio of each method that has been run here, by variable, lead, season and place."""
    task = task_of(setting, name)
    case = task.case
    seasons = np.array(["DJF", "MAM", "JJA", "SON"])[case.times.month.values[task.targets] % 12 // 3]
    places = case.data.location.values[task.places] if "location" in case.data.dims else task.places
    labels = {
        "all": np.array(""),
        "variable": np.array(case.variables),
        "lead": np.arange(1, task.horizon + 1)[:, None, None],
        "season": seasons[..., None, None],
        "place": places[:, None],
    }
    groups = {f"{by} {label}": among == label for by, among in labels.items() for label in pd.unique(among.ravel())}
    files = sorted(setting.file("leads").parent.glob(f"leads_{name}_*.npy"))
    losses = {file.stem.rpartition("_")[2]: task.losses(np.load(file)) for file in files}
    ratios = {method: [task.ratio(lost, among) for among in groups.values()] for method, lost in losses.items()}
    return pd.DataFrame(ratios, index=list(groups))
