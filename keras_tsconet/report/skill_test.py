"""How a backtest did beside climatology, and whether the difference is more than chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from keras_tsconet import scores
from keras_tsconet.forecast import Forecast
from keras_tsconet.scores.observations import Scale

_FEWEST_TIMES = 6
_NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class SkillTest:
    """`margin` is half the width of the 95% interval of `skill`, and infinite when there are too few times to tell."""

    skill: float
    margin: float
    picp: float

    @property
    def outcome(self) -> str:
        if not np.isfinite(self.skill + self.margin):
            return "untested"
        if abs(self.skill) <= max(self.margin, _NEGLIGIBLE):
            return "behind" if self.skill < -_NEGLIGIBLE else "level"
        return "better" if self.skill > 0 else "worse"

    @property
    def words(self) -> str:
        words = {"untested": "cannot tell", "level": "no clear gain", "behind": "perhaps worse"}
        return words.get(self.outcome, self.outcome)

    def headline(self, subject: str) -> str:
        level = "was not clearly better" if self.skill > _NEGLIGIBLE else "did no better"
        return {
            "better": f"{subject} did better than climatology.",
            "worse": f"{subject} did worse than climatology.",
            "level": f"{subject} {level} than climatology.",
            "behind": f"{subject} scored worse than climatology, though chance could explain the gap.",
            "untested": f"{subject} cannot be told apart from climatology on so little data.",
        }[self.outcome]

    @property
    def detail(self) -> str:
        error = ""
        if np.isfinite(self.skill):
            margin = f", give or take {self.margin:.1%}" if np.isfinite(self.margin) else ""
            error = f"Its error (CRPS) was {abs(self.skill):.1%} {'lower' if self.skill >= 0 else 'higher'}{margin}. "
        caution = ""
        if self.picp < 0.9:
            caution = ", so they were too narrow: allow for more uncertainty than they show"
        elif self.picp > 0.99:
            caution = ", so they may be wider than they need be"
        return f"{error}Its 95% intervals held {self.picp:.1%} of the observations{caution}."


UNTESTED = SkillTest(np.nan, np.inf, np.nan)


def by_variable_and_time(forecast: Forecast, observed: xr.Dataset, scale: Scale) -> pd.DataFrame:
    return scores.table(forecast, observed, ["variable", "time"], scale=scale, reference=False)


def pooled(rows: pd.DataFrame) -> dict[str, float]:
    """The scores of several rows of a table taken together."""
    rows = rows[rows["n"] > 0]

    def mean(values: pd.Series) -> float:
        return float(np.average(values, weights=rows["n"])) if len(rows) else np.nan

    result = {name: mean(rows[name]) for name in ("crps", "picp", "nll")}
    reference = mean(rows["crps"] / (1 - rows["skill"]))
    skill = float(scores.skill(result["crps"], reference))
    return {**result, "rmse": mean(rows["rmse"] ** 2) ** 0.5, "skill": skill, "n": rows["n"].sum()}


def judge(model: pd.DataFrame, climatology: pd.DataFrame) -> SkillTest:
    """From rows of `by_variable_and_time`. Places share their weather, so each time counts as one trial."""
    totals = pd.DataFrame({"model": model["crps"], "base": climatology["crps"]}).mul(model["n"], axis=0).dropna()
    ours, base = totals.groupby(level="time").sum().to_numpy().T
    skill, margin = float(scores.skill(ours.sum(), base.sum())), np.inf
    if len(ours) >= _FEWEST_TIMES and np.isfinite(skill):
        gaps = ours - (1 - skill) * base
        # A good or bad spell lasts, which leaves fewer independent trials than times.
        carry = np.clip(gaps[1:] @ gaps[:-1] / (gaps @ gaps + 1e-300), 0, 0.9)
        trials = max(len(gaps) * (1 - carry) / (1 + carry), 3)
        margin = special.stdtrit(trials - 1, 0.975) * gaps.std(ddof=1) / np.sqrt(trials) / base.mean()
    return SkillTest(skill, float(margin), pooled(model)["picp"])
