"""What the forecast's page and the evaluation's page say."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data.split import protocol_split
from keras_tsconet.data.timeaxis import infer_step
from keras_tsconet.errors import DataNotice
from keras_tsconet.evaluation.held_out import CLIMATOLOGY, EVERY_LEAD
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.io.atomic import PathLike
from keras_tsconet.plots import dates, places
from keras_tsconet.report import facts, pictures
from keras_tsconet.report.explorer import MOST_LEADS, explorer, normal_of, shown_places
from keras_tsconet.report.render import write_page
from keras_tsconet.report.skill_test import UNTESTED, SkillTest, by_variable_and_time, judge, pooled
from keras_tsconet.report.trial import Trial
from keras_tsconet.scores.observations import Observations, matched, rows_at

_MOST_ROWS = 300


def forecast_report(
    path: PathLike,
    data: xr.Dataset,
    forecast: Forecast,
    forecaster: Forecaster | None,
    held_out: Mapping[str, Forecast] | None,
    notices: Sequence[str] = (),
    *,
    elsewhere: Forecast | None = None,
) -> Trial | None:
    """Write the page for a forecast, and return what it says of the model's trial.

    Args:
        path: The HTML file.
        data: What the forecast was made from, a Dataset from `kt.read`.
        forecast: At the places of `data`.
        forecaster: What made it, for the list of what was chosen.
        held_out: From `evaluation.held_out`; None when the record is too short for a trial.
        notices: What was changed or assumed.
        elsewhere: The same forecast at other places, from `Forecast.at`, to be mapped.
    """
    views, trial = {"Forecast": forecast}, None
    # Whatever there is to say of this data was said when it was read and forecast.
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        if held_out is not None:
            models = [name for name in held_out if name not in (CLIMATOLOGY, EVERY_LEAD)]
            if len(models) != 1 or CLIMATOLOGY not in held_out:
                raise ValueError(f'held_out must hold one model and "climatology"; got {list(held_out)}.')
            model, base = held_out[models[0]], held_out[CLIMATOLOGY]
            observed = _during(data, model)
            scale = _deviations(Observations.of(model, observed))
            rows = [by_variable_and_time(backtest, observed, scale) for backtest in (model, base)]
            horizon = min(int(forecast.leads.max()), MOST_LEADS)
            trial = Trial.of(data, model, observed, scale, rows)
            trial = trial.with_leads(horizon, held_out.get(EVERY_LEAD), observed, scale, rows[1])
            tests = {"Test: the model": model, "Test: climatology": base}
            views |= {name: view for name, view in tests.items() if _same_layout(view, forecast)}
        content = facts.about(data, forecaster, notices) | _charts(data, views, normal_of(forecast), trial)
        maps = None if elsewhere is None else pictures.elsewhere(elsewhere, forecast)
        write_page(path, "forecast.html", test=trial, elsewhere=maps, **content)
    return trial


@dataclass
class _Method:
    """A row of the evaluation's ranking."""

    name: str
    crps: float
    picp: float
    nll: float
    rmse: float
    skill: float
    n: float
    verdict: SkillTest | None = None


def evaluation_report(
    path: PathLike,
    data: xr.Dataset,
    forecasts: Mapping[str, Forecast],
    scores: pd.DataFrame,
    forecaster: Forecaster | None = None,
    notices: Sequence[str] = (),
) -> None:
    """Write the page for a comparison under the 70/15/15 protocol.

    `forecasts` holds the backtest of each method that gives a distribution. `scores` has the columns method, rmse,
    crps, picp, nll, skill and n, and may split a method's row by lead, variable or place.
    """
    scores = scores if "method" in scores else scores.rename_axis("method").reset_index()
    first_lead = scores[scores["lead"] == scores["lead"].min()] if "lead" in scores else scores
    if "variable" in scores and "all" not in data:
        first_lead = first_lead[first_lead["variable"] != "all"]
    methods = [_Method(name, **pooled(rows), verdict=None) for name, rows in first_lead.groupby("method", sort=False)]
    methods.sort(key=lambda method: np.nan_to_num(method.crps, nan=np.inf))
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        trial = _judge_methods(data, forecasts, methods)
        names = sorted((method.name for method in methods), key=lambda name: name == CLIMATOLOGY)
        views = {name: forecasts[name] for name in names if name in forecasts}
        write_page(
            path,
            "evaluation.html",
            methods=methods,
            test=trial,
            labels=[column for column in ("method", "lead", "variable", "location", "lat", "lon") if column in scores],
            rows=scores.head(_MOST_ROWS).to_dict("records") if len(scores) > len(methods) else [],
            row_count=len(scores),
            **facts.about(data, forecaster, notices) | _charts(data, views),
        )


def _judge_methods(data: xr.Dataset, forecasts: Mapping[str, Forecast], methods: list[_Method]) -> Trial | None:
    """Give each of the ranked methods its verdict, and return the trial of the best one but climatology."""
    rivals = [method for method in methods if method.name in forecasts and method.name != CLIMATOLOGY]
    if not rivals:
        return None
    best = forecasts[rivals[0].name]
    truth = Observations.of(best, data)
    if (base := forecasts.get(CLIMATOLOGY) or truth.climatology) is None:
        return None
    training = truth.past.isel(time=slice(protocol_split(data.sizes["time"])[0]))
    observed, scale = _during(data, best), _deviations(replace(truth, past=training))
    theirs = by_variable_and_time(base, observed, scale)
    ours = [by_variable_and_time(forecasts[method.name], observed, scale) for method in rivals]
    for method, rows in zip(rivals, ours, strict=True):
        method.verdict = replace(judge(rows, theirs), skill=method.skill, picp=method.picp)
    trial = Trial.of(data, best, observed, scale, [ours[0], theirs])
    return replace(trial, name=rivals[0].name, verdict=rivals[0].verdict or trial.verdict)


def _charts(
    data: xr.Dataset, views: Mapping[str, Forecast], normal: np.ndarray | None = None, trial: Trial | None = None
) -> dict[str, object]:
    """`normal` and `trial` are those of the first view."""
    if not views:
        return {}
    first, step = next(iter(views.values())), infer_step(data["time"].values)
    shown, names = shown_places(views), first.layout.variables
    leads = [] if trial is None else list(trial.leads.values())
    verdicts = [[lead.by_variable.get(name, UNTESTED) for lead in leads] for name in names]
    chart = explorer(data, views, shown, step, normal) | {
        "maps": pictures.maps(first, shown, normal),
        "verdicts": [[(verdict.outcome, verdict.words) for verdict in row] for row in verdicts],
    }
    return {
        "chart": chart,
        "has_normal": normal is not None,
        "variables": names,
        "place_count": len(places.with_forecast(first)),
        "place_noun": "grid cell" if first.layout.is_grid else "place",
        "period": dates.span(first.times, step),
        "first_time": dates.label(first.times[0], step),
    }


def _during(data: xr.Dataset, backtest: Forecast) -> xr.Dataset:
    """The steps that a backtest forecast: all of a lazy record that scoring loads."""
    data = matched(backtest, data)
    rows = rows_at(data["time"].values, backtest.times)
    return data.isel(time=rows[rows >= 0]).compute() if (rows >= 0).any() else data


def _deviations(truth: Observations) -> dict[str, float]:
    return dict(zip(truth.forecast.layout.variables, truth.scale(None).values.tolist(), strict=True))


def _same_layout(one: Forecast, other: Forecast) -> bool:
    return one.layout.variables == other.layout.variables and one.layout.shape == other.layout.shape
