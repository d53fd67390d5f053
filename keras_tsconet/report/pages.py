"""What the two pages say."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet import plots
from keras_tsconet.data.split import protocol_split
from keras_tsconet.data.timeaxis import infer_step
from keras_tsconet.errors import DataNotice
from keras_tsconet.forecast import Forecast
from keras_tsconet.io.atomic import PathLike
from keras_tsconet.plots import dates, places
from keras_tsconet.plots.style import title_of, units_of
from keras_tsconet.report import facts, pictures
from keras_tsconet.report.explorer import explorer, shown_places
from keras_tsconet.report.render import write_page
from keras_tsconet.report.skill_test import SkillTest, by_variable_and_time, judge, pooled
from keras_tsconet.scores.observations import Observations, Scale, matched, rows_at

if TYPE_CHECKING:
    from keras_tsconet.forecaster import Forecaster

_CLIMATOLOGY = "climatology"
_MOST_ROWS = 300


def forecast_report(
    path: PathLike,
    data: xr.Dataset,
    forecast: Forecast,
    forecaster: "Forecaster | None",
    held_out: Mapping[str, Forecast] | None,
    notices: Sequence[str] = (),
) -> SkillTest | None:
    """Write the page for a forecast made from `data`, a Dataset from `kt.read`, and return its verdict.

    `held_out` maps the model's name and "climatology" to backtests of a period that neither was fitted to. It is None
    when the record is too short for that. `notices` say what was changed or assumed.
    """
    views, test = {"Forecast": forecast}, None
    with _without_notices():
        if held_out is not None:
            models = [name for name in held_out if name != _CLIMATOLOGY]
            if len(models) != 1 or _CLIMATOLOGY not in held_out:
                raise ValueError(f'held_out must hold one model and "climatology"; got {list(held_out)}.')
            model, base = held_out[models[0]], held_out[_CLIMATOLOGY]
            observed = _during(data, model)
            scale = _deviations(Observations.of(model, observed))
            rows = [by_variable_and_time(backtest, observed, scale) for backtest in (model, base)]
            test = {**_test(data, model, observed, scale, *rows), "verdict": judge(*rows)}
            tests = {"Test: the model": model, "Test: climatology": base}
            views |= {name: view for name, view in tests.items() if _same_layout(view, forecast)}
        write_page(path, "forecast.html", test=test, notices=notices, **_common(data, views, forecaster))
    return test["verdict"] if test else None


def evaluation_report(
    path: PathLike,
    data: xr.Dataset,
    forecasts: Mapping[str, Forecast],
    scores: pd.DataFrame,
    forecaster: "Forecaster | None" = None,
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
    methods: list[dict[str, Any]] = [
        {"name": name, **pooled(rows), "verdict": None} for name, rows in first_lead.groupby("method", sort=False)
    ]
    methods.sort(key=lambda method: np.nan_to_num(method["crps"], nan=np.inf))
    with _without_notices():
        test = _judge_methods(data, forecasts, methods)
        names = sorted((method["name"] for method in methods), key=lambda name: name == _CLIMATOLOGY)
        views = {name: forecasts[name] for name in names if name in forecasts}
        write_page(
            path,
            "evaluation.html",
            methods=methods,
            test=test,
            labels=[column for column in ("method", "lead", "variable", "location", "lat", "lon") if column in scores],
            rows=scores.head(_MOST_ROWS).to_dict("records") if len(scores) > len(methods) else [],
            row_count=len(scores),
            notices=notices,
            **_common(data, views, forecaster),
        )


def _judge_methods(
    data: xr.Dataset, forecasts: Mapping[str, Forecast], methods: list[dict[str, Any]]
) -> dict[str, Any] | None:
    """Give each of the ranked methods its verdict, and return the details of the best one but climatology."""
    rivals = [method for method in methods if method["name"] in forecasts and method["name"] != _CLIMATOLOGY]
    if not rivals:
        return None
    best = forecasts[rivals[0]["name"]]
    truth = Observations.of(best, data)
    if (base := forecasts.get(_CLIMATOLOGY) or truth.climatology) is None:
        return None
    training = truth.past.isel(time=slice(protocol_split(data.sizes["time"])[0]))
    observed, scale = _during(data, best), _deviations(replace(truth, past=training))
    theirs = by_variable_and_time(base, observed, scale)
    ours = [by_variable_and_time(forecasts[method["name"]], observed, scale) for method in rivals]
    for method, rows in zip(rivals, ours, strict=True):
        method["verdict"] = replace(judge(rows, theirs), skill=method["skill"], picp=method["picp"])
    return {**_test(data, best, observed, scale, ours[0], theirs), **rivals[0]}


def _test(
    data: xr.Dataset, model: Forecast, observed: xr.Dataset, scale: Scale, ours: pd.DataFrame, theirs: pd.DataFrame
) -> dict[str, Any]:
    variables = []
    for name in ours.index.unique("variable").intersection(theirs.index.unique("variable"), sort=False):
        mine, base, attrs = ours.loc[[name]], theirs.loc[[name]], model.layout.attrs[name]
        variables.append(
            {
                "title": title_of(name, attrs),
                "units": units_of(attrs),
                "rmse": [pooled(rows)["rmse"] * scale[name] for rows in (mine, base)],
                "verdict": judge(mine, base),
            }
        )
    return {
        "period": dates.span(model.times, infer_step(data["time"].values)),
        "steps": len(model.times),
        "lead": int(model.leads[0]),
        "variables": variables,
        "calibration": pictures.embedded(plots.calibration(model, observed)),
    }


def _common(data: xr.Dataset, views: Mapping[str, Forecast], forecaster: "Forecaster | None") -> dict[str, Any]:
    content = {
        "synthetic": facts.is_synthetic(data),
        "data": facts.of_data(data),
        "choices": facts.pairs(forecaster.summary()) if forecaster else [],
        "chart": None,
    }
    if not views:
        return content
    first, step = next(iter(views.values())), infer_step(data["time"].values)
    shown = shown_places(views)
    return content | {
        "chart": {**explorer(data, views, shown, step), "maps": pictures.maps(first, shown)},
        "variables": first.layout.variables,
        "place_count": len(places.with_forecast(first)),
        "place_noun": "grid cell" if first.layout.is_grid else "place",
        "period": dates.span(first.times, step),
        "first_time": dates.label(first.times[0], step),
        "horizon": int(first.leads.max()),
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


@contextmanager
def _without_notices() -> Iterator[None]:
    """Whatever there is to say of this data was said when it was read and forecast."""
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        yield
