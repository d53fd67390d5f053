"""The 70/15/15 protocol for any list of methods. TensorFlow is imported only when a network is fitted."""

from keras_tsconet.evaluation.comparison import Comparison, compare
from keras_tsconet.evaluation.methods import DEFAULT_METHODS, METHODS

__all__ = ["DEFAULT_METHODS", "METHODS", "Comparison", "compare"]
