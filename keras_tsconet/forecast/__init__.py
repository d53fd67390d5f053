"""The Forecast, and the questions put to it."""

from keras_tsconet.forecast.forecast import LEVELS, Forecast

__all__ = ["LEVELS", "Forecast"]
