"""How well `auto`'s distributions hold: by variable, over an area, across variables, for rain, and at far leads."""

import numpy as np

import keras_tsconet as kt
from benchmarks import one_step, product, scoring
from benchmarks.datasets import Case
from benchmarks.job import Figures, Setting
from benchmarks.rivals import baselines, seasons

_SAMPLES = 400
_WET_ABOVE = (0, 1)  # mm
_WELL_FILLED = 0.01  # the share of all forecasts that a tenth needs, for its frequency to mean something


def one_fit(setting: Setting, name: str, method: str) -> Figures:
    """The one-step scores, and those of the same backtest's joint samples."""
    case = one_step.case_of(setting, name)
    forecast = product.backtest(case, product.fit(case, setting.epochs))
    mean, quantiles = product.prediction(case, forecast)
    samples = case.array(forecast.sample(_SAMPLES, seed=0), "sample", "time")
    shares = np.nanmean(scoring.covered(case.values[case.test :], quantiles), axis=(0, 1))
    figures = one_step.score(case, mean, quantiles) | _joint(case, samples)
    figures |= {f"coverage:{variable}": share for variable, share in zip(case.variables, shares, strict=True)}
    return figures | (_wet_days(case, samples) if name == "daily" else {})


def far(setting: Setting, name: str, method: str) -> Figures:
    """CRPS at leads where little is predictable, and a model should fall back on climatology."""
    case, leads = one_step.case_of(setting, name), one_step.FAR_LEADS[: 2 if setting.smoke else None]
    forecaster = product.fit(case, setting.epochs, horizon=leads[-1])
    predictions = ((lead, product.prediction(case, product.backtest(case, forecaster, lead))) for lead in leads)
    return {f"crps:{lead}": one_step.score(case, *prediction)["crps"] for lead, prediction in predictions}


def _joint(case: Case, samples: np.ndarray) -> Figures:
    """The coverage of the area mean's 90% interval, and the variogram score over that of shuffled samples."""
    y = case.values[case.test :]
    low, high = np.quantile(np.mean(samples, axis=2, where=np.isfinite(y)), [0.05, 0.95], axis=0)
    actual = np.nanmean(y, axis=1)
    inside = ((low <= actual) & (actual <= high))[np.isfinite(actual)]

    # As anomalies in units of the training deviation, so that neither units nor seasons decide the score.
    whole = np.isfinite(y).all(-1)
    normal, scale = baselines.climatology(case)[0][whole], np.nanstd(case.values[: case.train], axis=(0, 1))
    observed, together = (y[whole] - normal) / scale, (samples[:, whole] - normal) / scale
    rng = np.random.default_rng(0)
    apart = np.stack([rng.permutation(together[..., k]) for k in range(len(scale))], -1)
    variogram = kt.scores.variogram(observed, together).mean() / kt.scores.variogram(observed, apart).mean()
    return {"area": inside.mean(), "variogram": variogram}


def _wet_days(case: Case, samples: np.ndarray) -> Figures:
    """The Brier skill against each place's seasonal frequency, and the worst gap between chance and frequency."""
    k, figures = case.variables.index("ppt"), {}
    rain = case.values[..., k]
    seen = np.isfinite(rain[case.test :])
    for threshold in _WET_ABOVE:
        wet = np.where(np.isnan(rain), np.nan, rain > threshold)
        usual = seasons.normal(seasons.yearly(case.times, 6), wet, case.test)[case.test :][seen].clip(0, 1)
        happened, chance = wet[case.test :][seen], (samples[..., k] > threshold).mean(0)[seen]
        tenths = [np.minimum(10 * chance, 9).astype(int) == tenth for tenth in range(10)]
        gaps = [abs(np.mean((chance - happened)[among])) for among in tenths if among.mean() >= _WELL_FILLED]
        figures[f"brier:{threshold}"] = 1 - np.mean((chance - happened) ** 2) / np.mean((usual - happened) ** 2)
        figures[f"gap:{threshold}"] = max(gaps)
    return figures
