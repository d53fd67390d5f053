"""The page of tables that sets our results beside the paper's."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import pandas as pd

from keras_tsconet.simulation.covariance import ORDERS
from keras_tsconet.simulation.fields import NOISE_CORRELATION, VARIABLES
from keras_tsconet.study import markdown
from keras_tsconet.study.cases import NOISE_LEVELS, REAL, SWEPT_ORDER, case_name
from keras_tsconet.study.plan import SWEPT_METHODS
from keras_tsconet.study.result import Result

SMOKE_RUN = "This is a smoke run, on small fields and with hardly any training. Its numbers say nothing of the methods."
STAND_IN = "No data file was given, so synthetic weather stands in for the real data."

Columns = Mapping[str, tuple[str, str]]
"""For each heading, a score and a variable."""

_ACCURACY = {"RMSE": "rmse", "CRPS": "crps", "PICP": "picp", "NLL": "nll"}
_CALIBRATION = {
    "PICP, raw": "picp_raw",
    "PICP, coverage": "picp",
    "PICP, variance": "picp_variance",
    "NLL, coverage": "nll_coverage",
    "NLL, variance": "nll",
}
_SPREAD = {"share at floor": "at_floor", "CV across places": "cv_space", "CV across time": "cv_time"}
_JOINT = {"joint gain": "joint_gain", "NLL deficit": "nll_deficit", "net": "net", "net per place": "net_per_place"}


def tables_page(results: Sequence[Result], summary: pd.DataFrame, paired: pd.DataFrame, theory: pd.DataFrame) -> str:
    parts = ["# Study results", *_preamble(results)]
    for title, note, table in _sections(results, summary, paired, theory):
        if table:
            parts += [f"## {title}", note, table]
    return "\n\n".join(parts) + "\n"


def _preamble(results: Sequence[Result]) -> Iterator[str]:
    settings = results[0].settings
    if settings["smoke_run"]:
        yield f"**{SMOKE_RUN}**"
    yield (
        "Each cell is our mean ± its standard error over the runs, with the paper's figure in brackets. Scores are of "
        "the test period, in units of each variable's training deviation. `limit` is the Kalman filter with the true "
        "parameters."
    )
    versions = {name: sorted({result.versions.get(name, "") for result in results}) for name in results[0].versions}
    made_with = ", ".join(f"{name} {' and '.join(found)}" for name, found in versions.items())
    rows, columns = settings["shape"]
    yield f"Fields of {rows} x {columns} cells and {settings['steps']} steps; seed {settings['seed']}; {made_with}."


def _sections(
    results: Sequence[Result], summary: pd.DataFrame, paired: pd.DataFrame, theory: pd.DataFrame
) -> Iterator[tuple[str, str, str]]:
    def among(cases: Sequence[str]) -> pd.DataFrame:
        return summary[summary["case"].isin(cases)]

    orders, real = among([case_name(kappa) for kappa in ORDERS]), among([REAL])
    main = pd.concat([orders, real])
    sweep = among([case_name(SWEPT_ORDER, eta) for eta in NOISE_LEVELS])
    sweep = sweep[sweep["method"].isin(SWEPT_METHODS) & (sweep["case"].nunique() > 1)]
    reading = "For the paper's networks and kriging, PICP and CRPS are under `coverage` and NLL under `variance`."
    yield "The three orders", reading, _scores(orders, _pooled(_ACCURACY))
    yield "Noise sweep", reading, _scores(sweep, _pooled(_ACCURACY), median=True)

    source = (
        STAND_IN if any(result.settings.get("synthetic") for result in results) else "The data file that was given."
    )
    note = f"{source} The paper's figures are for its own 50 cities. Methods that take no seed run once."
    yield "Real data", note, _scores(real, {**_pooled(_ACCURACY), **_each(real, "rmse", "RMSE")})

    note = "The 95% interval's coverage, and the likelihood, before and after each recalibration."
    yield "Calibration", note, _scores(summary, _pooled(_CALIBRATION), needs="picp_raw")
    yield "Spread", "Of the deviation before recalibration.", _scores(main, _pooled(_SPREAD), needs="cv_space")

    truth = ", ".join(f"{NOISE_CORRELATION[pair]:.2f}" for pair in combinations(range(len(VARIABLES)), 2))
    note = "R is the correlation that the forecast states, and W that of its standardised residuals."
    for title, part, more in (("simulated", orders, f" The noise has {truth}."), ("real", real, "")):
        columns = {**_each(part, "correlation", "R"), **_each(part, "residual_correlation", "W")}
        yield f"Correlation, {title} data", note + more, _scores(part, columns, needs="correlation")
    note = (
        "The gain is in nats per place, and the deficit to kriging in nats per value. `net` is the deficit less the "
        "gain, as in the paper; `net per place` first multiplies the deficit by the number of variables. Below 0 beats "
        "kriging."
    )
    yield "Joint gain", note, _scores(main, _pooled(_JOINT), needs="joint_gain")

    yield "Win rates", "Of RMSE, run by run. A negative difference favours the method.", _paired(paired)
    rows = [(name, what, markdown.number(a), markdown.number(b)) for name, what, a, b in theory.to_numpy()]
    note = "The gradient with respect to the mean has covariance R under MSE, and its inverse under the joint NLL."
    yield "Theory", note, markdown.table(list(theory), rows)
    lost = [(result.case, result.run, result.method, result.status, result.error) for result in results if result.error]
    table = markdown.table(["case", "run", "method", "status", "error"], lost) if lost else ""
    yield "Runs without a result", "These are in none of the means or pairs above.", table


def _pooled(scores: Mapping[str, str]) -> Columns:
    return {heading: (score, "") for heading, score in scores.items()}


def _each(summary: pd.DataFrame, score: str, heading: str) -> Columns:
    variables = summary.loc[summary["score"] == score, "variable"].unique()
    return {f"{heading} {variable}": (score, variable) for variable in variables if variable}


def _scores(summary: pd.DataFrame, columns: Columns, needs: str = "rmse", median: bool = False) -> str:
    """A row for each case and method that has the score `needs`."""
    rows = []
    for (case, method), part in summary.groupby(["case", "method"], sort=False):
        if needs in part["score"].values:
            found = {(row.score, row.variable): row for row in part.itertuples()}
            cells = {key: markdown.estimate(row.mean, row.se, row.paper) for key, row in found.items()}
            rmse = found["rmse", ""]
            ours = [cells.get(key, markdown.BLANK) for key in columns.values()]
            rows.append([case, method, rmse.runs, *ours, *[markdown.number(rmse.median)] * median])
    return markdown.table(["case", "method", "runs", *columns, *["median RMSE"] * median], rows) if rows else ""


def _paired(paired: pd.DataFrame) -> str:
    rows = [
        [
            *(row.case, row.method, row.rival, row.pairs),
            f"{row.win_rate:.2f}" + (f" ({row.paper})" if row.paper else ""),
            markdown.number(row.rmse_difference),
            markdown.BLANK if pd.isna(row.p) else f"{row.p:.2g}",
        ]
        for row in paired.itertuples()
    ]
    return markdown.table(["case", "method", "rival", "pairs", "win rate", "difference", "p"], rows) if rows else ""
