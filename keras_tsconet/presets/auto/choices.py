"""The cycles and lengths of memory that `auto` reads off a sample of the data."""

import warnings
from dataclasses import replace

import numpy as np
from scipy import linalg

from keras_tsconet.data.calendar import Cycle, cycles_in
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.timeaxis import DAY
from keras_tsconet.presets.auto.spec import FeatureSpec

_WINDOWS, _SHIFT_WINDOWS = (3, 6, 12, 36, 108), (6, 12, 24, 48)
_WINDOW_DAYS, _SHIFT_DAYS = (0.25, 1, 3, 7, 21), (1, 3, 7)  # In their place, for steps of under a day.
_LONGEST_WINDOW = 1024
_LOOKBACKS = (6, 12)  # The LSTM's cost grows with it; the slow averages look further back.
_WEEKLY_PEAK = 6.0  # Times the power at nearby frequencies. Lower finds fainter cycles, and more that are not there.


def find_cycles(panel: Panel, sample: np.ndarray) -> tuple[Cycle, ...]:
    """The year and the day, the day's change through the year, and the week if `(T, n, K)` values show it."""
    cycles = cycles_in(panel.times, panel.step)
    periods = {cycle.name: cycle.period for cycle in cycles}
    if len(periods) == 2:
        # A product of two waves is a pair of waves at the sum and the difference of their frequencies.
        orders = range(1, min(2, cycles[1].harmonics - 1) + 1)
        beats = [n / periods["day"] + side / periods["year"] for n in orders for side in (-1, 1)]
        cycles += tuple(Cycle("day by season", 1 / beat, 1) for beat in beats)
    steps = 7 * DAY / panel.step.count
    if panel.step.unit == "second" and steps >= 7 and steps.is_integer() and _has_peak(sample, int(steps)):
        cycles += (Cycle("week", 7 * DAY, 3 if steps < 14 else 6),)
    return cycles


def _has_peak(sample: np.ndarray, period: int) -> bool:
    """Whether some variable has far more power at the first two harmonics of `period` than beside them."""
    repeats = len(sample) // period
    if repeats < 8:
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        values = sample[-repeats * period :, :32]
        standard = np.nan_to_num((values - np.nanmean(values, 0)) / (np.nanstd(values, 0) + 1e-30))
    power = (np.abs(np.fft.rfft(np.diff(standard, axis=0, prepend=standard[:1]), axis=0)) ** 2).mean(1)
    beside = np.r_[-min(repeats // 2, 20) : 0, 1 : min(repeats // 2, 20)]
    return any((power[n] > _WEEKLY_PEAK * power[n + beside].mean(0) + 1e-9).any() for n in (repeats, 2 * repeats))


def with_floors(spec: FeatureSpec, channels: np.ndarray) -> FeatureSpec:
    """Below its floor, a series' spread is rounding error."""
    size = np.nansum(abs(channels), (0, 1), dtype=float) / np.maximum(np.isfinite(channels).sum((0, 1)), 1)
    return replace(spec, floors=tuple(np.where(size > 0, 1e-6 * size, 1e-6).tolist()))


def with_windows(spec: FeatureSpec, steps: int, shifts: bool) -> FeatureSpec:
    """The slow averages and shift windows that a record of this length can support."""
    day = next((cycle.period / spec.step for cycle in spec.cycles if cycle.name == "day"), 0)
    slow, shift = (
        sorted({min(max(2, round(day * n)), _LONGEST_WINDOW) for n in days}) if day >= 4 else list(plain)
        for days, plain in ((_WINDOW_DAYS, _WINDOWS), (_SHIFT_DAYS, _SHIFT_WINDOWS))
    )
    windows = tuple(w for w in slow if w <= 0.3 * steps) or (min(slow[0], _WINDOWS[0]),)
    return replace(spec, windows=windows, shift_windows=tuple(w for w in shift if shifts and w <= steps / 4))


def with_lookback(spec: FeatureSpec, anomalies: np.ndarray, lookback: int | None) -> FeatureSpec:
    """The lookback, the clipping limits and the persistence, from `(T, n, C)` anomalies."""
    steps = len(anomalies)
    longest = max(1, min(_LOOKBACKS[1], steps // 6))
    sizes = np.abs(anomalies).reshape(-1, spec.channels).T
    limits = [max(10.0, 3 * float(np.nanquantile(c, 0.999))) if np.isfinite(c).any() else 10.0 for c in sizes]
    known = np.clip(np.nan_to_num(anomalies), -np.asarray(limits, np.float32), np.asarray(limits, np.float32))
    sums = np.array([np.einsum("tnc,tnc->c", known[n:], known[: steps - n], dtype=float) for n in range(longest + 1)])
    correlations = sums / (sums[0] + 1e-9)
    if lookback is None:
        # Neighbours share their weather, so many places may be no better than one record.
        threshold = max(0.05, 3 / np.sqrt(steps))
        lookback = max(_last_partial_lag(correlations[:, k], threshold) for k in range(spec.outputs))
        lookback = max(lookback, min(_LOOKBACKS[0], longest))
    persistence = tuple(np.clip(correlations[1], 0, 0.999).tolist())
    return replace(spec, lookback=lookback, persistence=persistence, limits=tuple(limits))


def _last_partial_lag(correlations: np.ndarray, threshold: float) -> int:
    first_row = np.r_[1 + 1e-6, correlations[1:]]
    lags = range(1, len(correlations))
    partial = {lag: linalg.solve_toeplitz(first_row[:lag], first_row[1 : lag + 1])[-1] for lag in lags}
    return max((lag for lag in lags if abs(partial[lag]) > threshold), default=1)
