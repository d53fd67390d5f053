"""The networks, their objectives and the stage schedule. Importing this module registers them with Keras."""

from keras_tsconet.models.shared_tsconet import SharedTSCoNet
from keras_tsconet.models.tsconet import TSCoNet

__all__ = ["SharedTSCoNet", "TSCoNet"]
