"""The paper's results on gradients and conditioning, checked by simulation."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize, stats

from keras_tsconet.simulation.fields import NOISE_CORRELATION

_DRAWS = 100_000
_STEP = 1e-4
_SHRINKAGE = 0.05

Loss = Callable[[np.ndarray], np.ndarray]


def theory_table(seed: int = 0) -> pd.DataFrame:
    """Measured beside predicted values, for unit-variance noise that is independent, correlated, and shrunk."""
    identity = np.eye(len(NOISE_CORRELATION))
    matrices = {
        "independent": identity,
        "simulated": NOISE_CORRELATION,
        "simulated, shrunk": (1 - _SHRINKAGE) * NOISE_CORRELATION + _SHRINKAGE * identity,
    }
    rng = np.random.default_rng(seed)
    rows = [(name, *row) for name, correlation in matrices.items() for row in _checks(correlation, rng)]
    return pd.DataFrame(rows, columns=["correlation", "quantity", "measured", "predicted"])


def _checks(correlation: np.ndarray, rng: np.random.Generator) -> list[tuple[str, float, float]]:
    noise = stats.multivariate_normal(cov=correlation)
    y = noise.rvs(_DRAWS, random_state=rng)
    losses: dict[str, tuple[Loss, np.ndarray]] = {
        "MSE": (lambda mean: ((y - mean) ** 2).sum(1) / 2, correlation),
        "joint NLL": (lambda mean: -noise.logpdf(y - mean), np.linalg.inv(correlation)),
    }
    smallest = np.linalg.eigvalsh(np.corrcoef(y.T))[0]
    rows = [("smallest eigenvalue of R", smallest, np.linalg.eigvalsh(correlation)[0])]
    for name, (loss, predicted) in losses.items():
        measured = _gradient_covariance(loss, len(correlation))
        rows += [
            (f"{name}: trace of the gradient's covariance", np.trace(measured), np.trace(predicted)),
            (f"{name}: its condition number", np.linalg.cond(measured), np.linalg.cond(predicted)),
            (f"{name}: its relative error", np.linalg.norm(measured - predicted) / np.linalg.norm(predicted), 0.0),
            (f"{name}: RMSE at the loss's minimum", _best_rmse(loss, y), 1.0),
        ]
    return rows


def _gradient_covariance(loss: Loss, size: int) -> np.ndarray:
    """Of each draw's gradient at the true mean. Differences stand in for the formula that is being checked."""
    return np.cov([(loss(step) - loss(-step)) / (2 * _STEP) for step in _STEP * np.eye(size)])


def _best_rmse(loss: Loss, y: np.ndarray) -> float:
    best = optimize.minimize(lambda mean: loss(mean).mean(), np.ones(y.shape[1]), tol=1e-3).x
    return float(np.sqrt(((y - best) ** 2).mean()))
