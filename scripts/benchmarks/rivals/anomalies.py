"""The inputs and targets that the modes ridge and the small network share."""

import numpy as np
from scipy import stats

from benchmarks.many_leads import Task
from benchmarks.rivals import seasons

_MODES = 12
_SPANS = (6, 24, 120)


class Anomalies:
    """Standard anomalies `z`, of the logarithm where a variable is skewed, never negative and seldom zero.

    `own` is `(time, place, feature)`: lags and moving means. `modes` is `(time, feature)`: the field's principal
    components now, a step ago and smoothed. `clock` is the time of year, and of day.
    """

    def __init__(self, task: Task) -> None:
        self.task, case = task, task.case
        fitted, hourly = case.values[: case.test], case.times.hour.values.any()
        skewed = np.nanmedian(stats.skew(fitted, nan_policy="omit"), axis=0) > 1.5
        self.logged = case.never_negative & skewed & ((fitted == 0).mean(axis=(0, 1)) < 0.05)
        self.offset = abs(np.nanmean(fitted, axis=0)) / 20
        values = case.values.copy()
        values[..., self.logged] = np.log((values + self.offset)[..., self.logged])

        self.clock = seasons.yearly(case.times, 3)
        if hourly:
            self.clock = np.hstack([self.clock, seasons.waves(np.outer(case.times.hour / 24, [1, 2]))])
        self.normal = seasons.normal(self.clock, values, case.test)
        self.spread = seasons.spread(self.clock, values - self.normal, case.test)
        self.z = (values - self.normal) / self.spread

        table = seasons.by_series(self.z).ffill(limit=3).fillna(0)
        lags = [table.shift(lag, fill_value=0).to_numpy() for lag in [0, 1, 2, *([22, 23] if hourly else [])]]
        means = [table.ewm(span=span).mean().to_numpy() for span in _SPANS]
        self.own = np.dstack([part.reshape(values.shape) for part in (*lags, *means)])
        patterns = np.linalg.svd(lags[0][: case.test], full_matrices=False).Vh[:_MODES].T
        size = (lags[0][: case.test] @ patterns[:, :3]).std(axis=0).mean()
        self.modes = np.hstack([part @ patterns for part in (*lags[:2], means[0])]) / size

    def in_units(self, z: np.ndarray) -> np.ndarray:
        """The task's quantiles, from those of `z`."""
        scored = self.task.targets[..., None], self.task.places
        values = self.normal[scored] + self.spread[scored] * z
        values[..., self.logged] = np.exp(values[..., self.logged]) - self.offset[self.task.places][:, self.logged]
        return np.where(self.task.case.never_negative, values.clip(0), values)
