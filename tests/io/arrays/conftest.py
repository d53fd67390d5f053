import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keras_tsconet import DataNotice
from keras_tsconet.io.arrays import open_arrays
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.simulation.weather import synthetic_weather


@pytest.fixture
def grid():
    """Three years on a grid whose latitude descends, with one sea cell."""
    rng = np.random.default_rng(0)
    values = rng.normal(15, 5, (2, 36, 3, 4)).round(2)
    values[..., 0, 0] = np.nan
    dims = ("time", "lat", "lon")
    return xr.Dataset(
        {"tmax": (dims, values[0], {"units": "degC"}), "ppt": (dims, np.abs(values[1]), {"units": "mm"})},
        {
            "time": pd.date_range("2000", periods=36, freq="MS"),
            "lat": [50.1, 40.1, 30.1],
            "lon": [200.3, 210.3, 220.3, 230.3],
        },
    )


@pytest.fixture
def stations():
    return synthetic_weather(stations=3, steps=10, step="day")


@pytest.fixture
def reopen(tmp_path):
    """Save each Dataset as a NetCDF file, and open them together."""

    def save_and_open(*datasets, **options):
        paths = [tmp_path / f"part{number}.nc" for number in range(len(datasets))]
        for dataset, path in zip(datasets, paths, strict=True):
            dataset.to_netcdf(path)
        return open_arrays(paths, ReadOptions(**options))

    return save_and_open


@pytest.fixture
def silent():
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataNotice)
        yield
