"""Keras 3 layers for use in any model. Importing this module registers them, and the losses, for `load_model`."""

from keras_tsconet.layers.copula_head import CopulaHead
from keras_tsconet.layers.gaussian_copula import GaussianCopula
from keras_tsconet.layers.graph_conv import GraphConv
from keras_tsconet.layers.marginal_copula import MarginalCopula
from keras_tsconet.layers.sphere_conv import SphereConv

__all__ = ["CopulaHead", "GaussianCopula", "GraphConv", "MarginalCopula", "SphereConv"]
