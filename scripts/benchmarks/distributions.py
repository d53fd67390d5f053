"""How well `auto`'s distributions hold: at later leads, over an area, across variables, and for rain."""

import numpy as np

import keras_tsconet as kt
from benchmarks import accuracy
from benchmarks.cases import load, yardstick_of
from benchmarks.job import Result, Setting

_SAMPLES = 400
_SAMPLES_FOR_CHANCE = 1000
_WET_ABOVE = (0, 1)  # mm


def at_lead(setting: Setting, name: str, lead: int) -> Result:
    data = load(setting, name)
    return accuracy.score(setting, data, yardstick_of(setting).product(data, lead, epochs=setting.epochs))


def every_lead(setting: Setting, name: str, horizon: int) -> Result:
    yardstick, data = yardstick_of(setting), load(setting, name)
    horizon = 4 if setting.smoke else horizon
    forecaster = accuracy.fit(setting, data, horizon=horizon)
    forecasts = (accuracy.backtest(setting, data, forecaster, lead) for lead in range(1, horizon + 1))
    return {
        "leads": [accuracy.score(setting, data, forecast) for forecast in forecasts],
        "climatology": yardstick.score(data, *yardstick.climatology(data)),
    }


def joint(setting: Setting, name: str) -> Result:
    """The coverage of the area mean's 90% interval, and the variogram score across variables."""
    yardstick, data = yardstick_of(setting), load(setting, name)
    train, test = yardstick.split(data)
    values = yardstick.cube(data)
    samples = _samples(setting, name, _SAMPLES)
    y = values[test:]
    samples[:, np.isnan(y)] = np.nan  # Both means are over the places that were observed.

    low, high = np.quantile(np.nanmean(samples, 2), [0.05, 0.95], axis=0)
    actual = np.nanmean(y, 1)
    inside = np.where(np.isfinite(actual), (low <= actual) & (actual <= high), np.nan)

    # As departures in units of the training deviation, so that neither units nor seasons decide the score.
    whole = np.isfinite(y).all(-1)
    normal, scale = yardstick.climatology(data)[0][whole], np.nanstd(values[:train], (0, 1))
    observed, together = (y[whole] - normal) / scale, (samples[:, whole] - normal) / scale
    rng = np.random.default_rng(0)
    apart = np.stack([rng.permutation(together[..., k]) for k in range(len(scale))], -1)
    return {
        "area_coverage": float(np.nanmean(inside)),
        "area_coverage_each": np.nanmean(inside, 0).tolist(),
        "variogram": float(kt.scores.variogram(observed, together).mean()),
        "variogram_shuffled": float(kt.scores.variogram(observed, apart).mean()),
    }


def wet_days(setting: Setting, name: str) -> Result:
    """The reference is each place's seasonal frequency, fitted as the yardstick fits its normals."""
    yardstick, data = yardstick_of(setting), load(setting, name)
    test, k = yardstick.split(data)[1], list(data).index("ppt")
    rain, samples = yardstick.cube(data)[..., k], _samples(setting, name, _SAMPLES_FOR_CHANCE)[..., k]
    seen, events = np.isfinite(rain[test:]), []
    for threshold in _WET_ABOVE:
        wet = np.where(np.isnan(rain), np.nan, rain > threshold)
        usual = yardstick._seasonal_fit(yardstick._harmonics(data), wet[..., None], test)[test:, :, 0].clip(0, 1)
        happened, chance = wet[test:][seen], (samples > threshold).mean(0)[seen]
        tenth = np.minimum(10 * chance, 9).astype(int)
        events.append(
            {
                "above": threshold,
                "brier": float(np.mean((chance - happened) ** 2)),
                "brier_climatology": float(np.mean((usual[seen] - happened) ** 2)),
                "tenths": [
                    {"n": int(among.sum()), "chance": chance[among].mean(), "frequency": happened[among].mean()}
                    for among in (tenth == number for number in np.unique(tenth))
                ],
            }
        )
    return {"events": events}


def _samples(setting: Setting, name: str, count: int) -> np.ndarray:
    """`(sample, time, place, variable)`, in the order of the data."""
    data, samples = load(setting, name), accuracy.kept_forecast(setting, name).sample(count, seed=0)
    order = {axis: data[axis] for axis in data.dims if axis != "time"}
    return yardstick_of(setting).cube(samples[list(data)].sel(order), "sample")
