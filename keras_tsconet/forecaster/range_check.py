"""Noticing history that is in other units than the data that a model was fitted to."""

import warnings
from dataclasses import dataclass

import numpy as np

from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.units import same_units
from keras_tsconet.errors import notice

_PLACES = (16, 256)
_VALUES = 8_000_000
_LATEST_STEPS = 400
_STORMY_SHARE, _STORMY_STEPS = 0.1, 3  # The highest steps that may be a storm. More would hide a change of units.
_SKEW = 1.5  # A variable has storms if it strays this many times further above its level than below.


@dataclass
class RangeCheck:
    """The usual level and range of each column, at a sample of places."""

    places: np.ndarray
    level: np.ndarray
    """`(n, C)` mean at each place."""
    ranges: np.ndarray
    """`(4, C)`: the lowest and highest mean anomaly of a step from `level`, the deviation, and the least value."""

    @classmethod
    def fit(cls, panel: Panel, candidates: np.ndarray) -> "RangeCheck":
        """From a sample of the places `candidates`."""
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
        """Give a notice for each column of `history` whose units, stated or apparent, are not those of `fitted`."""
        values = history.read(range(max(0, len(history) - _LATEST_STEPS), len(history)), self.places)
        for k, name in enumerate(history.columns):
            attrs = fitted.data.variables[name].attrs
            new, old = history.data.variables[name].attrs.get("units"), attrs.get("units")
            rows = values[np.isfinite(values[..., k] + self.level[:, k]).any(1), :, k]
            if new and old and not same_units(new, old):
                notice(
                    f"{name} is in {new} here but was in {old} when fitted. Convert it, or the forecast will be wrong."
                )
            elif rows.size and (odd := self._odd_steps(k, rows, kind_of(name, attrs, fitted.step))) is not None:
                level = np.nanmean(self.level[:, k] + 0 * odd)
                notice(
                    f"{name} is unlike the fitted data: it averages {np.nanmean(odd):.4g}, against {level:.4g}. "
                    "If it is in other units, convert it, or the forecast will be wrong."
                )

    def _odd_steps(self, k: int, values: np.ndarray, kind: Kind) -> np.ndarray | None:
        """Those of the `(T, n)` values of column `k` that no weather would explain, if any."""
        low, high, deviation, least = self.ranges[:, k]
        margin = 0.5 * (high - low) + 1e-4 * np.nanmean(abs(self.level[:, k]))
        anomalies = values - self.level[:, k]
        # Inches for millimetres: an amount that is far too small, though not simply dry.
        wet = values[values > 0]
        if least >= 0 and len(values) >= 3 and len(wet) >= 12 and wet.max() < 0.5 * deviation:
            return values
        if least >= 0 and (kind in (Kind.AMOUNT, Kind.EXTREME) or high > -_SKEW * low):
            # A storm or a flood can break any record, but unlike a change of units it passes.
            storm = max(_STORMY_STEPS, int(_STORMY_SHARE * len(values)))
            anomalies = anomalies[np.argsort(np.nanmax(anomalies, 1))[:-storm]]
        elif not low - 2 * margin <= np.nanmean(anomalies[-1]) <= high + 2 * margin:
            return values[-1:]  # New rows in other units may have been added to old ones.
        known = anomalies[np.isfinite(anomalies)]
        if len(anomalies) < 3:
            return None
        wider = len(known) >= 12 and known.std() > (4 if least >= 0 else 1.7) * deviation > 0
        return values if wider or not low - margin <= known.mean() <= high + margin else None
