"""The choices and closed-form parts of `auto`, which need no network."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.presets import Settings
from keras_tsconet.presets.auto.blocks import gather
from keras_tsconet.presets.auto.design import Design
from keras_tsconet.presets.auto.first_guess import FirstGuess
from keras_tsconet.presets.auto.learning import learned
from keras_tsconet.presets.auto.linear_fit import fit_linear
from keras_tsconet.presets.auto.sampling import in_runs
from keras_tsconet.presets.auto.seasonal_gain import SeasonalGain


def plan_of(data, predictors=None):
    return kt.Forecaster().check(data, predictors)


def fit(data, predictors=None, design=None):
    plan = plan_of(data, predictors)
    return fit_linear(plan.panel, plan.train, Settings(bounds=plan.limits.bounds), design or Design()).pipeline


def errors(pipeline, data, origins, predictors=None):
    """`(place, origin, variable)` errors of the next step's centre, in the data's units."""
    panel = plan_of(data, predictors).panel
    examples = gather(panel, pipeline.features, [np.arange(panel.layout.size)], np.asarray(origins))
    guess = FirstGuess.of(pipeline.spec, pipeline.linear, pipeline.scale, examples, np.array([1]))
    centres = [p.values(guess.inputs["linear_mean"][..., k]) for k, p in enumerate(guess.placements)]
    return (examples.observed - np.stack(centres, -1)).reshape(panel.layout.size, len(origins), -1)


def rms(x):
    return np.sqrt(np.mean(x**2))


def series(values, freq="MS"):
    places = np.arange(values.shape[1])
    return xr.Dataset(
        {"level": (("time", "location"), values)},
        {
            "time": pd.date_range("1960", periods=len(values), freq=freq),
            "location": [f"s{n}" for n in places],
            "lat": ("location", 40.0 + places),
            "lon": ("location", 7.0 * places % 11),
        },
    )


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.fixture
def daily():
    return kt.synthetic_weather(stations=4, steps=600, step="day").copy(deep=True)


def test_rain_takes_a_root_and_a_warm_temperature_stays_as_it_is(daily):
    links = fit(daily.assign(tmax=daily.tmax + 30)).spec.links
    assert [(link.name, link.low) for link in links] == [("square root", 0), *[("identity", -np.inf)] * 2]


def test_what_varies_by_ratios_takes_the_log():
    steps = noise(2000, 4)
    for t in range(1, 2000):
        steps[t] = 0.95 * steps[t - 1] + 0.3 * steps[t]
    assert fit(series(np.exp(steps), "D").rename(level="flow")).spec.links[0].name == "log"


def test_specks_and_a_stray_negative_count_as_dry(daily):
    clean, specks = fit(daily), daily.assign(ppt=daily.ppt + 1e-12)
    daily.ppt[int(np.argmin(daily.ppt.values[:, 0])), 0] = -0.1
    with pytest.warns(kt.DataNotice, match="cannot be -0.1"):
        stray = fit(daily)
    for other in (stray, fit(specks)):
        np.testing.assert_allclose(other.features.normals.harmonics, clean.features.normals.harmonics, atol=1e-4)


def test_one_slight_negative_does_not_cost_monthly_rain_its_bound():
    data = kt.synthetic_weather(stations=4).copy(deep=True)
    data.ppt[5, 0] = -0.1
    assert fit(data).spec.links[0].low == 0


def test_a_variable_at_one_place_in_many_is_sampled(monkeypatch):
    monkeypatch.setattr("keras_tsconet.presets.auto.linear_fit._MOST_ROWS", 64 * 40)
    data = kt.synthetic_weather(stations=600, steps=40)
    (places,) = fit(data.assign(ppt=data.ppt.where(data.location == data.location[77]))).sample
    assert 77 in places and len(places) < 100


def test_a_new_station_borrows_from_one_that_varies_and_keeps_its_size():
    data = kt.synthetic_weather(stations=3).copy(deep=True).assign_coords(lat=("location", [50, 50.1, 55]))
    data.ppt[:, 1] = 0
    data.ppt[:, 0] = data.ppt.values[:, 2] / 10
    data.ppt[:-12, 0] = np.nan
    size = fit(data).features.normals.size[:, 0]
    assert 0.05 < size[0] / size[2] < 0.35


def test_many_variables_still_learn_from_each_other():
    data = kt.synthetic_weather(stations=5)[["tmin"]]
    data = data.assign({f"v{i}": (data.tmin.dims, noise(240, 5, seed=i)) for i in range(9)})
    data = data.assign(v0=data.v1.roll(time=1) + 0.1 * data.v0)
    assert rms(errors(fit(data), data, range(200, 239))[..., 1]) < 0.35


def test_seasons_that_were_never_observed_get_a_notice():
    data = kt.synthetic_weather(stations=3)
    with pytest.warns(kt.DataNotice, match="'tmax' is observed in only part of the year at 3 places"):
        fit(data.assign(tmax=data.tmax.where(data.time.dt.month.isin([5, 6, 7, 8, 9]))))


@pytest.mark.parametrize("dip", [0, 1.5])
def test_a_weekly_cycle_is_found_only_where_there_is_one(dip):
    data = series(noise(500, 3) - dip * (np.arange(500) % 7 > 4)[:, None], "D")
    pipeline = fit(data)
    assert ("week" in [cycle.name for cycle in pipeline.spec.cycles]) == bool(dip)
    assert rms(errors(pipeline, data, range(300, 499))) < 1.06


def test_it_recovers_when_a_gauge_is_moved():
    values = noise(400, 5)
    values[360:, 0] += 5
    data, origins = series(values), range(372, 399)
    fitted = data.isel(time=slice(340))
    assert abs(errors(fit(fitted), data, origins)[0].mean()) < 0.6
    assert errors(fit(fitted, design=Design(normal=("seasons",))), data, origins)[0].mean() > 3


def test_a_series_that_repeats_last_year_is_forecast_to_go_on():
    values = noise(400, 5)
    values[340:, 0] = np.tile(2 * values[328:340, 0], 5)
    data = series(values)
    later = errors(fit(data.isel(time=slice(340))), data, range(370, 399))
    assert rms(later[0]) < 0.05 and 0.8 < rms(later[1:]) < 1.2


def test_learning_takes_in_a_persistence_that_was_not_there_at_the_fit():
    values = noise(900, 8)
    for t in range(300, 900):
        values[t] = 0.8 * values[t - 1] + 0.6 * values[t]
    for t in range(1, 300):
        values[t] += 0.2 * values[t - 1]
    data = series(values)
    pipeline = before = fit(data.isel(time=slice(300)))
    for first in range(300, 780, 60):
        pipeline = learned(pipeline, plan_of(data).panel, range(first, first + 60))
    assert rms(errors(pipeline, data, range(780, 899))) < 0.68 < rms(errors(before, data, range(780, 899)))


@pytest.mark.parametrize("matters", [True, False])
def test_an_index_is_used_in_its_season_and_at_its_places_or_not_at_all(matters):
    index, season = noise(720, 3, seed=1), 1 + np.cos(np.arange(720) * np.pi / 6)
    effect = np.outer(np.roll(index[:, 0], 1) * season, [1, 1, 0, -1, -1, 0])
    data = series(noise(720, 6) + matters * effect)
    indices = xr.Dataset({f"i{n}": ("time", index[:, n]) for n in range(3)}, {"time": data.time})
    pipeline = fit(data.isel(time=slice(600)), indices)
    ours = rms(errors(pipeline, data, range(600, 719), indices))
    field = replace(pipeline.features.field, weights=pipeline.features.field.weights[:0])
    without = replace(pipeline, features=replace(pipeline.features, field=field))
    assert ours < 1.1
    assert ours / rms(errors(without, data, range(600, 719), indices)) < (0.8 if matters else 1.005)


@pytest.mark.parametrize(("count", "steps"), [(5000, 1000), (5000, 130), (900, 1000), (50_000, 49_000)])
def test_runs_of_origins_keep_to_their_budget_and_reach_the_end(count, steps):
    runs = in_runs(np.arange(100, 100 + count), steps, memory=100)
    read = np.unique(runs[:, None] - np.arange(100))
    assert 0.9 * steps < len(read) <= steps and runs[-1] == 99 + count and (np.diff(runs) > 0).all()


def test_the_gain_is_the_share_of_the_forecast_that_holds_in_each_season():
    data = series(noise(480, 2))
    spec, clock = fit(data).spec, plan_of(data).panel.clock(np.arange(480)[:, None])
    mean, share = noise(20, 480, 1, 1, seed=1), 1 + 0.8 * np.sin(np.arange(480) * np.pi / 6)[:, None, None]
    for truth in (share, 1 + 0 * share):
        gain = SeasonalGain.fit(spec, clock, mean, truth * mean + noise(20, 480, 1, 1))
        np.testing.assert_allclose(gain.at(spec, clock), truth, atol=0.05)
