"""`auto` on invented data of growing size, up to a global grid and a store that is larger than its memory."""

import numpy as np
import pandas as pd
import xarray as xr

import keras_tsconet as kt
from benchmarks import accuracy, weather
from benchmarks.job import Result, Setting

_MONTHS = 240
_SAMPLES = 100
_STORE_SHAPE = (51_200, 64, 64)  # 2.5 GB
_STORE_CHUNKS = (1024, 32, 32)


def stations(setting: Setting, size: tuple[int, int]) -> Result:
    """Fit and backtest."""
    data = kt.synthetic_weather(*((size[0] // 10, size[1] // 4) if setting.smoke else size))
    forecast = accuracy.backtest(setting, data, accuracy.fit(setting, data))
    return accuracy.score(setting, data, forecast) | {"bytes": _bytes(data)}


def grid(setting: Setting, shape: tuple[int, int]) -> Result:
    """Fit, forecast and sample. One more month is kept back, to show that the forecast is worth having."""
    rows, columns = (length // 10 if setting.smoke else length for length in shape)
    lat, lon = (np.arange(rows) + 0.5) * 180 / rows - 90, (np.arange(columns) + 0.5) * 360 / columns - 180
    times = pd.date_range("2000", periods=(60 if setting.smoke else _MONTHS) + 1, freq="MS")
    data, following = weather.blocks(lat, lon, times, len(times) - 1)
    forecast = kt.Forecaster(seed=0, epochs=setting.epochs).fit(data, verbose=0).forecast()
    samples = forecast.sample(_SAMPLES, seed=0)
    if not all(np.isfinite(samples[name]).all() for name in data):
        raise RuntimeError("Some samples are not finite.")
    normal = data.isel(time=slice(-12, None, -12)).mean("time")
    errors = _error(forecast.mean(), following) / _error(normal, following)
    return {"cells": rows * columns, "bytes": _bytes(data), "rmse_over_normal": float(errors.mean())}


def write_store(setting: Setting) -> Result:
    """Not compressed, so that it is as large on disk as in memory."""
    steps, rows, columns = (1100, 4, 4) if setting.smoke else _STORE_SHAPE
    lat, lon, times = 30 + 0.5 * np.arange(rows), 0.5 * np.arange(columns), pd.date_range("1880", periods=steps)
    path, size = setting.path("store", ".zarr"), 0
    for block in weather.blocks(lat, lon, times, _STORE_CHUNKS[0]):
        if size:
            block.to_zarr(path, append_dim="time")
        else:
            encoding = {name: {"chunks": _STORE_CHUNKS, "compressors": None} for name in block}
            block.to_zarr(path, mode="w", encoding=encoding)
        size += _bytes(block)
    return {"bytes": size}


def fit_store(setting: Setting) -> Result:
    """Fit and forecast from the store, on Dask's threads; then forecast again from its last steps in memory."""
    data = kt.read(setting.path("store", ".zarr"), chunks={})
    forecaster = kt.Forecaster(seed=0, epochs=setting.epochs).fit(data, verbose=0)
    lazy = forecaster.forecast(data)
    loaded = forecaster.forecast(data.isel(time=slice(-_STORE_CHUNKS[0], None)).compute())
    gap = abs(lazy.quantile() - loaded.quantile()) / loaded.std()
    return {"largest_gap": float(gap.to_dataarray().max(skipna=False))}


def _error(mean: xr.Dataset, observed: xr.Dataset) -> xr.DataArray:
    return ((mean - observed) ** 2).mean().to_dataarray() ** 0.5


def _bytes(data: xr.Dataset) -> int:
    return sum(data[name].nbytes for name in data)
