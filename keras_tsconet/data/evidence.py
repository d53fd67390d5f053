"""What values show of their own limits. A few faulty ones hide no rule."""

import numpy as np

from keras_tsconet.data.hints import Hints
from keras_tsconet.data.kinds import Kind

_FAULTY = 0.02  # The share of values that may break a rule which is found: more finds rules that do not hold.
_FEW = 3  # In a short record, this many may.
_ROUNDING = 0.02  # In deviations: packing and interpolation overshoot a bound by about this much.
_CLEAR = 10  # How many times more values must lie at a wall than beyond it, or cross by chance than in fact.
_OVERSHOOT = 1.03  # Hygrometers read a little over their top in fog.
_CLOUD_TOPS = (8, 10)  # Oktas and tenths, which count only where the values reach them.
_APART = 24  # Steps after which the weather is another, and the hour or the month the same.


def share_beyond(known: np.ndarray, low: float, high: float) -> float:
    """The share of finite values that lie outside the bounds by more than rounding."""
    if not known.size:
        return 0.0
    slack = _ROUNDING * _trimmed(known).std() + 1e-6 * np.median(abs(known))
    return float(((known < low - slack) | (known > high + slack)).mean())


def share_crossed(lower: np.ndarray, upper: np.ndarray) -> float:
    """The share of rows with both values in which `lower` is the higher."""
    return float((lower > upper).sum() / max(np.isfinite(lower + upper).sum(), 1))


def bounds_in(values: np.ndarray, hints: Hints) -> tuple[float, float]:
    """The bounds of `(T, n)` values: those that the name suggests and the values keep, or walls that they press on."""
    known = values[np.isfinite(values)]
    if hints.kind == Kind.DIRECTION:
        return -np.inf, np.inf
    # A stuck station piles up on a value that is no wall.
    varied = values[:, np.fmax.reduce(values, 0) > np.fmin.reduce(values, 0)]
    pooled = varied[np.isfinite(varied)]
    low, high = _pile(pooled), -_pile(-pooled)
    allowed = _allowed(known.size)
    named = hints.never_negative and share_beyond(known, 0, np.inf) <= allowed
    if named or (np.isinf(low) and not hints.is_temperature and (_is_cliff(pooled) or _leans_on_zero(varied))):
        low = 0.0
    scales = [
        *hints.ceilings,
        *(top for top in _CLOUD_TOPS if hints.ceilings and (known == top).sum() > allowed * known.size),
    ]
    tops = sorted(top for top in scales if share_beyond(known, -np.inf, _OVERSHOOT * top) <= allowed)
    tops += [top for top in (1, 100) if _is_cliff(top - pooled)]
    if tops and not high < tops[0]:
        high = tops[0]
    return (low + 0.0, float(high)) if low < high else (-np.inf, np.inf)


def shows_order(lower: np.ndarray, upper: np.ndarray, first: Hints, second: Hints) -> bool:
    """Whether `(T, n)` values keep an order that their names suggest, or that cannot be chance."""
    rows, crossed = int(np.isfinite(lower + upper).sum()), share_crossed(lower, upper)
    if not rows or crossed > _allowed(rows) or not first.may_compare(second):
        return False
    if first.lies_below(second):
        return True
    # Variables that merely lie far apart do not cross at different times either.
    by_chance = min(share_crossed(lower[_APART:], upper[:-_APART]), share_crossed(lower[:-_APART], upper[_APART:]))
    return not first.is_unlike(second) and by_chance > max(_FAULTY, _CLEAR * crossed, _CLEAR * _FEW / rows)


def _allowed(count: int) -> float:
    return max(_FAULTY, _FEW / max(count, 60))


def _trimmed(known: np.ndarray) -> np.ndarray:
    return np.clip(known, *np.quantile(known, [_FAULTY / 2, 1 - _FAULTY / 2])).astype(float)


def _pile(known: np.ndarray) -> float:
    """A lowest value that is far more common than the next ones up, or minus infinity."""
    levels, counts = np.unique(known, return_counts=True)
    below = np.cumsum(counts) - counts
    rare = below <= _allowed(known.size) * known.size
    piles = np.flatnonzero(rare & (counts >= max(_CLEAR, 0.005 * known.size)) & (counts >= _FEW * below))
    for i in piles[piles < len(levels) - 1][::-1]:
        # A code for a missing value also repeats, but far from the rest.
        joined = levels[i + 1] - levels[i] <= levels[-1] - levels[i + 1] or len(levels) == 2
        if joined and counts[i] >= 2 * counts[i + 1 : i + 2 + min(_CLEAR, len(levels) // 3)].max():
            return float(levels[i])
    return -np.inf


def _is_cliff(known: np.ndarray) -> bool:
    """Whether many values lie just above zero and next to none below, as no smooth tail would have it."""
    if not known.size:
        return False
    width = 0.25 * _trimmed(known).std()
    inside, outside = ((known >= 0) & (known < width)).sum(), (known < -0.01 * width).sum()
    return bool(inside >= max(2 * _CLEAR, 0.005 * known.size, _CLEAR * outside) and outside <= _FAULTY * known.size)


def _leans_on_zero(values: np.ndarray) -> bool:
    """Whether zero is near enough to skew `(T, n)` values, as it does a river's flow."""
    known = values[np.isfinite(values)]
    if not known.size or (known < 0).mean() > _FAULTY / 10:
        return False
    series = np.clip(values, *np.quantile(known, [_FAULTY / 10, 1 - _FAULTY / 10])).astype(float)
    mean, deviation = np.nanmean(series, 0), np.nanstd(series, 0) + 1e-30
    skew = np.nanmean(((series - mean) / deviation) ** 3)
    return bool(np.median(deviation / np.maximum(mean, 1e-30)) > 0.15 and skew > 0.2)
