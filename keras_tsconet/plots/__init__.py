"""Pictures. Each function returns a matplotlib Figure, and leaves pyplot, the backend and rcParams alone."""

from keras_tsconet.plots.diagnostics import calibration, correlation, training
from keras_tsconet.plots.fan_chart import fan
from keras_tsconet.plots.maps import mean_map, probability_map, spread_map
from keras_tsconet.plots.reliability_diagram import reliability
from keras_tsconet.plots.terciles import tercile_map

__all__ = [
    "calibration",
    "correlation",
    "fan",
    "mean_map",
    "probability_map",
    "reliability",
    "spread_map",
    "tercile_map",
    "training",
]
