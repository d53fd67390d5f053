"""Scores of directions, and of variables with a mass at their upper bound."""

from dataclasses import replace

import numpy as np
import pytest
from outlooks import issued, record
from scipy import stats

from keras_tsconet import scores
from keras_tsconet.distributions.families import Normal
from keras_tsconet.scores.confined import Censored, Wrapped

NOISE = record(240).tmax.copy(data=np.random.default_rng(0).normal(size=(240, 4))).drop_attrs()
ORIGINS = range(119, 239)


@pytest.mark.parametrize("wrapped", [True, False])
def test_a_wind_from_the_north_scores_as_it_would_on_a_line(wrapped):
    def tables(name, centre):
        data = ((centre + 20 * NOISE) % 360).to_dataset(name=name).assign(other=NOISE[::-1].variable)
        forecast = issued(data, ORIGINS, [1], means=np.ones((120, 4, 2)) * [centre + 3, 0], std=18)
        if wrapped and name == "wind_dir":
            forecast = replace(forecast, marginals=[Wrapped(forecast.marginals[0], 360), forecast.marginals[1]])
        joint = [scores.joint_table(forecast, data, across=across, n=5) for across in ("variable", "place")]
        return [forecast.score(data), scores.pit_table(forecast, data), *joint]

    for circle, line in zip(tables("wind_dir", 0), tables("level", 180), strict=True):
        np.testing.assert_allclose(circle, line, rtol=2e-3, atol=1e-3)


def test_the_circular_crps_of_an_even_chance_is_an_eighth_of_a_turn():
    evenly = list(np.arange(20.0)[:, None] * 18)
    np.testing.assert_allclose(scores.circular.crps(np.array([0, 100, 359.0]), evenly, 360), 45)


class Saturating(Censored):
    def log_prob(self, y):
        return np.where(y >= 100, np.log(1 - self.cdf_below(y)), super().log_prob(y))


def test_a_mass_at_the_top_is_a_probability_and_not_a_density():
    data = (98 + 5 * NOISE).clip(max=100).to_dataset(name="rh")
    marginal = Saturating(Normal(np.full((120, 4), 98.0), 5), -np.inf, 100)
    forecast, y = replace(issued(data, ORIGINS, [1]), marginals=[marginal]), data.rh.values[120:]
    tenths = np.where(y == 100, stats.norm.logsf(10, 9.8, 0.5), stats.norm.logpdf(y / 10, 9.8, 0.5))
    table = forecast.score(data, scale={"rh": 10}).loc["rh"]
    assert table.nll == pytest.approx(-tenths.mean(), rel=1e-5) and table.picp > 0.96
    np.testing.assert_allclose(scores.pit_table(forecast, data, bins=5).iloc[0, :5], 0.2, atol=0.05)
    assert scores.climatology(data, data.time.values[-3:]).sample(200, 0).rh.max() == 100
