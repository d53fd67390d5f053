"""Losses for any Keras model, and the likelihoods that they share with the copula layers."""

from keras_tsconet.losses.copula_nll import CopulaNLL

__all__ = ["CopulaNLL"]
