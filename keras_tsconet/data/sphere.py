"""Geometry on the unit sphere. Coordinates are in degrees, distances and bearings in radians."""

import numpy as np
from numpy.typing import ArrayLike


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Points as `(..., 3)` vectors; the distance between two of them is the chord.

    Example:
        >>> unit_vectors(0, 0).tolist()
        [1.0, 0.0, 0.0]
    """
    phi, lam = np.broadcast_arrays(np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float)))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)


def arc(chord: ArrayLike) -> np.ndarray:
    """The great-circle angle that a chord spans: `2 arcsin(chord / 2)`."""
    return 2 * np.arcsin(np.clip(np.asarray(chord) / 2, 0, 1))


def travel(lat: np.ndarray, distance: float, bearing: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The latitude reached, and the longitude gained, along a great circle. Bearings run clockwise from north."""
    phi = np.radians(lat)
    north, east = np.sin(distance) * np.cos(bearing), np.sin(distance) * np.sin(bearing)
    up = np.sin(phi) * np.cos(distance) + np.cos(phi) * north
    outward = np.cos(phi) * np.cos(distance) - np.sin(phi) * north
    return np.degrees(np.arcsin(np.clip(up, -1, 1))), np.degrees(np.arctan2(east, outward))


def turn(to: ArrayLike, start: ArrayLike, period: float | None = 360.0) -> np.ndarray:
    """`to - start` the short way round a circle of this `period`, or along the line if that is None.

    Example:
        >>> float(turn(10, 350)), float(turn(10, 350, None))
        (20.0, -340.0)
    """
    gap = np.subtract(to, start, dtype=float)
    return gap if period is None else (gap + period / 2) % period - period / 2


def as_vectors(values: np.ndarray, period: float | None) -> np.ndarray:
    """Values in a form that can be averaged: directions as `exp(2 pi i y / period)`, and the rest as they are."""
    return values if period is None else np.exp(2j * np.pi / period * values)


def as_angles(vectors: np.ndarray, period: float | None) -> np.ndarray:
    """The inverse of `as_vectors`, in `[0, period)`.

    Example:
        >>> round(float(as_angles(as_vectors(np.array([350, 20]), 360).mean(), 360)))
        5
    """
    return vectors if period is None else (np.angle(vectors) * period / (2 * np.pi) + period) % period
