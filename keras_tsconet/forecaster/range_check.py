"""Noticing history that is in other units than the data that a model was fitted to."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from keras_tsconet.data.panel import Panel
from keras_tsconet.errors import notice

_PLACES = (16, 256)
_VALUES = 8_000_000
_LATEST_STEPS = 400
_SPELLINGS = {"celsius": "c", "kelvin": "k", "fahrenheit": "f", "millimeters": "mm", "millimetres": "mm"}


@dataclass
class RangeCheck:
    """The usual level and range of each column, at a sample of places."""

    places: np.ndarray
    level: np.ndarray
    """`(n, C)` mean at each place."""
    ranges: np.ndarray
    """`(4, C)`: the lowest and highest mean departure of a step from `level`, the deviation, and the least value."""

    @classmethod
    def fit(cls, panel: Panel, candidates: np.ndarray) -> "RangeCheck":
        most = int(np.clip(_VALUES // (len(panel) * len(panel.columns)), *_PLACES))
        places = candidates[:most] if panel.is_lazy else candidates[:: 1 + len(candidates) // most]
        values = panel.read(places=places)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            level = np.nanmean(values, 0)
            steps = np.nanmean(values - level, 1)
            ranges = [
                np.nanmin(steps, 0),
                np.nanmax(steps, 0),
                np.nanstd(values - level, (0, 1)),
                np.nanmin(values, (0, 1)),
            ]
        return cls(places, level, np.array(ranges))

    def check(self, history: Panel, fitted: Panel) -> None:
        values = history.read(range(max(0, len(history) - _LATEST_STEPS), len(history)), self.places)
        for k, name in enumerate(history.columns):
            new, old = (panel.data[name].attrs.get("units") for panel in (history, fitted))
            seen = np.isfinite(values[..., k] + self.level[:, k])
            if new and old and _spelling(new) != _spelling(old):
                notice(
                    f"{name} is in {new} here but was in {old} when fitted. Convert it, or the forecast will be wrong."
                )
            elif seen.any():
                # New rows in other units may have been added to old ones, so the last step is also judged alone.
                last = np.arange(len(seen)) == np.flatnonzero(seen.any(1))[-1]
                for part in (seen, seen & last[:, None]):
                    level, new_values = np.broadcast_to(self.level[:, k], part.shape)[part], values[..., k][part]
                    if self._is_odd(k, new_values, level, int(part.any(1).sum())):
                        notice(
                            f"{name} is unlike the fitted data: it averages {new_values.mean():.4g}, against "
                            f"{level.mean():.4g}. If it is in other units, convert it, or the forecast will be wrong."
                        )
                        break

    def _is_odd(self, k: int, values: np.ndarray, level: np.ndarray, steps: int) -> bool:
        low, high, deviation, least = self.ranges[:, k]
        shift, margin = (values - level).mean(), 0.5 * (high - low) + 1e-4 * abs(level).mean()
        wider = steps >= 3 and len(values) >= 12 and (values - level).std() > (4 if least >= 0 else 1.7) * deviation > 0
        # Inches for millimetres: an amount that is far too small, though not simply dry.
        wet = values[values > 0]
        smaller = least >= 0 and steps >= 3 and len(wet) >= 12 and wet.max() < 0.5 * deviation
        return bool(not low - margin <= shift <= high + margin or wider or smaller)


def _spelling(units: str) -> str:
    plain = re.sub(r"degrees?|deg|[°_\s]", "", str(units).lower())
    return _SPELLINGS.get(plain, plain)
