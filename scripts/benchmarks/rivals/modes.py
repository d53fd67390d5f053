"""A ridge regression for each place, variable and lead, on the place's own past and the field's leading modes."""

from itertools import product

import numpy as np

from benchmarks.many_leads import Task
from benchmarks.rivals.anomalies import Anomalies
from benchmarks.scoring import LEVELS

# For each example, on the place's own features and on the modes. The validation steps choose one pair for all places.
_PENALTIES = list(product((1e-3, 0.03, 0.3, 3), (1e-3, 0.03, 0.3, 3, 100)))


def many_leads(task: Task) -> np.ndarray:
    anomalies, case = Anomalies(task), task.case
    inputs = [np.hstack([anomalies.own[:, place], anomalies.modes]) for place in task.places]
    penalties = np.repeat(_PENALTIES, [anomalies.own.shape[-1], anomalies.modes.shape[-1]], axis=1)
    z = np.empty((len(LEVELS), *task.observed.shape))
    for lead, variable in product(range(1, task.horizon + 1), range(len(case.variables))):
        centres, errors = [], []
        for place, x in zip(task.places, inputs, strict=True):
            steps = lead + np.flatnonzero(np.isfinite(anomalies.z[lead : case.test, place, variable]))
            known, y, early = x[steps - lead], anomalies.z[steps, place, variable], steps < case.train
            errors.append(y[~early] - _weights(known[early], y[early], penalties) @ known[~early].T)
            centres.append(_weights(known, y, penalties) @ x[task.origins].T)
        pooled = np.hstack(errors)
        best = (pooled**2).sum(axis=1).argmin()
        offsets = np.quantile(pooled[best], LEVELS) - pooled[best].mean()
        z[:, :, lead - 1, :, variable] = np.add.outer(offsets, np.dstack(centres)[best])
    return anomalies.in_units(z)


def _weights(x: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """`(X'X + n diag(p))⁻¹ X'y` for each row `p`."""
    return np.linalg.solve(x.T @ x + max(len(y), 1) * penalties[:, None] * np.eye(x.shape[1]), x.T @ y)
