import numpy as np
import pytest

import keras_tsconet as kt
from keras_tsconet.evaluation.benchmark import Benchmark
from keras_tsconet.evaluation.protocol import Protocol
from keras_tsconet.study.diagnostics import measure


@pytest.fixture(scope="module")
def benchmark():
    protocol = Protocol.of(kt.synthetic_weather(4, 60), covariates=["tmin"])
    return Benchmark(protocol, {"seed": 0, "epochs": 2, "lookback": 3, "past_covariates": ["tmin"]})


def test_paper_takes_stage_one_from_deterministic_which_has_no_spread(benchmark, monkeypatch):
    (row,) = benchmark.backtest("deterministic").table(benchmark.protocol).itertuples()
    assert np.isfinite([row.rmse, row.crps, row.picp, row.nll]).tolist() == [True, False, False, False]

    starts = []
    monkeypatch.setattr(kt.Forecaster, "fit", lambda *_, warm_start, **__: starts.append(warm_start))
    monkeypatch.setattr(benchmark, "forecasters", {"deterministic": benchmark.forecasters["deterministic"]})
    for method in ("tsconet", "beta-nll-warm", "direct"):
        benchmark._forecaster(method)
    assert starts == [benchmark.forecasters["deterministic"]] * 2 + [None]


def test_each_reading_of_a_network_has_its_own_calibration(benchmark):
    backtest = benchmark.backtest("tsconet")
    forecaster, data = benchmark.forecasters["tsconet"], benchmark.protocol.data[["ppt", "tmax"]]
    held_out = data.isel(time=slice(42, 51))
    forecaster.calibration = "none"
    raw = forecaster.backtest(data.isel(time=slice(51)), held_out.time.values[0])
    z = ((held_out - raw.mean()) / raw.std()).ppt.values
    np.testing.assert_allclose((backtest.for_likelihood.std() / backtest.raw.std()).ppt, np.mean(z**2) ** 0.5, 1e-3)
    np.testing.assert_allclose(
        (backtest.forecast.std() / backtest.raw.std()).ppt, np.quantile(abs(z), 0.95) / 1.96, 1e-3
    )
    found = measure(backtest, benchmark.protocol, has_floor=True)
    assert found["correlation"] == {"ppt, tmax": pytest.approx(forecaster.correlation.loc["ppt", "tmax"], abs=1e-6)}
