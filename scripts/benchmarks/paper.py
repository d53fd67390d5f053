"""The paper's network on one simulated field, for fixed epochs: the product's build, and a plain Keras one."""

from dataclasses import replace

import numpy as np

import keras_tsconet as kt
from benchmarks.cases import load, yardstick_of
from benchmarks.job import Result, Setting

_LOOKBACK = 5
_REFINE_RATE = 1e-4
_NEVER = 10**6


def product(setting: Setting, epochs: list[int]) -> Result:
    series, train, test = _field(setting)
    model = kt.TSCoNet(series.shape[1:3], series.shape[3], _LOOKBACK, refine_rate=_REFINE_RATE, seed=0)
    model.stages = tuple(replace(stage, patience=_NEVER) for stage in model.stages)
    history = model.fit_series(series[:test], test - train, epochs=epochs, verbose=0)
    stages = history.history["stage"]
    mean = model.predict(_windows(series, test, len(series)), verbose=0)["mean"]
    return {"rmse": _rmse(mean, series[test:]), "epochs": [stages.count(stage.number) for stage in model.stages]}


def plain(setting: Setting, epochs: list[int]) -> Result:
    from benchmarks import plain_keras

    series, train, test = _field(setting)
    training = _windows(series, _LOOKBACK, train), series[_LOOKBACK:train]
    validation = _windows(series, train, test), series[train:test]
    model, run = plain_keras.fit(training, validation, epochs, _REFINE_RATE, _NEVER)
    mean = model.predict(_windows(series, test, len(series)), verbose=0)
    return {"rmse": _rmse(mean, series[test:]), "epochs": run}


def _field(setting: Setting) -> tuple[np.ndarray, int, int]:
    data = load(setting, "field-0-0")
    train, test = yardstick_of(setting).split(data)
    values = np.stack([data[name].values for name in data], -1)
    standard = (values - values[:train].mean((0, 1, 2))) / values[:train].std((0, 1, 2))
    return standard.astype(np.float32), train, test


def _windows(series: np.ndarray, first: int, stop: int) -> np.ndarray:
    return np.stack([series[target - _LOOKBACK : target] for target in range(first, stop)])


def _rmse(mean: np.ndarray, y: np.ndarray) -> float:
    return float(np.sqrt(np.mean((mean - y) ** 2)))
