"""How far a skill score could be luck, given that places and neighbouring times are alike."""

import numpy as np
from scipy import special

_RESAMPLES = 1000  # The interval's width is then good to 2%.
_GROUPS_AT_ONCE = 2000
_FEWEST_BLOCKS = 3


def skill_interval(score: np.ndarray, reference: np.ndarray, run: int, seed: int) -> np.ndarray:
    """The 95% interval `(2, G)` of `1 - sum(score) / sum(reference)`, from sums `(G, B)` over `B` blocks of time.

    Runs of `run` consecutive blocks are resampled round a circle, with all their places. A record has few of them, so
    percentiles would be too narrow: the interval is `skill +- t(m - 1) sqrt(m / (m - 1)) sd`, for `m` runs, where `sd`
    is the deviation of the resampled skill. It is NaN for a group with too few blocks.
    """
    blocks = score.shape[1]
    starts = np.random.default_rng(seed).integers(blocks, size=(_RESAMPLES, -(-blocks // run), 1))
    picks = (starts + np.arange(run)).reshape(_RESAMPLES, -1)[:, :blocks] % blocks
    counts = np.array([np.bincount(row, minlength=blocks) for row in picks], float).T
    filled, deviation = (reference > 0).sum(1), np.empty(len(score))
    runs = np.where(filled >= _FEWEST_BLOCKS, filled / run, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        for first in range(0, len(score), _GROUPS_AT_ONCE):
            part = slice(first, first + _GROUPS_AT_ONCE)
            ratios = np.ma.masked_invalid(score[part] @ counts / (reference[part] @ counts))
            deviation[part] = np.ma.filled(ratios.std(1), np.nan)
        skill = 1 - score.sum(1) / reference.sum(1)
    margin = special.stdtrit(runs - 1, 0.975) * np.sqrt(runs / (runs - 1)) * deviation
    return np.array([skill - margin, np.minimum(skill + margin, 1)])
