"""Stored results as tidy tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from keras_tsconet import scores
from keras_tsconet.baselines import BASELINES
from keras_tsconet.study import published
from keras_tsconet.study.cases import REAL
from keras_tsconet.study.plan import METHODS
from keras_tsconet.study.result import Result

DERIVED = ("nll_deficit", "net", "net_per_place")
"""The scores that come from two results, and so are worked out anew for each table."""
_CHALLENGERS = ("tsconet", "auto")
_GROUP = ["case", "method", "score", "variable"]


def in_order(results: Sequence[Result]) -> list[Result]:
    def rank(result: Result) -> tuple[float, ...]:
        settings = result.settings
        return settings.get("kappa", np.inf), settings.get("eta", 0), METHODS.index(result.method), result.run

    return sorted(results, key=rank)


def runs_table(results: Sequence[Result]) -> pd.DataFrame:
    columns = ["case", "run", "method", "seed", "status", "seconds", "error"]
    table = pd.DataFrame([[getattr(result, column) for column in columns] for result in results], columns=columns)
    return table.assign(versions=[" ".join(map("=".join, result.versions.items())) for result in results])


def scores_table(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each case, run, method, score and variable; the variable is empty where all are pooled."""
    by_key = {result.key: result for result in results}
    rows = [
        (result.case, result.run, result.method, score, variable, value)
        for result in results
        for score, values in (result.scores | _against_kriging(result, by_key)).items()
        for variable, value in values.items()
    ]
    return pd.DataFrame(rows, columns=["case", "run", "method", "score", "variable", "value"]).astype({"value": float})


def summary_table(tidy: pd.DataFrame) -> pd.DataFrame:
    """The mean, its standard error and the median over the runs, beside the paper's figure."""
    values = tidy.groupby(_GROUP, sort=False)["value"]
    summary = values.agg(runs="count", mean="mean", se="sem", median="median")
    return summary.assign(paper=[published.SCORES.get(key, np.nan) for key in summary.index]).reset_index()


def paired_table(tidy: pd.DataFrame) -> pd.DataFrame:
    """How often a method had a lower RMSE than each rival in the same run, and Student's paired test."""
    rows = []
    for case, part in tidy[(tidy["score"] == "rmse") & (tidy["variable"] == "")].groupby("case", sort=False):
        rmse = part.pivot(index="run", columns="method", values="value")
        if case == REAL:
            rmse = rmse.fillna({name: rmse[name].mean() for name in BASELINES if name in rmse})
        present = [method for method in METHODS if method in rmse]
        for method, rival in ((a, b) for a in _CHALLENGERS for b in present if a in present and a != b):
            ours, theirs = rmse[[method, rival]].dropna().to_numpy().T
            if ours.size:
                paper = published.WIN_RATES.get((case, rival), "") if method == "tsconet" else ""
                outcome = scores.win_rate(ours, theirs), paper, (ours - theirs).mean()
                rows.append((case, method, rival, ours.size, *outcome, *scores.paired_test(ours, theirs)))
    columns = ["case", "method", "rival", "pairs", "win_rate", "paper", "rmse_difference", "t", "p"]
    return pd.DataFrame(rows, columns=columns)


def _against_kriging(result: Result, by_key: dict[tuple[str, int, str], Result]) -> dict[str, dict[str, float]]:
    """Whether the joint gain makes up for a worse marginal likelihood than kriging's.

    The paper's `net` takes a gain per place from a deficit per value; `net_per_place` has both in the same unit.
    """
    kriging = by_key.get((result.case, 0 if result.case == REAL else result.run, "kriging"))
    try:
        deficit = result.scores["nll"][""] - (kriging.scores if kriging else {})["nll"][""]
        gain, variables = result.scores["joint_gain"][""], len(result.scores["rmse"]) - 1
    except KeyError:
        return {}
    found = zip(DERIVED, (deficit, deficit - gain, variables * deficit - gain), strict=True)
    return {} if result is kriging else {name: {"": value} for name, value in found}
