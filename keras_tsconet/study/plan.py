"""Which methods run on which cases, how often, and in what order."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import xarray as xr

from keras_tsconet.baselines import BASELINES
from keras_tsconet.evaluation.methods import PAPER_NETWORKS, SHARING_STAGE_ONE
from keras_tsconet.simulation.covariance import ORDERS
from keras_tsconet.study.cases import MAIN_NOISE, NOISE_LEVELS, REAL, SWEPT_ORDER, Case, Settings, case_name

EXPERIMENTS = ("orders", "noise", "real")
LIMIT = "limit"
METHODS = (LIMIT, *PAPER_NETWORKS, *BASELINES, "auto")
SWEPT_METHODS = (LIMIT, "tsconet", "deterministic", "direct", "kriging", "persistence", "auto")

Key = tuple[str, int, str]
"""The case, run and method of one stored result."""


@dataclass(frozen=True)
class Task:
    """One piece of work for a worker: a method, or several that share stage 1."""

    case: Case
    run: int
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Experiment:
    case: Case
    runs: int
    methods: tuple[str, ...]

    def methods_in(self, run: int) -> set[str]:
        if run >= self.runs:
            return set()
        # On fixed data, a method that takes no seed would only repeat itself.
        return set(self.methods) - (set(BASELINES) if run and self.case.data is not None else set())


class Plan:
    """The runs that a study asks for. The Kalman limit is part of every simulated case, whatever `methods` says."""

    def __init__(
        self,
        settings: Settings,
        runs: int,
        noise_runs: int,
        experiments: Collection[str] = EXPERIMENTS,
        methods: Collection[str] = METHODS,
        data: xr.Dataset | None = None,
    ) -> None:
        quick = settings == Settings.quick(settings.seed)

        def part(case: Case, count: int, offered: Sequence[str]) -> Experiment:
            names = [name for name in offered if name in methods or name == LIMIT]
            if quick and case.name != case_name(SWEPT_ORDER):
                # Setting up a network takes seconds however small the data, so a smoke run tries most of them once.
                kept = (LIMIT, "tsconet", "deterministic", *BASELINES, *(["auto"] if case.name == REAL else []))
                names = [name for name in names if name in kept]
            return Experiment(case, count, tuple(names))

        self.settings = settings
        self._parts: list[Experiment] = []
        if "orders" in experiments:
            self._parts += [part(Case.simulated(settings, kappa, MAIN_NOISE), runs, METHODS) for kappa in ORDERS]
        if "real" in experiments:
            self._parts.append(part(Case.real(settings, data), runs, METHODS[1:]))
        if "noise" in experiments:
            levels = (NOISE_LEVELS[0], MAIN_NOISE) if quick else NOISE_LEVELS
            self._parts += [
                part(Case.simulated(settings, SWEPT_ORDER, eta), noise_runs, SWEPT_METHODS) for eta in levels
            ]
        self.cases = {part.case.name: part.case for part in self._parts}

    def tasks(self, done: Collection[Key] = ()) -> Iterator[Task]:
        """What is left, run 0 of every case first, so that an interrupted study is balanced."""
        for run in range(max((part.runs for part in self._parts), default=0)):
            for name, case in self.cases.items():
                wanted = {m for part in self._parts if part.case.name == name for m in part.methods_in(run)}
                left = [method for method in METHODS if method in wanted and (name, run, method) not in done]
                if shared := tuple(method for method in left if method in SHARING_STAGE_ONE):
                    yield Task(case, run, shared)
                yield from (Task(case, run, (method,)) for method in left if method not in shared)
