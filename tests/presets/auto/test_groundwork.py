"""The choices and closed-form parts of `auto`, which need no network."""

import numpy as np
import pytest

import keras_tsconet as kt
from keras_tsconet.data.panel import Covariates, Panel
from keras_tsconet.presets import Settings
from keras_tsconet.presets.auto_v1.groundwork import lay_groundwork


def groundwork(data):
    steps = data.sizes["time"]
    return lay_groundwork(
        Panel.of(data, Covariates()), int(0.85 * steps), Settings(None, 1, 0, "tsconet", {}, None, None)
    )


@pytest.fixture
def daily():
    return kt.synthetic_weather(stations=4, steps=600, step="day").copy(deep=True)


def test_rain_is_an_amount_and_a_warm_temperature_is_not(daily):
    families = groundwork(daily.assign(tmax=daily.tmax + 30)).pipeline.recipe.families
    assert [family == "zero-inflated-gamma" for family in families] == [True, False, False]


def test_specks_and_a_stray_negative_count_as_dry(daily):
    clean = groundwork(daily).pipeline
    specks = daily.assign(ppt=daily.ppt + 1e-12)
    daily.ppt[int(np.argmin(daily.ppt.values[:, 0])), 0] = -0.1
    with pytest.warns(kt.DataNotice, match="count as 0"):
        stray = groundwork(daily).pipeline
    for other in (stray, groundwork(specks).pipeline):
        np.testing.assert_allclose(other.climatology.normal_weights, clean.climatology.normal_weights, atol=1e-4)


def test_a_variable_at_one_place_in_many_is_sampled(monkeypatch):
    monkeypatch.setattr("keras_tsconet.presets.auto_v1.groundwork._MOST_ROWS", 64 * 40)
    data = kt.synthetic_weather(stations=600, steps=40)
    assert 77 in groundwork(data.assign(ppt=data.ppt.where(data.location == data.location[77]))).groups[0]


def test_a_new_station_borrows_from_one_that_varies_and_keeps_its_size():
    data = kt.synthetic_weather(stations=3).copy(deep=True).assign_coords(lat=("location", [50, 50.1, 55]))
    data.ppt[:, 1] = 0
    data.ppt[:, 0] = data.ppt.values[:, 2] / 10
    data.ppt[:-12, 0] = np.nan
    spread = groundwork(data).full_climatology.spread_weights[0, :, 0]
    assert 0.05 < spread[0] / spread[2] < 0.35


def test_many_variables_still_learn_from_each_other():
    data, rng = kt.synthetic_weather(stations=5)[["tmin"]], np.random.default_rng(0)
    data = data.assign({f"v{i}": data.tmin.copy(data=rng.normal(size=data.tmin.shape)) for i in range(9)})
    assert groundwork(data.assign(v0=data.v1.roll(time=1) + 0.1 * data.v0)).pipeline.errors[1, 1] < 0.35


def test_one_slight_negative_does_not_cost_monthly_rain_its_family():
    data = kt.synthetic_weather(stations=4).copy(deep=True)
    data.ppt[5, 0] = -0.1
    assert groundwork(data).pipeline.recipe.families[0] == "zero-inflated-gamma"


def test_seasons_that_were_never_observed_get_a_notice():
    data = kt.synthetic_weather(stations=3)
    with pytest.warns(kt.DataNotice, match="'tmax' is observed in only part of the year at 3 places"):
        groundwork(data.assign(tmax=data.tmax.where(data.time.dt.month.isin([5, 6, 7, 8, 9]))))
