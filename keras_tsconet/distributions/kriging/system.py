"""The ordinary kriging equations of one neighbourhood."""

import numpy as np


class KrigingSystem:
    """The weights `w` that predict each of `M` targets from `P` observations, and the variance of the error:

        [G 1; 1' 0] [w; m] = [g; 1],    variance = w'g + m

    The matrix is inverted once. Observations are then taken out of that inverse, at a cost set by their number.
    Weights and variances are NaN where there is no solution.

    Args:
        between: `G`, the `(P, P)` semivariances between observations. Its diagonal counts as zero.
        towards: `g`, the `(P, M)` semivariances between observations and targets.

    Example:
        >>> KrigingSystem(np.array([[0, 4.0], [4, 0]]), np.array([[1.0], [3]])).solve()
        (array([[0.75, 0.25]]), array([1.5]))
    """

    def __init__(self, between: np.ndarray, towards: np.ndarray) -> None:
        self._unit = float(between.max()) or 1.0
        matrix = np.ones((len(between) + 1,) * 2)
        matrix[:-1, :-1] = between / self._unit
        np.fill_diagonal(matrix, 0)
        self._targets = np.r_[towards / self._unit, np.ones((1, towards.shape[1]))]
        try:
            self._inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            self._inverse = np.full_like(matrix, np.nan)
        self._weights = self._inverse @ self._targets

    def solve(self, without: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The `(M, P)` weights and `(M,)` variances, `without` the observations at some positions."""
        weights = self._weights
        if without is not None and len(without):
            rows = self._inverse[without]
            try:
                weights = weights - rows.T @ np.linalg.solve(rows[:, without], weights[without])
            except np.linalg.LinAlgError:
                weights = weights * np.nan
            if len(without) == len(weights) - 1:
                weights = weights * np.nan
        return weights[:-1].T, self._unit * (weights * self._targets).sum(0)

    def leave_out(self, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `solve`, for each of the observations `own` from the others. With the inverse `A`:

        w_j = -A_ij / A_ii,    variance = -1 / A_ii
        """
        diagonal = self._inverse[own, own]
        weights = -self._inverse[own, :-1] / diagonal[:, None]
        weights[np.arange(len(own)), own] = 0
        return weights, -self._unit / diagonal
