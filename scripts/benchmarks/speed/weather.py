"""Invented weather on a grid of any size, made quickly and a block of steps at a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.data import sphere

_WAVES = 48
_PERSISTENCE = 0.7
_NOISE = 0.3


def blocks(lat: np.ndarray, lon: np.ndarray, times: pd.DatetimeIndex, steps: int) -> Iterator[xr.Dataset]:
    """Seasons by latitude, plus smooth waves whose strengths persist, plus a little noise. Rain is often zero."""
    rng = np.random.default_rng(0)
    points = sphere.unit_vectors(lat[:, None], lon).reshape(-1, 3)
    phase = rng.normal(0, 8, (_WAVES, 3)) @ points.T + rng.uniform(0, 2 * np.pi, (_WAVES, 1))
    waves = (np.cos(phase) * np.sqrt(2 / _WAVES)).astype(np.float32)
    strengths = rng.standard_normal((len(times), 3, _WAVES), np.float32)
    for step in range(1, len(times)):
        strengths[step] = _PERSISTENCE * strengths[step - 1] + (1 - _PERSISTENCE**2) ** 0.5 * strengths[step]
    north = np.sin(np.radians(lat, dtype=np.float32))[:, None]
    for first in range(0, len(times), steps):
        part = slice(first, first + steps)
        warm, wet, clear = (np.reshape(strengths[part, k] @ waves, (-1, len(lat), len(lon))) for k in range(3))
        for anomaly in (warm, wet, clear):
            anomaly += _NOISE * rng.standard_normal(anomaly.shape, np.float32)
        day = times[part].dayofyear.to_numpy(np.float32)[:, None, None]
        summer = north * np.cos(2 * np.pi * (day - 200) / 365.25)
        tmin = 22 - 40 * north**2 + 12 * summer + 2 * warm
        variables = {"ppt": 20 * np.maximum(wet + summer + 0.5, 0) ** 2, "tmin": tmin, "tmax": tmin + 9 + clear - wet}
        coords = {"time": times[part], "lat": lat, "lon": lon}
        yield xr.Dataset({name: (tuple(coords), values) for name, values in variables.items()}, coords)
