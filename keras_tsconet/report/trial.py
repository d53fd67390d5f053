"""What a page says of a model's trial on held-out data: overall, by variable and by lead."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet import plots
from keras_tsconet.data.timeaxis import infer_step
from keras_tsconet.forecast import Forecast
from keras_tsconet.plots import dates
from keras_tsconet.plots.style import title_of, units_of
from keras_tsconet.report import pictures
from keras_tsconet.report.skill_test import UNTESTED, SkillTest, by_variable_and_time, judge, pooled
from keras_tsconet.scores.observations import Scale, rows_at


@dataclass(frozen=True)
class VariableTrial:
    title: str
    units: str
    rmse: tuple[float, float]
    """The model's and climatology's."""
    verdict: SkillTest


@dataclass(frozen=True)
class LeadTrial:
    verdict: SkillTest
    by_variable: dict[str, SkillTest]

    @classmethod
    def of(cls, ours: pd.DataFrame, theirs: pd.DataFrame) -> Self:
        """From the model's and climatology's rows of `by_variable_and_time`."""
        names = ours.index.unique("variable").intersection(theirs.index.unique("variable"), sort=False)
        return cls(judge(ours, theirs), {name: judge(ours.loc[[name]], theirs.loc[[name]]) for name in names})


@dataclass(frozen=True)
class Trial:
    """`verdict`, `variables` and `calibration`, a picture, are those of the backtest's `lead`."""

    period: str
    steps: int
    lead: int
    verdict: SkillTest
    variables: list[VariableTrial]
    calibration: str
    leads: dict[int, LeadTrial] = field(default_factory=dict)
    name: str = ""

    @classmethod
    def of(
        cls, data: xr.Dataset, model: Forecast, observed: xr.Dataset, scale: Scale, rows: list[pd.DataFrame]
    ) -> Self:
        """`rows` are the model's and climatology's, from `by_variable_and_time`."""
        lead, first, attrs = int(model.leads[0]), LeadTrial.of(*rows), model.layout.attrs
        variables = []
        for name, verdict in first.by_variable.items():
            ours, theirs = (pooled(table.loc[[name]])["rmse"] * scale[name] for table in rows)
            variables.append(VariableTrial(title_of(name, attrs[name]), units_of(attrs[name]), (ours, theirs), verdict))
        period = dates.span(model.times, infer_step(data["time"].values))
        picture = pictures.embedded(plots.calibration(model, observed))
        return cls(period, len(model.times), lead, first.verdict, variables, picture, {lead: first})

    def with_leads(
        self, horizon: int, hindcast: Forecast | None, observed: xr.Dataset, scale: Scale, climatology: pd.DataFrame
    ) -> Self:
        """With every lead up to `horizon`. Climatology is the same at any lead, so its rows serve for all."""
        leads = dict.fromkeys(range(1, horizon + 1), LeadTrial(UNTESTED, {})) | self.leads
        known = observed["time"].values
        for lead in leads.keys() - self.leads.keys():
            if hindcast is None:
                continue
            rows = rows_at(known, hindcast.times[hindcast.leads == lead])
            if observed.isel(time=rows[rows >= 0]).to_dataarray().notnull().any():
                leads[lead] = LeadTrial.of(by_variable_and_time(hindcast.at_lead(lead), observed, scale), climatology)
        return replace(self, leads=leads)

    @property
    def by_lead(self) -> str:
        """As in "better at leads 1 to 3; no clear gain at leads 4 and 6"."""
        found: dict[str, list[list[int]]] = {}
        for words, run in groupby(self.leads, lambda lead: self.leads[lead].verdict.words):
            found.setdefault(words, []).append(list(run))
        phrases = []
        for words, runs in found.items():
            spans = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
            phrases.append(f"{words} at lead{'s' * (len(np.concatenate(runs)) > 1)} {', '.join(spans)}")
        return "; ".join(phrases)
