"""The Forecast and its joint samples, on distributions that are known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from keras_tsconet import Forecast
from keras_tsconet.data.layout import Layout
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal

R = np.array([[1, 0.7], [0.7, 1]])


@pytest.fixture
def forecast():
    layout = Layout(("a", "b"), {"a": {"units": "mm"}, "b": {}}, {"location": np.array(["x", "y", "sea"], object)})
    mean = np.array([[0, 10, np.nan]])
    marginals = [Normal(mean, 1 + 0 * mean), Normal(mean, 2 + 0 * mean)]
    return Forecast(
        layout, pd.date_range("2020", periods=1).values, np.array([1]), marginals, Dependence.between_variables(R)
    )


def test_compound_event_matches_the_bivariate_normal(forecast):
    chance = forecast.probability(lambda d: (d.a < 0.5) & (d.b < -1), n=100_000)
    assert chance[0, 0] == pytest.approx(stats.multivariate_normal(cov=R).cdf([0.5, -0.5]), abs=0.005)
    assert chance[0, 1] == 0 and np.isnan(chance[0, 2])


def test_an_event_must_keep_its_samples(forecast):
    with pytest.raises(ValueError, match="keeps the `sample` dimension"):
        forecast.probability(lambda d: d.a.mean() > 0)


def test_tables_hold_the_quantiles_and_leave_out_masked_places(forecast):
    frame = forecast.to_frame()
    assert set(frame.location) == {"x", "y"}
    np.testing.assert_allclose(frame["q0.975"], stats.norm.ppf(0.975, frame["mean"], frame.sd))
    assert forecast.to_xarray().a_sd.units == "mm"
    with pytest.raises(ValueError, match="between 0 and 1"):
        forecast.quantile([5, 95])


def test_draws_have_the_correlation_of_past_errors_across_leads_places_and_variables():
    rng = np.random.default_rng(0)
    places = 0.8 ** abs(np.arange(5)[:, None] - np.arange(5))
    truth = np.kron(np.kron([[1, 0.5], [0.5, 1]], places), R)
    scores = rng.multivariate_normal(np.zeros(20), truth, 4000).reshape(-1, 2, 5, 2).astype(np.float32)
    draws = Dependence.fit(scores, R, spatial=True).draw(20_000, 5, rng).reshape(-1, 20)
    np.testing.assert_allclose(np.cov(draws.T), truth, atol=0.06)


def test_a_place_with_no_past_errors_keeps_its_variance_and_the_copula():
    rng = np.random.default_rng(1)
    scores = rng.normal(size=(50, 1, 3, 2)).astype(np.float32)
    scores[:, :, 0] = np.nan
    draws = Dependence.fit(scores, R, spatial=True).draw(40_000, 3, rng)[:, 0]
    np.testing.assert_allclose(draws.var(0), 1, atol=0.03)
    np.testing.assert_allclose(np.corrcoef(draws[:, 0].T), R, atol=0.02)


def test_an_event_has_no_chance_given_where_its_own_variable_has_no_forecast(forecast):
    forecast.marginals[1] = Normal([[np.nan, 10, np.nan]], 2)
    assert np.isnan(forecast.probability(lambda d: d.b.sum("time") < 1, n=10)).values.tolist() == [True, False, True]
    assert np.isnan(forecast.probability(lambda d: d.a.sum("time") < 1, n=10)).values.tolist() == [False, False, True]
