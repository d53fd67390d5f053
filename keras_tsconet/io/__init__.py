"""Tables, NetCDF, Zarr and NASA POWER files, read into one checked Dataset."""

from keras_tsconet.io.read import read

__all__ = ["read"]
