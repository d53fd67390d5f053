"""Factors on the spread, by lead and variable, from out-of-sample errors."""

from dataclasses import dataclass

import numpy as np
from scipy import special

WINDOW = 96
"""How many of the latest errors can move an adaptive factor."""
_USUAL_GAP = 0.15  # How far the log variance of a fresh model's scores tends to be from zero.
_DRIFT_PER_STEP = 0.025  # How far it tends to move in a step.
_RATES = (1 / 50, 1 / 16)
_SCATTER_OF_ONE_SERIES = 2.0  # The variance of a squared normal value.
_LARGEST_SCORE = 5.0
_FEW_STEPS = 6  # So few errors can look both small and alike by chance.


def variance_factor(z: np.ndarray) -> np.ndarray:
    """The factor `(K,)` that gives `(..., K)` standardised errors a mean square of 1: `sqrt(mean(z^2))`."""
    return np.array([np.sqrt(np.mean(column**2)) if column.size else 1.0 for column in _columns(z)]).clip(1e-3)


def coverage_factor(z: np.ndarray) -> np.ndarray:
    """The factor `(K,)` that puts 95% of `(..., K)` standardised errors inside their interval: `q_0.95(|z|) / 1.96`."""
    edge = special.ndtri(0.975)
    return np.array([np.quantile(abs(column), 0.95) / edge if column.size else 1.0 for column in _columns(z)]).clip(
        1e-3
    )


def _columns(z: np.ndarray) -> list[np.ndarray]:
    return [column[np.isfinite(column)].astype(float) for column in z.reshape(-1, z.shape[-1]).T]


def error_sums(scores: np.ndarray) -> np.ndarray:
    """`(O, J, N, K)` scores to their `(2, O, J, K)` sums of squares and counts. One wild value counts for little."""
    seen = np.isfinite(scores)
    return np.stack([np.where(seen, np.minimum(scores**2, _LARGEST_SCORE**2), 0).sum(2, dtype=float), seen.sum(2)])


@dataclass
class Calibration:
    """`factors[kind]` is `(H, K)`; the adaptive one is where it starts, and `rates` how fast it follows new errors."""

    factors: dict[str, np.ndarray]
    rates: np.ndarray

    @classmethod
    def fit(cls, scores: np.ndarray) -> "Calibration":
        """From the `(O, H, n, K)` scores of the validation period.

        The adaptive factor shrinks the log mean square `g` of the scores: `log f^2 = g e / (e + d)`, where `d` is the
        variance of the estimate `g`, and `e` the square that `g` was expected to have.
        """
        by_lead = scores.transpose(1, 0, 2, 3)
        squares, counts = error_sums(scores)
        total, steps = np.maximum(counts.sum(0), 1), (counts > 0).sum(0)
        variance = squares.sum(0) / total
        # Places share their weather, so it is the scatter from step to step that says how well the variance is known.
        scatter = (counts * (squares / np.maximum(counts, 1) / (variance + 1e-12) - 1) ** 2).sum(0) / total
        scatter = (steps * scatter + 2 * _SCATTER_OF_ONE_SERIES) / (steps + 2)
        doubt = scatter / np.maximum(steps, 1e-9)
        gap = np.log(np.maximum(variance, 1e-6))
        # A gap beyond chance is believed, and sooner if it widens the forecast than if it narrows it.
        narrowing = 16 * (1 + _FEW_STEPS / np.maximum(steps, 1))
        expected = np.maximum(_USUAL_GAP**2, gap**2 - np.where(gap > 0, 4, narrowing) * doubt)
        factors = {
            "adaptive": np.exp(0.5 * gap * expected / (expected + doubt)),
            "coverage": np.array([coverage_factor(z) for z in by_lead]),
            "variance": np.array([variance_factor(z) for z in by_lead]),
            "none": np.ones_like(variance),
        }
        return cls(factors, np.clip(_DRIFT_PER_STEP / np.sqrt(scatter), *_RATES))

    def of_leads(self, only: slice) -> "Calibration":
        """The calibration of these leads alone."""
        return Calibration({kind: factors[only] for kind, factors in self.factors.items()}, self.rates[only])

    def follow(self, lead: int, sums: np.ndarray) -> np.ndarray:
        """The adaptive factor `(K,)` after the `(2, steps, K)` `error_sums` of the latest steps, oldest first.

        Each step with errors moves the squared factor: `v <- (1 - rate) v + rate mean(z^2)`.
        """
        variance = self.factors["adaptive"][lead - 1] ** 2
        squares, counts = sums[:, -WINDOW:]
        rate = (counts > 0) * self.rates[lead - 1]
        weights = rate * np.cumprod((1 - rate)[::-1], 0)[::-1] / (1 - rate)
        return np.sqrt(variance * (1 - weights.sum(0)) + (weights * squares / np.maximum(counts, 1)).sum(0))
