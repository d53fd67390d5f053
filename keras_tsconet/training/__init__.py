"""Training a Keras model in stages. `stages` alone imports no TensorFlow."""
