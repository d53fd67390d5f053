"""The latent Gaussian behind joint samples: across leads, places and variables, in memory linear in the places."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Dependence:
    """Standard normal values on `(H, N, K)`, drawn as a random blend of past error fields plus local noise.

    `fields` is `(M, H, N, K)`. Its sum of squares over `M` is the share of each value's variance that the blend
    carries; the rest is independent between places, with the `(H, K, H, K)` `correlation`.
    """

    correlation: np.ndarray
    fields: np.ndarray | None = None

    @classmethod
    def between_variables(cls, correlation: np.ndarray) -> "Dependence":
        """One lead, independent places, and this `(K, K)` correlation."""
        return cls(correlation[None, :, None, :])

    @classmethod
    def fit(cls, scores: np.ndarray, copula: np.ndarray, *, spatial: bool) -> "Dependence":
        """From the normal scores `(M, H, N, K)` of past errors, NaN where unknown, and the learned `(K, K)` copula.

        The scores give the pattern across leads and places. Those of exact zeros understate how variables go together,
        so they are turned until the first lead has the copula's correlation. `scores` is overwritten.
        """
        count, leads, places, width = scores.shape
        seen = np.isfinite(scores)
        np.nan_to_num(scores, copy=False)
        turn = _power(pooled_correlation(scores[:, 0].reshape(-1, width)), -0.5) @ _power(copula, 0.5)
        for field, known in zip(scores, seen, strict=True):
            field[:] = known * (field @ turn)
        rows = scores[:, :, :: max(1, count * places // 50_000)].transpose(0, 2, 1, 3).reshape(-1, leads * width)
        correlation = pooled_correlation(rows).reshape(leads, width, leads, width)
        if leads == 1:
            correlation = copula[None, :, None, :]
        if not spatial:
            return cls(correlation)
        # A short record shows chance correlations; local noise takes the share that it cannot vouch for.
        used = seen.sum(0)
        scores *= np.sqrt(used / (used + 3) / (np.einsum("m...,m...->...", scores, scores) + 1e-12))
        return cls(correlation, scores.astype(np.float16))

    def at_lead(self, lead: int) -> "Dependence":
        return self.of_leads(slice(lead - 1, lead))

    def of_leads(self, only: slice) -> "Dependence":
        return Dependence(self.correlation[only, :, only], None if self.fields is None else self.fields[:, only])

    def draw(self, n: int, places: int, rng: np.random.Generator) -> np.ndarray:
        """`(n, H, N, K)` latent values."""
        leads, width = self.correlation.shape[:2]
        root = _power(self.correlation.reshape(leads * width, -1), 0.5).astype(np.float32)
        noise = rng.standard_normal((n * places, leads * width), np.float32) @ root
        latent = noise.reshape(n, places, leads, width).transpose(0, 2, 1, 3)
        if self.fields is not None:
            blend = rng.standard_normal((n, len(self.fields)), np.float32)
            for lead in range(leads):
                fields = self.fields[:, lead].astype(np.float32)
                latent[:, lead] *= np.sqrt(np.maximum(1 - np.einsum("m...,m...->...", fields, fields), 0))
                latent[:, lead] += np.tensordot(blend, fields, 1)
        return latent


def pooled_correlation(rows: np.ndarray) -> np.ndarray:
    """The correlation about zero of the columns of `(n, K)`, missing values counting as zero. Always a valid one."""
    known = np.nan_to_num(rows).astype(float)
    moments = known.T @ known
    moments += np.diag(1e-6 * np.diag(moments) + 1e-12)
    scale = np.sqrt(np.diag(moments))
    return moments / np.outer(scale, scale)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-6) ** exponent) @ vectors.T
