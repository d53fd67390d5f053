"""The size of the linear path's errors, as a blend of a constant and each series' recent volatility."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from keras_tsconet.data.arrays import NUMPY, Array, ArrayOps
from keras_tsconet.presets.auto.examples import columns_of
from keras_tsconet.presets.auto.features import Role
from keras_tsconet.presets.auto.spec import FeatureSpec

_LEAST_CONSTANT = 0.1  # Of the mean error. Less lets a quiet spell make a forecast too sure.
_PRIOR_ROWS = 50  # Pulls the weights to zero where there is little to learn from.
_MOST_ROWS = 40_000


@dataclass(frozen=True)
class ScalePath:
    """scale = √(π / 2) · E|error| = constant + features · weights, with nothing negative."""

    constant: np.ndarray
    """`(H, M)`."""
    weights: np.ndarray
    """`(S, H, M)`."""

    @classmethod
    def fit(cls, spec: FeatureSpec, features: np.ndarray, errors: np.ndarray, rng: np.random.Generator) -> Self:
        """By non-negative least squares, from `(R, S)` features and `(R, H, M)` errors."""
        rows = np.sort(rng.permutation(len(errors))[:_MOST_ROWS])
        sources = np.array([column.source for column in columns_of(spec, Role.SCALE)], int)
        constant, weights = (
            np.ones(errors.shape[1:], np.float32),
            np.zeros((len(sources), *errors.shape[1:]), np.float32),
        )
        for m in range(spec.outputs):
            used = np.flatnonzero((sources == m) | (sources < 0))
            x = np.c_[np.ones(len(rows)), features[rows][:, used]]
            for h, sizes in enumerate(np.sqrt(np.pi / 2) * np.abs(errors[rows, :, m].T)):
                if (seen := np.isfinite(sizes)).any():
                    a, floor = x[seen], _LEAST_CONSTANT * sizes[seen].mean() + 1e-4
                    gram = a.T @ a + np.diag([1e-6, *(_PRIOR_ROWS * a[:, 1:].var(0) + 1e-3)])
                    root = np.linalg.cholesky(gram)
                    solution = optimize.nnls(root.T, np.linalg.solve(root, a.T @ (sizes[seen] - floor)))[0]
                    constant[h, m], weights[used, h, m] = floor + solution[0], solution[1:]
        return cls(constant, weights)

    def scale(self, features: Array, xp: ArrayOps = NUMPY) -> Array:
        """`(R, H, M)`."""
        if not len(self.weights):
            return np.repeat(self.constant[None], features.shape[0], 0)
        return self.constant + xp.tensordot(features, self.weights, 1)
