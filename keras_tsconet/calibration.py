"""Factors on the spread, by lead and variable, from out-of-sample errors."""

from dataclasses import dataclass

import numpy as np
from scipy import special

KINDS = ("adaptive", "coverage", "variance", "none")
WINDOW = 96
"""How many of the latest errors can move an adaptive factor."""
_PRIOR_COUNT = 20
_LARGEST_SCORE = 5.0


def variance_factor(z: np.ndarray) -> np.ndarray:
    """The factor `(K,)` that gives `(..., K)` standardised errors a mean square of 1."""
    return np.array([np.sqrt(np.mean(column**2)) if column.size else 1.0 for column in _columns(z)]).clip(1e-3)


def coverage_factor(z: np.ndarray) -> np.ndarray:
    """The factor `(K,)` that puts 95% of `(..., K)` standardised errors inside their interval."""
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
    """`factors[kind]` is `(H, K)`; the adaptive one is where it starts, before any new observation."""

    factors: dict[str, np.ndarray]

    @classmethod
    def fit(cls, scores: np.ndarray) -> "Calibration":
        """From the `(O, H, n, K)` scores of the validation period."""
        by_lead = scores.transpose(1, 0, 2, 3)
        squares, counts = error_sums(scores).sum(1)
        factors = {
            # A handful of errors says little, and a small record is more often too sure than not sure enough.
            "adaptive": np.sqrt((squares + 1.1 * _PRIOR_COUNT) / (counts + _PRIOR_COUNT)),
            "coverage": np.array([coverage_factor(z) for z in by_lead]),
            "variance": np.array([variance_factor(z) for z in by_lead]),
        }
        return cls({**factors, "none": np.ones_like(squares)})

    def follow(self, lead: int, sums: np.ndarray) -> np.ndarray:
        """The adaptive factor `(K,)` after the `(2, steps, K)` `error_sums` of the latest steps, oldest first."""
        variance = self.factors["adaptive"][lead - 1] ** 2
        squares, counts = sums[:, -WINDOW:]
        # Many places make one step's errors a better guide than one place does, though not in proportion.
        rate = np.where(counts > 0, np.clip(np.sqrt(counts) / 150, 1 / 50, 1 / 20), 0)
        kept = np.cumprod((1 - rate)[::-1], 0)[::-1]
        weights = rate * kept / (1 - rate)
        return np.sqrt(variance * (1 - weights.sum(0)) + (weights * squares / np.maximum(counts, 1)).sum(0))
