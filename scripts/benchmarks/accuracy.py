"""`auto` by the yardstick's protocol: on the named cases, on other windows, on simulated fields, and less a part."""

import pickle
from typing import Any

import xarray as xr

import keras_tsconet as kt
from benchmarks.cases import load, yardstick_of
from benchmarks.job import Result, Setting


def fit(setting: Setting, data: xr.Dataset, without: str | None = None, **options: Any) -> kt.Forecaster:
    train, test = yardstick_of(setting).split(data)
    forecaster = kt.Forecaster(seed=0, epochs=setting.epochs, **options)
    forecaster._without = frozenset({without} if without else ())
    return forecaster.fit(data.isel(time=slice(test)), validation=test - train, verbose=0)


def backtest(setting: Setting, data: xr.Dataset, forecaster: kt.Forecaster, lead: int = 1) -> kt.Forecast:
    return forecaster.backtest(data, data.time.values[yardstick_of(setting).split(data)[1]], lead)


def score(setting: Setting, data: xr.Dataset, forecast: kt.Forecast) -> Result:
    yardstick = yardstick_of(setting)
    return yardstick.score(data, *yardstick.arrays(forecast, data)) | {"variables": list(data)}


def named_case(setting: Setting, name: str) -> Result:
    data = load(setting, name)
    forecast = yardstick_of(setting).product(data, epochs=setting.epochs)
    # Kept, so that its samples can be scored off the clock without a second fit.
    setting.path(f"auto/{name}", ".pickle").write_bytes(pickle.dumps(forecast))
    return score(setting, data, forecast)


def kept_forecast(setting: Setting, name: str) -> kt.Forecast:
    return pickle.loads(setting.path(f"auto/{name}", ".pickle").read_bytes())


def baselines(setting: Setting, name: str) -> Result:
    yardstick, data = yardstick_of(setting), load(setting, name)
    methods = ("persistence", "climatology", "ridge")
    return {method: yardstick.score(data, *getattr(yardstick, method)(data)) for method in methods}


def window(setting: Setting, name: str) -> Result:
    data = load(setting, name)
    forecast = yardstick_of(setting).product(data, epochs=setting.epochs)
    return {"auto": score(setting, data, forecast), **baselines(setting, name)}


def field(setting: Setting, name: str) -> Result:
    from keras_tsconet.simulation import kalman_limit

    yardstick, data = yardstick_of(setting), load(setting, name)
    return {
        "auto": score(setting, data, yardstick.product(data, epochs=setting.epochs)),
        "limit": score(setting, data, kalman_limit(data, data.time.values[yardstick.split(data)[1]])),
        "persistence": yardstick.score(data, *yardstick.persistence(data)),
    }


def ablated(setting: Setting, name: str, part: str | None) -> Result:
    """Scores by kind of calibration, which needs no new fit. Only the whole model tries the other kinds."""
    data = load(setting, name)
    if part == "marginals":
        forecaster = fit(setting, data, marginals=dict.fromkeys(data, "normal"))
    else:
        forecaster = fit(setting, data, without=part)
    result = {"default": score(setting, data, backtest(setting, data, forecaster))}
    for kind in ("variance", "none") if part is None else ():
        forecaster.calibration = kind
        result[kind] = score(setting, data, backtest(setting, data, forecaster))
    return result
