"""Past skill, and the word for it. Shapes: `Y` tested years, `N` places."""

from dataclasses import dataclass

import numpy as np
from scipy import special

FEWEST_YEARS = 5  # to say anything of skill: with fewer, even its interval is a guess


@dataclass(frozen=True)
class Skill:
    """A skill score, 0 for no gain over the usual chances and 1 for perfect, with its 95% interval.

    `floor` is the score that a forecast earns by knowing the climate and nothing of the year; see `floor_for`.
    """

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    floor: float = 0.0

    @property
    def outcome(self) -> str:
        """One of "none", "unproven", "skill" and "untested"."""
        if not np.isfinite(self.value):
            return "untested"
        return "none" if round(self.value, 2) <= self.floor else "skill" if self.low > self.floor else "unproven"

    @property
    def words(self) -> str:
        return {"none": "no skill", "untested": "not tested"}.get(self.outcome, self.outcome)

    def __str__(self) -> str:
        interval = f" ({self.low:+z.2f} to {self.high:+z.2f})" if np.isfinite(self.low + self.high) else ""
        return f"{self.value:+z.2f}{interval}" if np.isfinite(self.value) else ""


def floor_for(reference_years: int) -> float:
    """1 / (n + 2): a tercile of n years is not the true one, and a forecast that knows the true one gains by that.

    The chance p of a value below it has a mean near 1/3 and a variance of p (1 - p) / (n + 2). That variance is what
    equal thirds lose in the Brier score, out of p (1 - p).
    """
    return round(1 / (reference_years + 2), 2)


def skill_over_years(score: np.ndarray, usual: np.ndarray, floor: float = 0.0) -> tuple[np.ndarray, Skill]:
    """From `(Y, N)` scores and those of the usual chances: `(3, N)` skill, low and high, and the skill over all places.

    Places share their weather, so each year counts as one trial.
    """
    known = np.isfinite(score + usual)
    score, usual = np.where(known, score, 0), np.where(known, usual, 0)
    value, low, high = _interval(score.sum(1), usual.sum(1), known.any(1)).tolist()
    return _interval(score, usual, known), Skill(value, low, high, floor)


def _interval(score: np.ndarray, usual: np.ndarray, known: np.ndarray) -> np.ndarray:
    """skill = 1 - r with r = sum(s) / sum(u). By the delta method, se^2 = n / (n - 1) sum((s - r u)^2) / sum(u)^2."""
    years = np.where((known.sum(0) >= FEWEST_YEARS) & (usual.sum(0) > 0), known.sum(0), np.nan)
    total = usual.sum(0) + 0 * years
    ratio = score.sum(0) / total
    error = np.sqrt(years / (years - 1) * ((score - ratio * usual) ** 2).sum(0)) / total
    margin = special.stdtrit(years - 1, 0.975) * error
    return np.stack([1 - ratio, 1 - ratio - margin, np.minimum(1 - ratio + margin, 1)])
