"""Ridge regression at several leads, with penalties chosen by cross-validation over blocks of time."""

import numpy as np
from scipy.linalg import lapack

_FOLDS = 5
_ROWS_AT_ONCE = 8192
PENALTY_RANGE = (-5.0, 2.0)
"""Powers of ten, for each unit of total weight. The strongest drops a group altogether."""
_WORTHWHILE = 5e-4  # The least share of the error that a weaker penalty must save. Less follows chance more.
_WORTHWHILE_ROWS = 4  # The same in a short record, as so many rows' error.


class Moments:
    """Weighted cross-products of one target at `H` leads with `F` origin columns and `A` columns for each lead."""

    def __init__(self, leads: int, width: int) -> None:
        self.gram, self.cross = np.zeros((leads, width, width)), np.zeros((leads, width))
        self.squares, self.weight = np.zeros((2, leads))

    def add(self, origin: np.ndarray, lead: np.ndarray, y: np.ndarray, weight: np.ndarray) -> None:
        """Add rows: `(R, F)`, `(R, H, A)`, the `(R, H)` target with NaN where missing, and `(R,)` weights."""
        seen, root, width = np.isfinite(y), np.sqrt(weight)[:, None], origin.shape[1]
        x, target, own = origin * root, np.where(seen, y, 0) * root, lead * (root * seen)[..., None]
        # A drifting series makes large, nearly equal columns, whose products need every digit.
        x, own = (a.astype(float) if np.square(x).sum() > 4 * x.size else a for a in (x, own))
        self.gram[:, :width, :width] += x.T @ x
        for h in np.flatnonzero(~seen.all(0)):
            absent = x[~seen[:, h]]
            self.gram[h, :width, :width] -= absent.T @ absent
        mixed = (own.reshape(len(x), -1).T @ x).reshape(*own.shape[1:], width)
        by_lead = np.ascontiguousarray(own.transpose(1, 2, 0))
        self.gram[:, width:, :width] += mixed
        self.gram[:, :width, width:] += mixed.transpose(0, 2, 1)
        self.gram[:, width:, width:] += by_lead @ by_lead.transpose(0, 2, 1)
        self.cross += np.c_[target.T @ x, (by_lead @ target.T[..., None])[..., 0]]
        self.squares += np.square(target, dtype=float).sum(0)
        self.weight += weight @ seen


class Regression:
    """Minimises Σ weight · (y - x·w)² + Σ weight · Σ_j multiple_j · 10^power(group_j) · w_j², for each lead.

    It holds only cross-products, so that trying a penalty costs nothing in the rows.
    """

    def __init__(self, groups: np.ndarray, multiples: np.ndarray, leads: int) -> None:
        self._groups, self._multiples = groups, multiples
        self.folds = [Moments(leads, len(groups)) for _ in range(_FOLDS)]

    @staticmethod
    def batches(time: np.ndarray, used: np.ndarray) -> list[tuple[int, np.ndarray]]:
        """The rows in use, a few thousand at a time, each batch with its block of time."""
        fold = np.searchsorted(np.quantile(time[used] if used.any() else [0], np.arange(1, _FOLDS) / _FOLDS), time)
        rows = [np.flatnonzero((fold == f) & used) for f in range(_FOLDS)]
        return [(f, r[i : i + _ROWS_AT_ONCE]) for f, r in enumerate(rows) for i in range(0, len(r), _ROWS_AT_ONCE)]

    def total(self, moment: str) -> np.ndarray:
        """One of the `Moments`, over all folds."""
        return np.sum([getattr(fold, moment) for fold in self.folds], 0)

    def choose_penalties(self) -> np.ndarray:
        """The `(H, columns)` penalties, infinite for a column that is left out."""
        count = self._groups.max(initial=0) + 1
        together, apart = [np.ones(count)], list(np.eye(count)[np.unique(self._groups)])
        penalties, powers = [], np.zeros(count)
        for lead in range(len(self.folds[0].gram)):
            # Neighbouring leads want much the same, so the slow search by group is done at leads 1, 2, 4, 8 and so on.
            powers = self._descend(lead, powers, together + (apart if not (lead + 1) & lead else []))
            penalties.append(self._penalty(powers))
        return np.array(penalties)

    def _penalty(self, powers: np.ndarray) -> np.ndarray:
        return np.where(powers < PENALTY_RANGE[1], 10**powers, np.inf)[self._groups] * self._multiples

    def _descend(self, lead: int, powers: np.ndarray, moves: list[np.ndarray]) -> np.ndarray:
        grams, crosses, squares, weights = (
            np.array([getattr(fold, name)[lead] for fold in self.folds])
            for name in ("gram", "cross", "squares", "weight")
        )
        rest, rest_crosses, total = grams.sum(0) - grams, crosses.sum(0) - crosses, max(weights.sum(), 1)

        def fold_errors(powers: np.ndarray) -> np.ndarray:
            penalty = total * self._penalty(powers)
            w = np.array([solve(gram, cross, penalty) for gram, cross in zip(rest, rest_crosses, strict=True)])
            return (squares + (w * ((grams @ w[..., None])[..., 0] - 2 * crosses)).sum(1)) / total

        best, least_share = fold_errors(powers), max(_WORTHWHILE, _WORTHWHILE_ROWS / total)
        for move in moves:
            for sign in (1, -1):
                start = powers
                while not np.array_equal(trial := np.clip(powers + sign * move, *PENALTY_RANGE), powers):
                    errors = fold_errors(trial)
                    # A weaker penalty must save more than the standard error of its saving.
                    min_delta = max(np.sqrt(_FOLDS) * np.std(best - errors, ddof=1), least_share * best.sum())
                    if (best - errors).sum() <= min_delta * (sign < 0):
                        break
                    powers, best = trial, errors
                if powers is not start:
                    break
        return powers


def solve(gram: np.ndarray, cross: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    """(gram + diag(penalty))⁻¹ cross, with 0 where the penalty is infinite."""
    kept, weights = np.flatnonzero(np.isfinite(penalty)), np.zeros(len(cross))
    if kept.size:
        system = gram.take(kept, 0).take(kept, 1) if kept.size < len(cross) else gram.copy()
        system.flat[:: len(system) + 1] += penalty[kept]
        _, solution, failed = lapack.dposv(system.T, cross[kept], lower=True, overwrite_a=True)
        weights[kept] = 0 if failed else solution  # It fails where rounding has outweighed a small penalty.
    return weights
