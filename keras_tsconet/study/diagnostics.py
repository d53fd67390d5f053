"""Everything that the study measures of one backtest."""

from itertools import combinations

import numpy as np
import xarray as xr

from keras_tsconet import scores
from keras_tsconet.evaluation.backtest import Backtest
from keras_tsconet.evaluation.protocol import Protocol
from keras_tsconet.forecast import Forecast

Scores = dict[str, dict[str, float]]


def measure(backtest: Backtest, protocol: Protocol, has_floor: bool) -> Scores:
    """Each score that applies, by variable, by pair of variables, or under "" for all of them."""
    table = backtest.table(protocol, "variable")
    labels = [*table.index[:-1], ""]
    found = {name: dict(zip(labels, table[name], strict=True)) for name in ("rmse", "crps", "picp", "nll")}
    if not np.isfinite(found["rmse"][""]) or table["n"].iloc[-1] < np.isfinite(_test_values(protocol)).sum():
        raise FloatingPointError("The forecast is not finite.")
    if backtest.has_spread:
        found |= _calibration(backtest, protocol) | _spread(backtest.raw or backtest.forecast, protocol, has_floor)
        found |= _dependence(backtest.forecast, protocol)
    finite = {name: {k: float(v) for k, v in values.items() if np.isfinite(v)} for name, values in found.items()}
    return {name: values for name, values in finite.items() if values}


def example(forecast: Forecast, protocol: Protocol) -> xr.Dataset:
    """The test period along a `statistic` dimension: observed, mean, and the ends of the 95% interval."""
    layout = protocol.layout
    bounds = forecast.quantile([0.025, 0.975])
    parts = [forecast.mean(), bounds.isel(quantile=0), bounds.isel(quantile=1)]
    values = np.stack([_test_values(protocol), *map(layout.stack, parts)], dtype=np.float32)
    labelled = layout.label(
        list(np.moveaxis(values, -1, 0)), forecast.times, statistic=["observed", "mean", "lower", "upper"]
    )
    # NetCDF forbids some characters in the name of a variable, but not in an attribute.
    return xr.Dataset({f"v{k}": labelled[name].assign_attrs(label=name) for k, name in enumerate(layout.variables)})


def _calibration(backtest: Backtest, protocol: Protocol) -> Scores:
    """The readings that the main table leaves out."""
    if backtest.raw is None or backtest.for_likelihood is None:
        return {}
    readings = {
        "picp_raw": (backtest.raw, "picp"),
        "picp_variance": (backtest.for_likelihood, "picp"),
        "nll_coverage": (backtest.forecast, "nll"),
    }
    return {
        name: {"": Backtest(forecast).table(protocol)[column].item()} for name, (forecast, column) in readings.items()
    }


def _spread(forecast: Forecast, protocol: Protocol, has_floor: bool) -> Scores:
    sigma = protocol.layout.stack(forecast.std(), dtype=float) / np.array(list(protocol.scale.values()))
    found = {"cv_space": scores.variation(sigma, 1), "cv_time": scores.variation(sigma, 0)}
    if has_floor:
        found["at_floor"] = scores.at_floor(sigma)
    return {name: {"": np.nanmean(values)} for name, values in found.items()}


def _dependence(forecast: Forecast, protocol: Protocol) -> Scores:
    layout = protocol.layout
    mean, std = (layout.stack(part, dtype=float) for part in (forecast.mean(), forecast.std()))
    residual = scores.residual_correlation(_test_values(protocol), mean, std)
    assert forecast.dependence is not None
    learned = forecast.dependence.correlation[0, :, 0]
    pairs = {f"{a}, {b}": (i, j) for (i, a), (j, b) in combinations(enumerate(layout.variables), 2)}
    return {
        "correlation": {pair: learned[index] for pair, index in pairs.items()},
        "residual_correlation": {pair: residual[index] for pair, index in pairs.items()},
        "joint_gain": {"": scores.joint_gain(residual, learned)},
    }


def _test_values(protocol: Protocol) -> np.ndarray:
    return protocol.layout.stack(protocol.observed.isel(time=slice(protocol.test, None)), dtype=float)
