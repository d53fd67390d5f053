"""Keras 3 layers for use in any model. Importing this module registers them for `keras.saving.load_model`."""

from keras_tsconet.layers.gaussian_copula import GaussianCopula
from keras_tsconet.layers.graph_conv import GraphConv
from keras_tsconet.layers.marginal_copula import MarginalCopula
from keras_tsconet.layers.sphere_conv import SphereConv

__all__ = ["GaussianCopula", "GraphConv", "MarginalCopula", "SphereConv"]
