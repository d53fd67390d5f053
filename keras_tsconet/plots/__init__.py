"""Pictures. Each function returns a matplotlib Figure, and leaves pyplot, the backend and rcParams alone."""

from keras_tsconet.plots.diagnostics import calibration, correlation, training
from keras_tsconet.plots.fan_chart import fan
from keras_tsconet.plots.maps import mean_map, probability_map, spread_map

__all__ = ["calibration", "correlation", "fan", "mean_map", "probability_map", "spread_map", "training"]
