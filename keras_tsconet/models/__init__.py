"""The networks. Importing this module registers them with Keras, and the layers and losses too."""

from keras_tsconet.models.conv_lstm_backbone import ConvLSTMBackbone
from keras_tsconet.models.local_tsconet import LocalTSCoNet
from keras_tsconet.models.shared_tsconet import SharedTSCoNet
from keras_tsconet.models.tsconet import TSCoNet

__all__ = ["ConvLSTMBackbone", "LocalTSCoNet", "SharedTSCoNet", "TSCoNet"]
