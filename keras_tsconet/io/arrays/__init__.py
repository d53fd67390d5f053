"""NetCDF files, Zarr stores and xarray objects, brought to the package's dimensions and coordinates."""

from keras_tsconet.io.arrays.sources import normalise, open_arrays

__all__ = ["normalise", "open_arrays"]
