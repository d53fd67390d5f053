import runpy

import numpy as np
import pytest
from scipy import stats

import keras_tsconet as kt
from keras_tsconet.baselines import Persistence
from keras_tsconet.evaluation import compare
from keras_tsconet.evaluation.benchmark import Benchmark
from keras_tsconet.evaluation.protocol import Protocol


@pytest.fixture
def weather():
    return kt.synthetic_weather(5, 100).astype(float)


def test_each_lead_is_scored_in_units_of_the_training_deviation(weather):
    table = compare(weather, "persistence", horizon=2).scores
    y = weather.to_dataarray().values
    for lead, row in zip((1, 2), table.itertuples(), strict=True):
        errors = (y[:, 85:] - y[:, 85 - lead : -lead]) / y[:, :70].std((1, 2), keepdims=True)
        assert (row.lead, row.n, row.rmse) == (lead, errors.size, pytest.approx(np.sqrt((errors**2).mean())))


def test_rows_keep_the_order_asked_for_and_skill_is_against_climatology(weather):
    table = compare(weather, "persistence, Climatology,persistence").scores
    assert table.method.tolist() == ["persistence", "climatology"]
    assert table.skill.tolist() == pytest.approx([1 - table.crps[0] / table.crps[1], 0])


def test_a_covariate_is_not_scored(weather):
    table = compare(weather, "persistence", "variable", past_covariates=["tmin"]).scores
    assert table.variable.tolist() == ["ppt", "tmax", "all"]


def test_kriging_is_recalibrated_on_the_validation_period(weather):
    benchmark = Benchmark(Protocol.of(weather))
    backtest = benchmark.backtest("kriging")
    early = benchmark._baseline("kriging").backtest(weather, weather.time.values[70])
    z = ((weather - early.mean()) / early.std()).ppt[:15].values
    np.testing.assert_allclose(backtest.raw.std().ppt, early.std().ppt[15:])
    np.testing.assert_allclose((backtest.for_likelihood.std() / backtest.raw.std()).ppt, np.sqrt(np.mean(z**2)))
    factor = np.quantile(np.abs(z), 0.95) / 1.96
    np.testing.assert_allclose((backtest.forecast.std() / backtest.raw.std()).ppt, factor, rtol=1e-3)

    row = backtest.table(benchmark.protocol, "variable").loc["ppt"]
    error = (weather - backtest.raw.mean()).ppt
    assert row.picp == pytest.approx((abs(error) < 1.96 * backtest.forecast.std().ppt).mean())
    scale = weather.ppt[:70].std().item()
    assert row.nll == pytest.approx(
        -stats.norm.logpdf(error / scale, 0, backtest.for_likelihood.std().ppt / scale).mean()
    )


def test_a_method_that_diverges_does_not_stop_the_others(weather, monkeypatch):
    def diverge(*_):
        raise FloatingPointError("The loss is NaN.")

    monkeypatch.setattr(Persistence, "_predict", diverge)
    with pytest.warns(kt.DataNotice, match="persistence diverged"):
        table = compare(weather, "persistence,climatology").scores
    assert table.rmse.isna().tolist() == [True, False]


def test_sparse_places_and_new_series_are_left_out_with_a_notice(weather):
    weather = weather.where((weather.location != weather.location[0]) | (weather.time.dt.year > 2005))
    weather.ppt[:90, 1] = np.nan
    with pytest.warns(kt.DataNotice) as notices:
        table = compare(weather, "persistence", "place").scores
    assert table.n.tolist() == [30, 45, 45, 45]
    assert all(any(words in str(n.message) for n in notices) for words in ("under half", "begin in the test period"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d.isel(time=slice(10)), {}, "10 steps"),
        (lambda d: d, {"horizon": 20}, "horizon of 20"),
        (lambda d: d, {"past_covariates": ["wind"]}, "no covariate 'wind'"),
        (lambda d: d, {"past_covariates": ["ppt", "tmin", "tmax"]}, "Every variable"),
        (lambda d: d.assign(ppt=d.ppt.where(d.time.dt.year > 2005)), {}, "ppt has no value in the training"),
        (lambda d: d.drop_vars(["lat", "lon"]), {}, "Kriging needs the coordinates"),
    ],
)
def test_faults_of_the_data_are_named(weather, change, options, message):
    with pytest.raises(kt.DataError, match=message):
        compare(change(weather), "kriging", **options)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("case", ["cru", "states", "daily", "bali"])
def test_the_simple_baselines_are_as_strong_as_an_independent_implementation(shared_data, case):
    other = runpy.run_path(shared_data.parent / "yardstick.py")
    data = other["case"](case)
    for row in compare(data, "persistence,climatology").scores.itertuples():
        theirs = other["score"](data, *other[row.method](data))
        assert 0.9 < row.crps / theirs["crps"] < 1.01
        assert 0.9 < row.rmse / theirs["rmse"] < 1.01
