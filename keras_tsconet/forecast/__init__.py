"""The Forecast, and the questions put to it."""

from keras_tsconet.forecast.distribution import LEVELS, Sampler
from keras_tsconet.forecast.forecast import Forecast

__all__ = ["LEVELS", "Forecast", "Sampler"]
