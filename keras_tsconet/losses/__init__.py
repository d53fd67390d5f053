"""A loss and a metric for any Keras model, and the likelihoods that they share with the copula layers."""

from keras_tsconet.losses.copula_nll import CopulaNLL
from keras_tsconet.losses.of_means import OfMeans

__all__ = ["CopulaNLL", "OfMeans"]
