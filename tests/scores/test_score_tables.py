import numpy as np
import pytest
import scoringrules
import xarray as xr
from handmade import grid, normal_forecast
from scipy import stats

import keras_tsconet as kt
from keras_tsconet import scores
from keras_tsconet.distributions.families import ZeroInflatedGamma

STD = [30.0, 2.0, 3.0]


@pytest.fixture
def data():
    data = kt.synthetic_weather(stations=4, steps=72)
    data["tmin"][62, 1] = np.nan
    return data


@pytest.fixture
def forecast(data):
    """Last year's values."""
    return normal_forecast(data.shift(time=12).isel(time=slice(60, None)), STD, leads=np.arange(1, 13))


def test_the_default_table_against_a_direct_calculation(data, forecast):
    table = forecast.score(data)
    assert list(table) == ["rmse", "crps", "picp", "nll", "n", "skill"]
    assert list(table.index) == ["ppt", "tmin", "tmax", "all"]
    errors = (data - forecast.mean()).to_dataarray().values.reshape(3, -1)
    std, scale = np.c_[STD], np.c_[data.isel(time=slice(60)).std().to_dataarray().values]
    np.testing.assert_allclose(table.rmse[:3], np.nanmean(errors**2, 1) ** 0.5)
    np.testing.assert_allclose(table.crps[:3], np.nanmean(scoringrules.crps_normal(errors, 0.0, std), 1), rtol=0.02)
    np.testing.assert_allclose(table.picp[:3], (abs(errors) < 1.95996 * std).sum(1) / [48, 47, 48])
    np.testing.assert_allclose(table.nll[:3], -np.nanmean(stats.norm.logpdf(errors, 0, std), 1))
    assert table.rmse["all"] == pytest.approx(np.nanmean((errors / scale) ** 2) ** 0.5)
    assert table.nll["all"] == pytest.approx(-np.nanmean(stats.norm.logpdf(errors / scale, 0, std / scale)))
    assert table.n.tolist() == [48, 47, 48, 143]
    base = scores.climatology(data.isel(time=slice(60)), data.time.values[60:]).score(data)
    np.testing.assert_allclose(table.skill, 1 - table.crps / base.crps)


def test_matching_is_by_name_and_time(data, forecast):
    shuffled = data[["tmax", "ppt", "tmin"]].isel(location=[2, 0, 3, 1]).to_dataframe().reset_index()
    np.testing.assert_allclose(forecast.score(shuffled), forecast.score(data), rtol=1e-4)


def test_groups(data, forecast):
    assert forecast.score(data, "lead").index.tolist() == list(range(1, 13))
    assert forecast.score(data, ["place", "time", "lead"]).index.names == ["location", "time", "lead"]
    by_place, pooled = forecast.score(data, "place"), forecast.score(data, None)
    assert np.average(by_place.crps, weights=by_place.n) == pytest.approx(pooled.crps["all"])
    halved = forecast.score(data, scale=dict.fromkeys(data, 2.0))
    np.testing.assert_allclose(halved.crps[:3], forecast.score(data).crps[:3] / 2)


def test_the_reference_sees_nothing_after_the_origin(data):
    backtest = normal_forecast(data.shift(time=12).isel(time=slice(60, None)), STD, leads=3)
    changed = data.copy(deep=True)
    changed["tmax"][58:60] += 100
    assert backtest.score(changed).equals(backtest.score(data))
    changed["tmax"][57] += 100
    assert backtest.score(changed).skill["tmax"] != backtest.score(data).skill["tmax"]


@pytest.mark.parametrize("times", [slice(60, 63), [60], 60])
def test_without_a_past_skill_is_blank(data, forecast, times):
    with pytest.warns(kt.DataNotice, match="Skill is left blank"):
        table = forecast.score(data.isel(time=times))
    assert table.skill.isna().all() and table.crps.notna().all()


def test_a_missing_variable_or_place_is_not_scored(data, forecast):
    with pytest.warns(kt.DataNotice, match="lacks"):
        table = forecast.score(data[["tmax"]].isel(location=[0, 1]))
    assert table.n.to_dict() == {"tmax": 24, "all": 24}


def test_faults(data, forecast):
    with pytest.raises(kt.DataError, match=r"2005-01-01 to 2005-12-01.*no time is in both"):
        forecast.score(data.isel(time=slice(60)))
    with pytest.raises(kt.DataError, match="step is 1 month"):
        forecast.score(kt.synthetic_weather(stations=4, steps=2200, step="day"))
    with pytest.raises(kt.DataError, match="calendar"):
        forecast.score(data.convert_calendar("noleap"))
    with pytest.raises(kt.DataError, match="same times"):
        forecast.score(data, reference=normal_forecast(data))
    with pytest.raises(ValueError, match="by takes"):
        forecast.score(data, "season")
    with pytest.raises(ValueError, match="scale must"):
        forecast.score(data, scale={"ppt": 1})


def test_other_kinds_of_time(data, forecast):
    for other in (data.convert_calendar("noleap"), data.assign_coords(time=np.arange(72))):
        same = normal_forecast(other.shift(time=12).isel(time=slice(60, None)), STD)
        np.testing.assert_allclose(same.score(other, "time").crps, forecast.score(data, "time").crps)


def test_area_weights_and_sea_cells():
    data = grid([60, 0], [10, 20]) * 0 + xr.DataArray([[2, 2], [1, np.nan]], dims=("lat", "lon"))
    forecast = normal_forecast(data.isel(time=slice(-2, None)) * 0)
    assert forecast.score(data, ["variable", "place"]).rmse["heat"].to_dict() == {(60, 10): 2, (60, 20): 2, (0, 10): 1}
    assert forecast.score(data, weights="area").rmse["heat"] == pytest.approx(2.5**0.5)


def test_rain_has_a_flat_pit_and_its_dry_days_are_not_rescaled():
    data = grid(range(20), range(20)).isel(time=slice(10))
    forecast = normal_forecast(data)
    rain = forecast.marginals[0] = ZeroInflatedGamma(np.full((10, 400), 2.0), 4.0, 0.6)
    observed = forecast.sample(1, seed=3).isel(sample=0, drop=True).drop_vars("lead")
    np.testing.assert_allclose(scores.pit_table(forecast, observed).iloc[0, :10], 0.1, atol=0.02)
    tenth = ZeroInflatedGamma(rain.centre / 10, 0.4, 0.6).log_prob(observed.heat.values.reshape(10, -1) / 10)
    assert forecast.score(observed, scale={"heat": 10}).nll["heat"] == pytest.approx(-tenth.mean(), rel=1e-5)


@pytest.mark.parametrize("across", ["variable", "place"])
def test_joint_scores_against_scoringrules(data, forecast, across):
    data = data.fillna(3.0)
    table = scores.joint_table(forecast, data, across=across, scale=dict(zip(data, STD, strict=True)), n=300)
    normal = scores.climatology(data.isel(time=slice(60)), data.time.values[60:]).mean()
    axis, size = ("variable", 3) if across == "variable" else ("location", 4)
    y, x = ((d - normal).to_dataarray() / xr.DataArray(STD, dims="variable") for d in (data, forecast.sample(300, 0)))
    y, x = y.transpose(..., axis).values, x.transpose(..., "sample", axis).values
    energy = scoringrules.es_ensemble(y, x, estimator="fair").mean() / size**0.5
    assert table.energy["all"] == pytest.approx(energy, rel=0.01)
    variogram = scoringrules.vs_ensemble(y, x, p=0.5).mean() / (size * (size - 1))
    assert table.variogram["all"] == pytest.approx(variogram, rel=1e-4)


def test_the_variogram_prefers_the_true_correlation_in_any_units():
    zero = (grid(range(10), range(12)) * 0).assign(other=lambda d: d.heat + 273)
    joint = normal_forecast(zero, correlation=[[1, 0.9], [0.9, 1]])
    observed = joint.sample(1, seed=5).isel(sample=0, drop=True).drop_vars("lead")
    observed["heat"][3, 2] = np.nan
    right, wrong = (scores.joint_table(f, observed, n=50) for f in (joint, normal_forecast(zero)))
    assert right.variogram["all"] < 0.6 * wrong.variogram["all"]
    assert right.n["all"] == 30 * 120 - 12
    # Too many pairs of places to take them all.
    assert scores.joint_table(joint, observed, "variable", across="place", n=5).notna().all(axis=None)


def test_brier_skips_only_the_values_that_the_event_needs(data, forecast):
    table = scores.event_table(forecast, data, lambda d: d.tmin > 5, n=2000)
    chance = 1 - stats.norm.cdf(5, forecast.mean().tmin, 2.0)
    actual = data.tmin[60:]
    assert table.brier["all"] == pytest.approx(
        float(((chance - (actual > 5).where(actual.notnull())) ** 2).mean()), abs=0.005
    )
    gappy = data.location.values[1]
    events = {
        47: lambda d: (d.tmin > 5) & (d.ppt > 50),
        48: lambda d: d.tmax > 5,
        12: lambda d: d.tmin.mean("location") > 5,
        11: lambda d: d.tmin.sel(location=gappy) > 5,
        4: lambda d: d.ppt.sum("time") > 700,
    }
    for count, event in events.items():
        assert scores.event_table(forecast, data, event, n=20).n["all"] == count
    assert scores.reliability_table(forecast, data, events[47], n=20).n.sum() == 47
    assert scores.event_table(forecast, data, events[48], reference=forecast, n=20).skill["all"] == 0


def test_brier_skill_is_against_the_past_frequency():
    data = kt.synthetic_weather(stations=3, steps=400, step="day").assign_coords(time=np.arange(400))
    forecast, wet = normal_forecast(data.isel(time=slice(300, None)) * 0), data.ppt > 0
    table = scores.event_table(forecast, data, lambda d: d.ppt > 0, n=20).loc["all"]
    assert table.skill == pytest.approx(1 - table.brier / float(((wet[300:] - wet[:300].mean("time")) ** 2).mean()))
    assert scores.event_table(forecast, data, lambda d: d.ppt > d.lead, n=20).skill.notna().all()
