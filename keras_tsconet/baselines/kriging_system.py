"""The ordinary kriging equations of one neighbourhood."""

import numpy as np

from keras_tsconet.baselines.variogram import Variogram


class KrigingSystem:
    """Forecasts the first of `P` places, `chords` `(P, P)` apart, from `window` steps that end `lead` steps before.

    The matrix is inverted once. Missing values are then taken out of that inverse, at a cost set by their number.
    """

    def __init__(self, variogram: Variogram, chords: np.ndarray, window: int, lead: int) -> None:
        size, steps = len(chords) * window, np.arange(window)
        self._unit = float(variogram(chords.max(), np.array(window + lead)))
        by_lag = variogram(chords[..., None], steps) / self._unit
        matrix = np.ones((size + 1, size + 1))
        matrix[:size, :size] = by_lag[..., np.abs(steps[:, None] - steps)].transpose(0, 2, 1, 3).reshape(size, size)
        np.fill_diagonal(matrix, 0)
        self._target = np.r_[variogram(chords[0, :, None], lead + steps[::-1]).ravel() / self._unit, 1]
        try:
            self._inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            self._inverse = np.full_like(matrix, np.nan)
        self._weights = self._inverse @ self._target

    def predict(self, windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance for each of `(T, P, window)` windows; NaN where there is no solution."""
        rows = windows.reshape(len(windows), -1)
        missing = np.isnan(rows)
        weights = np.tile(self._weights, (len(rows), 1))
        solved: dict[bytes, np.ndarray] = {}
        for t in np.flatnonzero(missing.any(1)):
            if (pattern := missing[t].tobytes()) not in solved:
                solved[pattern] = self._without(np.flatnonzero(missing[t]))
            weights[t] = solved[pattern]
        return (weights[:, :-1] * np.where(missing, 0, rows)).sum(1), self._unit * weights @ self._target

    def _without(self, gone: np.ndarray) -> np.ndarray:
        failed = np.full_like(self._weights, np.nan)
        if len(gone) == len(self._weights) - 1:
            return failed
        rows = self._inverse[gone]
        try:
            return self._weights - np.linalg.solve(rows[:, gone], self._weights[gone]) @ rows
        except np.linalg.LinAlgError:
            return failed
