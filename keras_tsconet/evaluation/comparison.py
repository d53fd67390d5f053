"""One row of scores for each method."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from keras_tsconet.baselines import BASELINES
from keras_tsconet.errors import notice
from keras_tsconet.evaluation.benchmark import COVARIATES, Benchmark
from keras_tsconet.evaluation.methods import DEFAULT_METHODS, canonical, parse_methods
from keras_tsconet.evaluation.protocol import Protocol
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.io.read import Source, read

SCORES = ["rmse", "crps", "picp", "nll", "skill", "n"]


@dataclass(frozen=True)
class Comparison:
    """The scores, with what was behind them: the data, each distribution at lead 1, and the fitted networks."""

    scores: pd.DataFrame
    data: xr.Dataset
    forecasts: dict[str, Forecast]
    forecasters: dict[str, Forecaster]


def compare(
    data: Source,
    methods: str | Iterable[str] = DEFAULT_METHODS,
    by: str | None = None,
    *,
    progress: Callable[[str], None] | None = None,
    **options: Any,
) -> Comparison:
    """Fit each method to the first 85% of the steps, and score its forecasts of the rest, made with no refit.

    Errors are in units of each variable's training deviation, and skill is that of CRPS against climatology. `by`
    splits the rows by "variable", "place" or "lead"; a `horizon` above 1 always gives each lead its rows. `options` are
    keywords of `Forecaster`. A method that diverges has no scores, and does not stop the others.

    Example:
        >>> import keras_tsconet as kt
        >>> compare(kt.synthetic_weather(3, 60), "persistence,climatology").scores["method"].tolist()
        ['persistence', 'climatology']
    """
    names, horizon = parse_methods(methods), options.get("horizon") or 1
    if by not in (None, "variable", "place", "lead"):
        raise ValueError(f'by must be "variable", "place", "lead" or None; got {by!r}.')
    covariates = [name for kind in COVARIATES for name in options.get(kind) or ()]
    protocol = Protocol.of(read(data), covariates, horizon)
    benchmark = Benchmark(protocol, options, verbose=int(progress is not None))
    benchmark.check(names)
    say = progress or (lambda _: None)
    say(str(protocol))

    references = {lead: benchmark.backtest("climatology", lead).forecast for lead in range(1, horizon + 1)}
    rows: dict[str, list[pd.DataFrame]] = {name: [] for name in names}
    forecasts, fitted = {}, {}
    split = None if by == "lead" else by
    for name in sorted(names, key=lambda name: name not in BASELINES):
        say(f"Scoring {name}")
        try:
            for lead, reference in references.items():
                backtest = benchmark.backtest(name, lead)
                rows[name].append(_rows(backtest.table(protocol, split, reference), name, lead, split))
                if lead == 1 and backtest.has_spread:
                    forecasts[name] = backtest.forecast
        except FloatingPointError as error:
            notice(f"{name} diverged and has no scores. {error}")
            rows[name] = [pd.DataFrame({"method": name, "lead": list(references), "n": 0})]
        if canonical(name) in benchmark.forecasters:
            fitted[name] = benchmark.forecasters[canonical(name)]

    table = pd.concat([part for parts in rows.values() for part in parts], ignore_index=True)
    labels = [column for column in table if column not in ("method", "lead", *SCORES)]
    table = table.reindex(columns=["method", *(["lead"] if horizon > 1 or by == "lead" else []), *labels, *SCORES])
    return Comparison(table, protocol.data, {name: forecasts[name] for name in names if name in forecasts}, fitted)


def _rows(table: pd.DataFrame, method: str, lead: int, by: str | None) -> pd.DataFrame:
    return table.reset_index(drop=by is None).assign(method=method, lead=lead)
