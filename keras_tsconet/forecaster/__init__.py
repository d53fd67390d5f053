"""The labelled front door: fit, forecast, save and export."""

from keras_tsconet.forecaster.forecaster import Forecaster, load

__all__ = ["Forecaster", "load"]
