"""Scores. The `*table` functions take a Forecast and give a DataFrame; the rest take arrays, observation first."""

from keras_tsconet.scores.calibration import pit, pit_histogram, reliability
from keras_tsconet.scores.comparison import paired_test, skill, win_rate
from keras_tsconet.scores.event_table import event_table, reliability_table
from keras_tsconet.scores.joint import energy, joint_gain, residual_correlation, variogram
from keras_tsconet.scores.joint_table import joint_table
from keras_tsconet.scores.pointwise import CRPS_LEVELS, brier, covered, crps, normal_nll, pinball, squared_error
from keras_tsconet.scores.reference import climatology
from keras_tsconet.scores.spread import at_floor, variation
from keras_tsconet.scores.table import pit_table, table
from keras_tsconet.scores.tercile_table import tercile_outcomes, tercile_reliability, tercile_table

__all__ = [
    "CRPS_LEVELS",
    "at_floor",
    "brier",
    "climatology",
    "covered",
    "crps",
    "energy",
    "event_table",
    "joint_gain",
    "joint_table",
    "normal_nll",
    "paired_test",
    "pinball",
    "pit",
    "pit_histogram",
    "pit_table",
    "reliability",
    "reliability_table",
    "residual_correlation",
    "skill",
    "squared_error",
    "table",
    "tercile_outcomes",
    "tercile_reliability",
    "tercile_table",
    "variation",
    "variogram",
    "win_rate",
]
