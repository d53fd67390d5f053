"""This package's part in each protocol: its defaults, one seed, and one fit."""

import numpy as np

import keras_tsconet as kt
from benchmarks import many_leads as leads
from benchmarks import seasonal as seasons
from benchmarks.datasets import Case
from benchmarks.scoring import LEVELS
from keras_tsconet.simulation import kalman_limit

_SAMPLES = 400


def fit(case: Case, epochs: int | None, horizon: int = 1, preset: str = "auto") -> kt.Forecaster:
    forecaster = kt.Forecaster(preset, horizon=horizon, seed=0, epochs=epochs)
    return forecaster.fit(case.until(case.test), validation=case.test - case.train, verbose=0)


def backtest(case: Case, forecaster: kt.Forecaster, lead: int = 1) -> kt.Forecast:
    return forecaster.backtest(case.data, case.times[case.test], lead)


def limit(case: Case) -> kt.Forecast:
    return kalman_limit(case.data, case.times.values[case.test])


def prediction(case: Case, forecast: kt.Forecast) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the quantiles of a backtest."""
    return case.array(forecast.mean(), "time"), case.array(forecast.quantile(LEVELS), "quantile", "time")


def many_leads(task: leads.Task, forecaster: kt.Forecaster) -> np.ndarray:
    """One hindcast. Its quantiles are taken a level at a time, since it has many more origins than are scored."""
    case, origins = task.case, task.case.times.values[task.origins]
    hindcast = forecaster.hindcast(case.data, case.times[case.test - 1])
    levels = (hindcast.quantile(level).sel(init=origins) for level in LEVELS)
    return np.concatenate([case.array(level, "quantile", "init", "lead")[..., task.places, :] for level in levels])


def seasonal(task: seasons.Task) -> np.ndarray:
    """The share of joint samples whose season is at or under each of the protocol's own terciles."""
    case, past = task.case, {"time": slice(task.fitted)}
    forecaster = kt.Forecaster(horizon=seasons.MONTHS, seed=0, epochs=task.epochs)
    forecaster.fit(case.data.isel(past), verbose=0, predictors=task.predictors and task.predictors.isel(past))
    hindcast = forecaster.hindcast(case.data, case.times[task.fitted - 1], predictors=task.predictors)
    samples = hindcast.sample(_SAMPLES, seed=0).mean("lead", skipna=False).sel(init=case.times[task.origins].values)
    return (case.array(samples, "sample", "init") <= task.edges[:, None]).mean(axis=1)
