"""The latent Gaussian behind joint samples: across leads, places and variables, in memory linear in the places."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from keras_tsconet.distributions.error_fields import add_shared_error, fill_gaps, matrix_power, uncensor

_ROWS = 50_000  # Scores behind the pooled correlation: more adds time and no accuracy.
_DOUBT = 3  # Local noise counts as this many more origins: more hides chance correlations, and real ones too.


@dataclass
class Dependence:
    """Standard normal values on `(H, N, K)`, drawn as a random blend of past error fields plus local noise:

        z = sum_m b_m f_m + sqrt(1 - sum_m f_m^2) e,    b ~ N(0, I),    e ~ N(0, correlation) at each place

    Args:
        correlation: `(H, K, H, K)`, between the leads and variables of one place.
        fields: `(M, H, N, K)`, the `f_m`. Without them, places are independent.

    Example:
        >>> Dependence.between_variables(np.eye(2)).draw(5, 3, np.random.default_rng(0)).shape
        (5, 1, 3, 2)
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

        The scores give the pattern across leads, and across places if `spatial`; at an atom, a score is the mean of its
        latent interval. They are turned until the first lead has the copula's correlation. `scores` is overwritten.
        """
        count, leads, places, width = scores.shape
        used = np.isfinite(scores).sum(0)
        for k in range(width if spatial else 0):
            _repair(scores[..., k])
        seen = np.isfinite(scores)
        np.nan_to_num(scores, copy=False)
        turn = matrix_power(pooled_correlation(scores[:, 0].reshape(-1, width)), -0.5) @ matrix_power(copula, 0.5)
        for field, known in zip(scores, seen, strict=True):
            field[:] = known * (field @ turn)
        rows = scores[:, :, :: max(1, count * places // _ROWS)].transpose(0, 2, 1, 3).reshape(-1, leads * width)
        correlation = pooled_correlation(rows).reshape(leads, width, leads, width)
        if leads == 1:
            correlation = copula[None, :, None, :]
        if not spatial:
            return cls(correlation)
        # A short record shows chance correlations; local noise takes the share that it cannot vouch for.
        scores *= np.sqrt(used / (used + _DOUBT) / (np.einsum("m...,m...->...", scores, scores) + 1e-12))
        return cls(correlation, scores.astype(np.float16))

    def at_lead(self, lead: int) -> "Dependence":
        """The part for one lead, counted from 1."""
        return self.of_leads(slice(lead - 1, lead))

    def of_leads(self, only: slice) -> "Dependence":
        """The part for some leads, counted from 0."""
        return Dependence(self.correlation[only, :, only], None if self.fields is None else self.fields[:, only])

    def draw(self, n: int, places: int, rng: np.random.Generator) -> np.ndarray:
        """`(n, H, N, K)` latent values."""
        leads, width = self.correlation.shape[:2]
        root = matrix_power(self.correlation.reshape(leads * width, -1), 0.5).astype(np.float32)
        noise = rng.standard_normal((n * places, leads * width), np.float32) @ root
        latent = noise.reshape(n, places, leads, width).transpose(0, 2, 1, 3)
        if self.fields is not None:
            blend = rng.standard_normal((n, len(self.fields)), np.float32)
            for lead in range(leads):
                fields = self.fields[:, lead].astype(np.float32)
                latent[:, lead] *= np.sqrt(np.maximum(1 - np.einsum("m...,m...->...", fields, fields), 0))
                latent[:, lead] += np.tensordot(blend, fields, 1)
        return latent

    def variance_of(self, weights: sparse.csr_array, variable: int) -> np.ndarray:
        """The `(H, P)` variance of `P` weighted sums over places, with the weights `(P, N)`."""
        variance = np.tile(weights.power(2).sum(1), (len(self.correlation), 1))
        if self.fields is None:
            return variance
        for lead in range(len(variance)):
            fields = self.fields[:, lead, :, variable].T.astype(np.float32)
            shared = weights.astype(np.float32) @ fields
            variance[lead] += np.einsum("pm,pm->p", shared, shared) - weights.power(2) @ (fields**2).sum(1)
        return variance


def _repair(scores: np.ndarray) -> None:
    fill_gaps(scores, np.random.default_rng(0))
    seen = np.isfinite(scores)
    scores[~seen] = 0
    uncensor(scores)
    add_shared_error(scores, seen)
    scores[~seen] = np.nan


def pooled_correlation(rows: np.ndarray) -> np.ndarray:
    """The correlation about zero of the columns of `(n, K)`, missing values counting as zero. Always a valid one."""
    known = np.nan_to_num(rows).astype(float)
    moments = known.T @ known
    moments += np.diag(1e-6 * np.diag(moments) + 1e-12)
    scale = np.sqrt(np.diag(moments))
    return moments / np.outer(scale, scale)
