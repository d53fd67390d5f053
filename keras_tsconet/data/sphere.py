"""Geometry on the unit sphere. Coordinates are in degrees, distances and bearings in radians."""

import numpy as np
from numpy.typing import ArrayLike


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> np.ndarray:
    """Points as `(..., 3)` vectors; the distance between two of them is the chord."""
    phi, lam = np.broadcast_arrays(np.radians(np.asarray(lat, float)), np.radians(np.asarray(lon, float)))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], -1)


def arc(chord: ArrayLike) -> np.ndarray:
    """The great-circle angle that a chord spans."""
    return 2 * np.arcsin(np.clip(np.asarray(chord) / 2, 0, 1))


def travel(lat: np.ndarray, distance: float, bearing: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The latitude reached, and the longitude gained, along a great circle. Bearings run clockwise from north."""
    phi = np.radians(lat)
    north, east = np.sin(distance) * np.cos(bearing), np.sin(distance) * np.sin(bearing)
    up = np.sin(phi) * np.cos(distance) + np.cos(phi) * north
    outward = np.cos(phi) * np.cos(distance) - np.sin(phi) * north
    return np.degrees(np.arcsin(np.clip(up, -1, 1))), np.degrees(np.arctan2(east, outward))
