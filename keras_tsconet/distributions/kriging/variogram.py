"""A variogram between places that is a sum of simple ones, and its fit by restricted maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize
from scipy.spatial import distance

_FITTED_PLACES = 160  # More tell the terms apart a little better, in cubic time.
_PRIOR = 0.1  # The weight on each log sill: more keeps the terms that few places cannot rule out.
_MICROSCALE = 0.1  # The range of the nugget, in spacings. It has one so that nothing jumps beside a station.


@dataclass(frozen=True)
class Sites:
    """Places as `(N, 3)` unit vectors, with `(N, S)` standardised covariates."""

    points: np.ndarray
    covariates: np.ndarray

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: np.ndarray) -> "Sites":
        return Sites(self.points[index], self.covariates[index])


@dataclass(frozen=True)
class NestedVariogram:
    """`sum_j sill_j * g_j`, over these terms, where `M(r) = 1 - (1 + r) exp(-r)` is Matern's:

    - in the chord `d`: a nugget, an exponential, `d` itself, and `M` at three ranges from `spacing` to `extent`;
    - `M` in latitude, and in distance from the equator, since climate changes least along a parallel;
    - the squared difference in each covariate, which amounts to a linear drift.

    Example:
        >>> from keras_tsconet.data.sphere import unit_vectors
        >>> sites = Sites(unit_vectors(np.arange(9.0), 0), np.zeros((9, 0)))
        >>> NestedVariogram.fit(sites, np.sin(np.arange(9.0))[None], 0.02, 0.14)(sites, sites).shape
        (9, 9)
    """

    sills: np.ndarray
    spacing: float
    extent: float

    def __call__(self, first: Sites, second: Sites) -> np.ndarray:
        """The semivariance of each pair."""
        return np.tensordot(self.sills, self._terms(first, second), 1)

    def by_distance(self, chords: np.ndarray) -> np.ndarray:
        """The part that depends on distance alone."""
        terms = self._isotropic(chords)
        return self.sills[: len(terms)] @ terms

    @classmethod
    def fit(
        cls, sites: Sites, fields: np.ndarray, spacing: float, extent: float, worth: float = 1
    ) -> "NestedVariogram":
        """Fit to `(R, N)` fields that are `worth` so many independent ones.

        Contrasts `A'y` have no mean, and the covariance `K = -A'GA`. With their mean square `S`, this minimises
        `worth * (log|K| + tr(K^-1 S)) / 2 - prior * sum(log sill)`.
        """
        kept = np.random.default_rng(0).permutation(len(sites))[:_FITTED_PLACES]
        blank, contrasts = cls(np.zeros(0), spacing, extent), linalg.helmert(len(kept))
        terms = -contrasts @ blank._terms(sites[kept], sites[kept]) @ contrasts.T
        sizes = np.einsum("jii->j", terms) / len(contrasts)
        # A term that is the same for all places, as latitude is along a parallel, cannot be fitted.
        told = sizes > 1e-9
        terms, values = terms[told] / sizes[told, None, None], fields[:, kept] @ contrasts.T
        variance = np.mean(values**2) + 1e-20
        squares = values.T @ values / (len(values) * variance)

        def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
            root = linalg.cho_factor(np.tensordot(np.exp(logs), terms, 1) + 1e-9 * np.eye(len(squares)))
            inverse = linalg.cho_solve(root, np.eye(len(squares)))
            misfit = np.log(np.diag(root[0])).sum() + np.vdot(inverse, squares) / 2
            slope = np.tensordot(terms, inverse - inverse @ squares @ inverse, 2) * np.exp(logs) / 2
            return worth * misfit - _PRIOR * logs.sum(), worth * slope - _PRIOR

        start, bounds = np.full(len(terms), -np.log(len(terms))), [(-13, 2)] * len(terms)
        best = optimize.minimize(loss, start, jac=True, bounds=bounds, options={"maxiter": 30, "ftol": 1e-5})
        sills = np.zeros(len(sizes))
        sills[told] = variance * np.exp(best.x) / sizes[told]
        return replace(blank, sills=sills)

    def _terms(self, first: Sites, second: Sites) -> np.ndarray:
        here, there = np.arcsin(first.points[:, 2:].clip(-1, 1)), np.arcsin(second.points[:, 2].clip(-1, 1))
        zonal = [_matern(abs(gap) / (self.extent / 6)) for gap in (here - there, abs(here) - abs(there))]
        drift = (first.covariates.T[:, :, None] - second.covariates.T[:, None]) ** 2
        return np.concatenate([self._isotropic(distance.cdist(first.points, second.points)), zonal, drift])

    def _isotropic(self, chords: np.ndarray) -> np.ndarray:
        rough = [-np.expm1(-chords / (reach * self.spacing)) for reach in (_MICROSCALE, 2)]
        smooth = [_matern(chords / reach) for reach in np.geomspace(self.spacing, self.extent, 3)]
        return np.array([*rough, chords / self.extent, *smooth])


def _matern(r: np.ndarray) -> np.ndarray:
    return 1 - (1 + r) * np.exp(-r)
