"""Ridge regression shared by all places, with penalties chosen by cross-validation over blocks of time."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from threadpoolctl import threadpool_limits

_FOLDS = 5
_ROWS_AT_ONCE = 16_384
_PENALTY_RANGE = (-5.0, 2.0)  # Powers of ten, for each unit of total weight.
_WORTHWHILE = 2e-3  # The least share of the error that a weaker penalty must save.


@dataclass
class Design:
    """How one target is regressed on `F` columns: each column's penalty group, multiple of it, and first lead."""

    groups: np.ndarray
    multiples: np.ndarray
    first_lead: np.ndarray


class Regression:
    """One target at `H` leads. Holds only cross-products, so that trying a penalty costs nothing in the rows."""

    def __init__(self, design: Design, parts: list[np.ndarray], y: np.ndarray, weight: np.ndarray, time: np.ndarray):
        """`parts` are `(n, ·)` blocks of columns, `y` is `(n, H)` with NaN where missing, and the rest are `(n,)`."""
        self._design = design
        width, leads = len(design.groups), y.shape[1]
        seen = np.isfinite(y) & (weight > 0)[:, None]
        used = seen.any(1)
        fold = np.searchsorted(np.quantile(time[used] if used.any() else [0], np.arange(1, _FOLDS) / _FOLDS), time)
        self._grams = np.zeros((leads, _FOLDS, width, width))
        self._moments = np.zeros((leads, _FOLDS, width))
        self._squares, self._weights = np.zeros((2, leads, _FOLDS))
        for f in range(_FOLDS):
            rows = np.flatnonzero((fold == f) & used)
            for chunk in np.array_split(rows, 1 + len(rows) // _ROWS_AT_ONCE):
                root = np.sqrt(weight[chunk])[:, None]
                x = np.concatenate([part[chunk] for part in parts], 1) * root
                # A drifting series makes large, nearly equal columns, whose products need every digit.
                x = x.astype(float) if np.square(x).sum() > 4 * x.size else x
                target = np.where(seen[chunk], y[chunk], 0) * root
                self._grams[:, f] += x.T @ x
                for lead in range(leads):
                    absent = x[~seen[chunk, lead]]
                    self._grams[lead, f] -= absent.T @ absent
                self._moments[:, f] += target.T @ x
                self._squares[:, f] += np.square(target, dtype=float).sum(0)
                self._weights[:, f] += weight[chunk] @ seen[chunk]

    @property
    def variance(self) -> float:
        """The mean square of the target: the error of no regression."""
        return float(self._squares[0].sum() / self._weights[0].sum()) if self._weights[0].any() else 1.0

    def choose_penalties(self) -> np.ndarray:
        """`(H, groups)` powers of ten. Each lead starts from the one before, and moves all groups together first."""
        count = self._design.groups.max() + 1
        together, apart = [np.ones(count)], list(np.eye(count)[np.unique(self._design.groups)])
        chosen, powers = [], np.zeros(count)
        for lead in range(len(self._grams)):
            # Neighbouring leads want much the same, so the slow search by group is done at leads 1, 2, 4, 8 and so on.
            moves = together + (apart if not (lead + 1) & lead else [])
            # Threads only get in each other's way on systems this small.
            with threadpool_limits(1, "blas"):
                powers = self._descend(lead, powers, moves)
            chosen.append(powers)
        return np.array(chosen)

    def solve(self, powers: np.ndarray) -> np.ndarray:
        """`(F, H)` weights."""
        weights = np.zeros((len(self._design.groups), len(powers)))
        for lead, chosen in enumerate(powers):
            columns, penalty = self._active(lead, chosen)
            gram, moment = self._grams[lead].sum(0), self._moments[lead].sum(0)
            weights[columns, lead] = _ridge(gram[np.ix_(columns, columns)], moment[columns], penalty)
        return weights

    def error(self, lead: int, powers: np.ndarray) -> float:
        """The cross-validated mean squared error."""
        return float(max(self._fold_errors(lead, powers).sum(), 0)) if self._weights[lead].any() else 1.0

    def _fold_errors(self, lead: int, powers: np.ndarray) -> np.ndarray:
        """Each fold's part of that error."""
        columns, penalty = self._active(lead, powers)
        grams, moments = self._grams[lead].take(columns, 1).take(columns, 2), self._moments[lead][:, columns]
        gram, moment, totals = grams.sum(0), moments.sum(0), self._squares[lead].copy()
        for fold, (fold_gram, fold_moment) in enumerate(zip(grams, moments, strict=True)):
            weights = _ridge(gram - fold_gram, moment - fold_moment, penalty)
            totals[fold] += weights @ (fold_gram @ weights - 2 * fold_moment)
        return totals / max(self._weights[lead].sum(), 1e-30)

    def _descend(self, lead: int, powers: np.ndarray, moves: list[np.ndarray]) -> np.ndarray:
        best = self._fold_errors(lead, powers)
        for move in moves:
            for sign in (1, -1):
                start = powers
                while not np.array_equal(trial := np.clip(powers + sign * move, *_PENALTY_RANGE), powers):
                    errors = self._fold_errors(lead, trial)
                    # A weaker penalty must save more than the standard error of its saving.
                    luck = max(np.sqrt(_FOLDS) * np.std(best - errors, ddof=1), _WORTHWHILE * best.sum())
                    if (best - errors).sum() <= luck * (sign < 0):
                        break
                    powers, best = trial, errors
                if powers is not start:
                    break
        return powers

    def _active(self, lead: int, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns in use and their penalties. The strongest penalty drops a group altogether."""
        design = self._design
        columns = np.flatnonzero((design.first_lead <= lead + 1) & (powers[design.groups] < _PENALTY_RANGE[1]))
        return columns, (10 ** powers[design.groups] * design.multiples)[columns] * max(self._weights[lead].sum(), 1)


def _ridge(gram: np.ndarray, moment: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """Overwrites `gram`."""
    gram.flat[:: len(gram) + 1] += penalty
    if not len(gram):
        return moment
    _, weights, failed = lapack.dposv(gram.T, moment, lower=True, overwrite_a=True)
    return np.zeros_like(moment) if failed else weights  # It fails where rounding has outweighed a small penalty.
