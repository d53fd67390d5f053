"""`auto` on invented data of growing size, up to a global grid and a store that is larger than its memory."""

import shutil

import numpy as np
import pandas as pd
import xarray as xr

import keras_tsconet as kt
from benchmarks import one_step, product
from benchmarks.datasets import Case
from benchmarks.job import Figures, Setting
from benchmarks.speed import weather

# Stations, months, and independent draws of the three variables.
_SIZES = {"usual": (50, 252, 1), "places": (500, 252, 1), "steps": (50, 2520, 1), "variables": (50, 252, 10)}
_GRID, _MONTHS, _SAMPLES = (180, 360), 240, 100
_STORE_SHAPE = (51_200, 64, 64)  # 2.5 GB
_STORE_CHUNKS = (1024, 32, 32)


def stations(setting: Setting, name: str, method: str) -> Figures:
    """Fit and backtest."""
    places, steps, draws = _SIZES[name]
    size = (places // 10, steps // 4) if setting.smoke else (places, steps)
    data = kt.synthetic_weather(*size)
    for seed in range(1, draws):
        more = kt.synthetic_weather(*size, seed=seed)
        data = data.assign({f"{variable}_{seed}": more[variable].variable for variable in more})
    case = Case(data)
    return one_step.score(case, *product.prediction(case, product.backtest(case, product.fit(case, setting.epochs))))


def grid(setting: Setting, name: str, method: str) -> Figures:
    """Fit, forecast and sample. One more month is kept back, to show that the forecast is worth having."""
    rows, columns = (length // 20 if setting.smoke else length for length in _GRID)
    lat, lon = (np.arange(rows) + 0.5) * 180 / rows - 90, (np.arange(columns) + 0.5) * 360 / columns - 180
    times = pd.date_range("2000", periods=(60 if setting.smoke else _MONTHS) + 1, freq="MS")
    data, following = weather.blocks(lat, lon, times, len(times) - 1)
    forecast = kt.Forecaster(seed=0, epochs=setting.epochs).fit(data, verbose=0).forecast()
    samples = forecast.sample(_SAMPLES, seed=0)
    if not all(np.isfinite(samples[variable]).all() for variable in data):
        raise RuntimeError("Some samples are not finite.")
    normal = data.isel(time=slice(-12, None, -12)).mean("time")
    return {"rmse": float((_error(forecast.mean(), following) / _error(normal, following)).mean())}


def write_store(setting: Setting, name: str, method: str) -> None:
    """Not compressed, so that it is as large on disk as in memory."""
    path, draft = setting.file("store.zarr"), setting.file("draft.zarr")
    if path.exists():
        return
    shutil.rmtree(draft, ignore_errors=True)
    steps, rows, columns = (1100, 4, 4) if setting.smoke else _STORE_SHAPE
    lat, lon, times = 30 + 0.5 * np.arange(rows), 0.5 * np.arange(columns), pd.date_range("1880", periods=steps)
    for block in weather.blocks(lat, lon, times, _STORE_CHUNKS[0]):
        if draft.exists():
            block.to_zarr(draft, append_dim="time")
        else:
            encoding = {variable: {"chunks": _STORE_CHUNKS, "compressors": None} for variable in block}
            block.to_zarr(draft, encoding=encoding)
    draft.rename(path)


def store(setting: Setting, name: str, method: str) -> Figures:
    """Fit and forecast from the store, on Dask's threads; then forecast again from its last steps in memory."""
    data = kt.read(setting.file("store.zarr"), chunks={})
    forecaster = kt.Forecaster(seed=0, epochs=setting.epochs).fit(data, verbose=0)
    lazy = forecaster.forecast(data)
    loaded = forecaster.forecast(data.isel(time=slice(-_STORE_CHUNKS[0], None)).compute())
    gap = abs(lazy.quantile() - loaded.quantile()) / loaded.std()
    return {"gap": float(gap.to_dataarray().max(skipna=False))}


def _error(mean: xr.Dataset, observed: xr.Dataset) -> xr.DataArray:
    return ((mean - observed) ** 2).mean().to_dataarray() ** 0.5
