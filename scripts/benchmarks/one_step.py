"""Every test step at every place, from the steps before it and with no refit."""

from importlib import import_module

import numpy as np

from benchmarks import datasets, scoring
from benchmarks.datasets import Case
from benchmarks.job import Figures, Setting

CASES = {"cru": (1999, 2019), "states": (2000, 2020), "daily": (1990, 1993), "bali": (2004, 2024)}
# The first years of 21-year windows that end before those cases' test periods.
_FIRST_YEARS = {"cru": (1901, 1922, 1943, 1964), "states": (1895, 1916, 1937, 1958), "bali": (1958, 1979)}
WINDOWS = tuple(f"{source}-{year}" for source, years in _FIRST_YEARS.items() for year in years)
FIELDS = ("field-0", "field-1", "field-2")
FAR_LEADS = (1, 2, 3, 6, 12, 24)
BASELINES = ("persistence", "climatology", "ridge")


def case_of(setting: Setting, name: str) -> Case:
    """A named case (`cru`), 21 years from another year (`cru-1901`), or a simulated field of some order (`field-1`)."""
    source, _, number = name.partition("-")
    if source == "field":
        from keras_tsconet import simulate

        return Case(simulate(int(number), seed=0, **({"shape": (4, 8), "steps": 60} if setting.smoke else {})))
    return datasets.load(setting, source, (int(number), int(number) + 20) if number else CASES[source])


def score(case: Case, mean: np.ndarray, quantiles: np.ndarray) -> Figures:
    """Errors are divided by each variable's deviation over the training steps, pooled over places."""
    observed, deviation = case.values[case.test :], np.nanstd(case.values[: case.train], axis=(0, 1))
    return {
        "crps": np.nanmean(scoring.crps(observed, quantiles) / deviation),
        "rmse": np.sqrt(np.nanmean(np.square((observed - mean) / deviation))),
        "coverage": np.nanmean(scoring.covered(observed, quantiles)),
    }


def baseline(setting: Setting, name: str, method: str) -> Figures:
    case = case_of(setting, name)
    return score(case, *getattr(import_module("benchmarks.rivals.baselines"), method)(case))


def peer(setting: Setting, name: str, method: str) -> Figures:
    from benchmarks.rivals import peers

    case = case_of(setting, name)
    return score(case, *peers.one_step(case, method, setting.smoke))


def ours(setting: Setting, name: str, method: str) -> Figures:
    """`auto`, or the Kalman filter that knows a simulated field's true parameters."""
    from benchmarks import product

    case = case_of(setting, name)
    forecast = product.limit(case) if method == "limit" else product.backtest(case, product.fit(case, setting.epochs))
    return score(case, *product.prediction(case, forecast))
