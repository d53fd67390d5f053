"""Three repairs to the normal scores of past errors, each of which would otherwise tie joint samples too loosely.

Each works in place on the `(M, H, N)` scores of one variable: `M` origins, `H` leads and `N` places.
"""

import numpy as np

_GAPPY = 0.05  # The share of missing scores from which a series is filled: less takes longer, for no gain.
_DONORS = 6  # Places that fill a gap: more explain more of a long record, and fit the noise of a short one.
_LEAST_OVERLAP = 12  # Origins that a series needs before its neighbours are known.
_BLOCK = 1024  # Places compared at once: more find nearer neighbours, in quadratic time.
_CENSORED = 0.9  # A mean square below this shows that many scores stand for an atom.
_FOREGONE = 0.03  # A smaller score stands for an atom that was certain, such as no sun at night, and says nothing.
# By the number of origins, how much of their own mean over places, and over leads, is added to the scores. More widens
# area means, and totals.
_ORIGINS = (100, 250, 500, 2000)
_BY_PLACES = (0.14, 0.11, 0.06, 0)
_BY_LEADS = (0.15, 0.15, 0.12, 0)


def fill_gaps(scores: np.ndarray, rng: np.random.Generator) -> None:
    """Fill each gappy series from those that it follows best, the most complete first.

    z_i = sum_j b_j z_j + e, with `b` by ridge regression where `z_i` is known, and `e` one of its own residuals.
    """
    for first in range(0, scores.shape[2], _BLOCK):
        block = scores[..., first : first + _BLOCK]
        seen = np.isfinite(block)
        share, origins = seen.mean((0, 1)), seen.any(1).sum(0)
        gappy = np.flatnonzero((share < 1 - _GAPPY) & (origins >= _LEAST_OVERLAP))
        if not gappy.size:
            continue
        rows, known = np.nan_to_num(block).reshape(-1, len(share)), seen.reshape(-1, len(share))
        products, squares = rows[:, gappy].T @ rows, known[:, gappy].T.astype(rows.dtype) @ rows**2
        likeness, whole = products / np.sqrt(squares + 1e-12), share >= 1 - _GAPPY
        for i in np.argsort(-share[gappy], kind="stable"):
            place = gappy[i]
            donors = np.flatnonzero(whole)[np.argsort(-likeness[i, whole])[: min(_DONORS, origins[place] // 6)]]
            x, y = rows[known[:, place]][:, donors], rows[known[:, place], place]
            weights = np.linalg.solve(x.T @ x + np.eye(len(donors)), x.T @ y)
            fitted = (rows[:, donors] @ weights).reshape(block.shape[:2])
            residuals = np.nan_to_num(block[..., place] - fitted)
            borrowed = np.resize(rng.permutation(np.flatnonzero(seen[..., place].any(1))), len(block))
            block[..., place] = np.where(seen[..., place], block[..., place], fitted + residuals[borrowed])
            rows[:, place], whole[place] = block[..., place].ravel(), True


def uncensor(scores: np.ndarray) -> None:
    """Give scores, which are zero where missing, the correlations of the latent values.

    The score of a dry day is the mean of a wide latent interval. If that leaves scores a variance `v`, the first two
    terms of their Hermite series turn a latent correlation `r` into `v r + (1 - v) r^2`. This undoes that, between
    places and between leads.
    """
    some = scores[..., :: -(-scores.shape[2] // _BLOCK)]
    telling = some[abs(some) > _FOREGONE]
    if not telling.size or (variance := float(np.mean(telling**2))) >= _CENSORED:
        return
    # Between places, by blending origins: what is learned from some places then serves for all.
    for lead in range(scores.shape[1]):
        left, singular, right = np.linalg.svd(_unit(some[:, lead]), full_matrices=False)
        wanted = right @ _latent_correlation((right.T * singular**2) @ right, variance) @ right.T
        turn = matrix_power(wanted, 0.5) * singular / (singular**2 + 1e-3) - np.eye(len(singular))
        scores[:, lead] += (left @ turn).astype(scores.dtype) @ (left.T.astype(scores.dtype) @ scores[:, lead])
    by_lead = _unit(some.transpose(0, 2, 1).reshape(-1, scores.shape[1]))
    observed = by_lead.T @ by_lead
    turn = matrix_power(_latent_correlation(observed, variance), 0.5) @ matrix_power(observed, -0.5)
    scores[:] = turn.astype(scores.dtype) @ scores


def add_shared_error(scores: np.ndarray, seen: np.ndarray) -> None:
    """Strengthen what places and leads have in common; `scores` are zero where not `seen`.

    A fit has absorbed the slow, wide errors of its own period, such as those of its normal and its trend. New forecasts
    meet them afresh.
    """
    for axis, shares in ((2, _BY_PLACES), (1, _BY_LEADS)):
        share = float(np.interp(len(scores), _ORIGINS, shares))
        common = scores.sum(axis, keepdims=True) / np.maximum(seen.sum(axis, keepdims=True, dtype=scores.dtype), 1)
        scores += share * seen * common


def matrix_power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """A symmetric matrix to any power, with its eigenvalues kept positive."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-6) ** exponent) @ vectors.T


def _unit(columns: np.ndarray) -> np.ndarray:
    return columns / (np.linalg.norm(columns, axis=0) + 1e-12)


def _latent_correlation(observed: np.ndarray, variance: float) -> np.ndarray:
    """The root `r` of `v r + (1 - v) r^2 = observed`; an odd function, so that noise about zero stays about zero."""
    size = abs(observed)
    return np.sign(observed) * 2 * size / (variance + np.sqrt(variance**2 + 4 * (1 - variance) * size))
