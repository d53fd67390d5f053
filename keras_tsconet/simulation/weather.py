"""Invented station weather, for examples and tests that need no download."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

_HEADS = "Ash Brin Cal Dun Eller Fen Gors Hal Ives Jun Kes Lor Mar Nor Orm Pell Quen Ros Sil Tarn Ull Ver Wyn Yar"
_TAILS = "avik beck cairn dorra ereth fell garth holm isca mere nesse ovar rigg stad thorn wold"
_WAVES = 48


class _Regime(NamedTuple):
    frequency: str
    persistence: float  # of a weather system, from one step to the next
    drift: float  # eastward, in degrees per step
    size: float  # of a weather system, in degrees
    spread: float  # of the mean temperature, in kelvin


_REGIMES = {"month": _Regime("MS", 0.4, 2.0, 12.0, 1.3), "day": _Regime("D", 0.85, 5.0, 9.0, 3.0)}


def synthetic_weather(
    stations: int = 12, steps: int = 240, step: Literal["month", "day"] = "month", seed: int | None = 0
) -> xr.Dataset:
    """Invented rain (`ppt`, mm) and temperatures (`tmin`, `tmax`, degC) with dimensions `(time, location)`.

    The series start in January 2000. Seasons depend on latitude; anomalies persist, travel eastward and are shared
    by neighbours; wet steps are cooler by day. About 60% of days are dry.

    Args:
        stations: The number of places, which are scattered over Europe.
        steps: The number of times.
        step: Their spacing.
        seed: None gives other weather on each call.

    Example:
        >>> dict(synthetic_weather(stations=3, steps=24).sizes)
        {'time': 24, 'location': 3}
    """
    if step not in _REGIMES:
        raise ValueError(f'step must be "month" or "day", not {step!r}.')
    if stations < 1 or steps < 1:
        raise ValueError(f"stations and steps must be at least 1, not {stations} and {steps}.")
    regime = _REGIMES[step]
    rng = np.random.default_rng(seed)
    names = _names(stations, rng)
    lat, lon = rng.uniform(34, 56, stations).round(2), rng.uniform(0, 30, stations).round(2)
    time = pd.date_range("2000-01-01", periods=steps, freq=regime.frequency)

    day = time.day_of_year.to_numpy() + (14 if step == "month" else 0)
    summer = np.cos(2 * np.pi * (day - 200) / 365.25)[:, None]
    north = (lat - 45) / 11
    # The south has wet winters and the north wet summers.
    wetness = rng.normal(0, 0.15, stations) + (0.35 * north - 0.1) * summer
    normal = 12 - 6 * north + rng.normal(0, 1.2, stations) + (9 + 2.5 * north + (lon - 15) / 12) * summer

    storm, warmth, clearness = (_anomalies(lat, lon, steps, regime, rng) for _ in range(3))
    ppt = _daily_rain(storm, wetness) if step == "day" else _monthly_rain(storm, wetness)
    mean = normal + regime.spread * (1 - 0.2 * summer) * (0.95 * warmth - 0.3 * storm)
    daily_range = (9 - north + 1.5 * summer) * np.exp(0.07 * regime.spread * (0.6 * clearness - 0.8 * storm))
    half_range = np.maximum(daily_range / 2, 0.2)

    def measured(values: np.ndarray, long_name: str, units: str) -> xr.Variable:
        # Adding zero turns -0.0 into 0.0.
        return xr.Variable(("time", "location"), values.round(1) + 0.0, {"long_name": long_name, "units": units})

    return xr.Dataset(
        {
            "ppt": measured(ppt, "precipitation", "mm"),
            "tmin": measured(mean - half_range, "minimum temperature", "degC"),
            "tmax": measured(mean + half_range, "maximum temperature", "degC"),
        },
        {"time": time, "location": names, "lat": ("location", lat), "lon": ("location", lon)},
        {"title": "Synthetic station weather", "source": "keras_tsconet.synthetic_weather: invented, not observed"},
    )


def _names(count: int, rng: np.random.Generator) -> list[str]:
    stems = rng.permutation([head + tail for head in _HEADS.split() for tail in _TAILS.split()])
    laps = (divmod(number, len(stems)) for number in range(count))
    return sorted(f"{stems[index]} {lap + 1}" if lap else str(stems[index]) for lap, index in laps)


def _anomalies(lat: np.ndarray, lon: np.ndarray, steps: int, regime: _Regime, rng: np.random.Generator) -> np.ndarray:
    """A standard normal `(steps, stations)` field: random plane waves that drift and fade, plus local noise."""
    eastward, northward = rng.normal(0, 1 / regime.size, (2, _WAVES))
    carry = regime.persistence * np.exp(-1j * eastward * regime.drift)
    amplitudes = rng.normal(size=(steps, _WAVES, 2)) @ np.array([1, 1j])
    for now in range(1, steps):
        amplitudes[now] = carry * amplitudes[now - 1] + np.sqrt(1 - regime.persistence**2) * amplitudes[now]
    phase = np.outer(eastward, lon) + np.outer(northward, lat)
    shared = (amplitudes.real @ np.cos(phase) - amplitudes.imag @ np.sin(phase)) / np.sqrt(_WAVES)
    return np.sqrt(0.9) * shared + np.sqrt(0.1) * rng.normal(size=shared.shape)


def _daily_rain(storm: np.ndarray, wetness: np.ndarray) -> np.ndarray:
    """Zero below a threshold, and a stretched exponential above it."""
    wet_share = special.ndtr(wetness - 0.25)
    excess = np.maximum(np.log(wet_share) - special.log_ndtr(-storm), 0)
    return np.where(excess > 0, 0.1 + 4.5 * excess**1.25, 0.0)


def _monthly_rain(storm: np.ndarray, wetness: np.ndarray) -> np.ndarray:
    """Close to a gamma distribution of shape 3.5, whose cube root is nearly normal."""
    variance = 1 / (9 * 3.5)
    return 62 * np.exp(1.3 * wetness) * np.maximum(1 - variance + np.sqrt(variance) * storm, 0) ** 3
