from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from keras_tsconet.data.layout import Layout
from keras_tsconet.outlook import products, verdict
from keras_tsconet.outlook.skill import Skill, floor_for, skill_over_years


def seasons(outlook, name):
    """The totals of January to March at the first station, in the reference years."""
    series = outlook.request.data[name].isel(location=0).sel(time=slice("1991", "2020"))
    return series.values.reshape(30, 12)[:, :3].sum(1, dtype=float)


def test_terciles_and_spi_match_their_definitions(at_stations):
    rain, spi, totals = at_stations.places.terciles[0], at_stations.places.spi, seasons(at_stations, "rain")
    truth = stats.norm(rain.figures["mean"][0], 20 * 3**0.5)
    edges = np.quantile(totals, [1 / 3, 2 / 3])
    np.testing.assert_allclose(rain.chances[:, 0], np.diff([0, *truth.cdf(edges), 1]), atol=0.03)
    assert rain.figures["normal_mean"][0] == pytest.approx(totals.mean())
    edges = stats.gamma(*stats.gamma.fit(totals, floc=0)).ppf(stats.norm.cdf([-2, -1.5, -1, 1, 1.5, 2]))
    np.testing.assert_allclose(spi.chances[:, 0], np.diff([0, *truth.cdf(edges), 1]), atol=0.03)


def test_hot_and_dry_comes_from_the_joint_forecast(at_stations):
    (rain, heat), both = at_stations.places.terciles, at_stations.places.hot_and_dry
    limits = stats.norm.ppf(np.c_[rain.chances[0], heat.chances[2]][:3])
    expected = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]]).cdf(limits)
    np.testing.assert_allclose(both.chances[0, :3], expected, atol=0.03)
    dry, hot = seasons(at_stations, "rain"), seasons(at_stations, "tmax")
    assert both.figures["usual"][0] == np.mean((dry <= np.quantile(dry, 1 / 3)) & (hot > np.quantile(hot, 2 / 3)))


def test_a_dry_station_is_masked_and_said_to_be(at_stations):
    level = at_stations.places
    assert all(product.issued[:3].all() for product in level.products)
    assert [product.name for product in level.products if product.issued[3]] == ["tmax"]
    assert "no outlook at 1 of 4 stations: the terciles tie" in verdict.tendency(at_stations, level.terciles[0])


def test_what_has_no_skill_is_said_first(at_stations):
    (rain, heat), text = at_stations.places.terciles, verdict.summary(at_stations)
    assert rain.overall.outcome == at_stations.places.spi.overall.outcome == "skill" != heat.overall.outcome
    assert text.startswith("No skill") and "maximum temperature" in text.splitlines()[0]
    assert text.index("Skill for rain") < text.index("Outlook for January to March 2021")


def test_the_interval_of_a_skill_holds_the_truth_though_places_share_their_weather():
    rng, held = np.random.default_rng(0), []
    for _ in range(400):
        usual = rng.gamma(4, size=(20, 1)) + np.zeros(5)
        skill = skill_over_years(0.8 * usual * rng.gamma(9, 1 / 9, (20, 1)), usual)[1]
        held.append(skill.low < 0.2 < skill.high)
    assert 0.91 < np.mean(held) < 0.98
    by_place, overall = skill_over_years(np.ones((4, 2)), 2 * np.ones((4, 2)))
    assert np.isnan(by_place).all() and overall.outcome == "untested"


@pytest.mark.parametrize("years", [15, 30])
def test_the_floor_is_what_the_true_climate_earns_against_sampled_terciles(years):
    values = np.random.default_rng(0).random((years + 1, 100_000))
    chance = np.quantile(values[1:], [1 / 3, 2 / 3], axis=0)  # Values are uniform, so an edge is its own chance.
    ours, thirds = (((p - (values[0] <= chance)) ** 2).sum() for p in (chance, np.array([[1 / 3], [2 / 3]])))
    assert 1 - ours / thirds == pytest.approx(floor_for(years), abs=0.01)


def test_the_words_for_skill():
    skills = Skill(0.004, -0.1, 0.1), Skill(0.1, -0.01, 0.2), Skill(0.1, 0.01, 0.2), Skill()
    assert [skill.words for skill in skills] == ["no skill", "unproven", "skill", "not tested"]
    assert [Skill(value, 0.02, 0.2, floor=0.03).words for value in (0.03, 0.1)] == ["no skill", "unproven"]


def test_knowing_that_a_season_is_often_dry_is_no_skill_for_spi(at_stations):
    request, forecast = at_stations.request, at_stations.request.forecaster.forecast()
    dry_years = forecast.record.time.dt.year % 3 == 0
    forecast = replace(forecast, record=forecast.record.assign(rain=forecast.record.rain.where(~dry_years, 0)))
    usual = products._usual_spi(forecast, request, np.array(request.season.months[-1:]))[:, 0, 0]
    np.testing.assert_allclose(usual, [0, 0, 0, *stats.norm.cdf([1, 1.5, 2])])


def test_the_usual_frequency_leaves_out_the_year_that_is_judged(at_stations):
    season = at_stations.request.forecaster.forecast().aggregate(leads=(1, 3))
    happened = np.zeros((30, 2))
    happened[-1], happened[:, 1] = 1, np.nan
    usual = products._frequency(happened, season, season.ticks[0] - np.array([24, 12, 0]))
    np.testing.assert_allclose(usual.T, [[1 / 29, 0, 1 / 30], [np.nan] * 3])


def test_skill_from_observed_months_is_said_to_be(at_stations, on_a_grid):
    assert "observed" not in verdict.summary(at_stations)
    assert "months of the season that were already observed" in verdict.summary(on_a_grid)
    assert "SPI-6's comes from its 4 observed months" in verdict.findings(on_a_grid, [on_a_grid.places.spi])[-1].detail


def test_a_vague_long_name_does_not_hide_that_a_temperature_is_the_maximum():
    names = {"tmax": "air_temperature", "tn": "Daily Minimum", "ppt": "rainfall", "flow": ""}
    layout = Layout(tuple(names), {key: {"long_name": text} for key, text in names.items()}, {"location": np.ones(1)})
    assert [products._title(key, layout) for key in names] == [
        "maximum temperature",
        "Daily Minimum",
        "rainfall",
        "flow",
    ]
