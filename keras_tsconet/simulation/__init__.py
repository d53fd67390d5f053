"""Synthetic data: the paper's random fields with their Kalman limit, and station weather."""

from keras_tsconet.simulation.fields import simulate
from keras_tsconet.simulation.kalman import kalman_limit
from keras_tsconet.simulation.weather import synthetic_weather

__all__ = ["kalman_limit", "simulate", "synthetic_weather"]
