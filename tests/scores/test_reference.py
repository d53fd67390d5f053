import importlib.util

import numpy as np
import pytest

import keras_tsconet as kt


def test_climatology_finds_the_season_and_is_calibrated():
    data = kt.synthetic_weather(steps=600)
    forecast = kt.scores.climatology(data.isel(time=slice(480)), data.time.values[480:])
    assert forecast.mean().lead.values.tolist() == list(range(1, 121))
    normals = data.isel(time=slice(480)).groupby("time.month").mean()
    assert abs(forecast.mean().groupby("time.month").mean() - normals).tmax.mean() < 0.3
    assert forecast.score(data).picp.between(0.92, 0.98).all()


def test_constant_dry_and_empty_places():
    data = kt.synthetic_weather(stations=4, steps=800, step="day")
    data["ppt"][:, 0], data["tmin"][:, 1], data["tmax"][:, 2] = 0.0, 5.1, np.nan
    forecast = kt.scores.climatology(data.isel(time=slice(760)), data.time.values[760:])
    samples = forecast.sample(50, seed=0)
    assert samples.ppt.min() == 0 and samples.tmin.min() < 0
    assert (forecast.probability(lambda d: d.ppt > 0, n=50).isel(location=0) == 0).all()
    np.testing.assert_allclose(samples.tmin[:, :, 1], 5.1, atol=1e-3)
    assert samples.tmax.isnull().all(["sample", "time"]).values.tolist() == [False, False, True, False]
    by_series = forecast.score(data, ["variable", "place"])
    assert len(by_series) == 11
    assert by_series.picp["tmin", data.location.values[1]] == 1


def test_samples_keep_the_spread_of_an_area_mean():
    data = kt.synthetic_weather()
    forecast = kt.scores.climatology(data, data.time.values[-12:])
    anomalies = data.tmax.groupby("time.month") - data.tmax.groupby("time.month").mean()
    spread = forecast.sample(400, seed=0).tmax.mean("location").std("sample").mean()
    assert float(spread) == pytest.approx(float(anomalies.mean("location").std()), rel=0.15)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("case", ["cru", "states", "daily", "bali"])
def test_no_weaker_than_the_yardstick_and_scored_alike(shared_data, case):
    spec = importlib.util.spec_from_file_location("yardstick", shared_data.parent / "yardstick.py")
    yardstick = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(yardstick)
    data = yardstick.case(case)
    train, test = yardstick.split(data)
    forecast = kt.scores.climatology(data.isel(time=slice(test)), data.time.values[test:], 1)
    ours = forecast.score(data, scale={name: data[name][:train].std() for name in data}).loc["all"]
    theirs = yardstick.score(data, *yardstick.arrays(forecast, data))
    for name in ("rmse", "crps", "picp"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-5)
    assert ours["crps"] < 1.01 * yardstick.score(data, *yardstick.climatology(data))["crps"]
