import numpy as np
import pytest
import xarray as xr
from scipy import stats

from keras_tsconet.simulation.weather import synthetic_weather


def anomalies(data):
    return data.groupby("time.month") - data.groupby("time.month").mean()


def test_the_seed_decides_everything():
    xr.testing.assert_identical(synthetic_weather(seed=3), synthetic_weather(seed=3))
    assert not np.array_equal(synthetic_weather(seed=3).ppt, synthetic_weather(seed=4).ppt)


@pytest.mark.parametrize("step", ["month", "day"])
def test_values_are_possible_and_names_distinct(step):
    data = synthetic_weather(5000, 60, step)
    assert data.ppt.dims == ("time", "location")
    assert len(set(data.location.values)) == 5000
    assert (data.ppt >= 0).all()
    assert (data.tmin < data.tmax).all()
    xr.testing.assert_equal(data, data.round(1))


def test_months_have_seasons_skewed_rain_and_modest_memory():
    data = synthetic_weather(40, 600)
    normals = data.tmax.groupby("time.month").mean()
    assert xr.corr(normals.mean("month"), data.lat) < -0.8
    assert xr.corr(normals.sel(month=7) - normals.sel(month=1), data.lat) > 0.7
    assert 0.7 < np.median(stats.skew(data.ppt)) < 2
    unusual = anomalies(data)
    assert 0.2 < xr.corr(unusual.tmax, unusual.tmax.shift(time=1)) < 0.5
    assert xr.corr(unusual.tmax, unusual.tmin) > 0.6
    assert xr.corr(unusual.tmax, unusual.ppt) < -0.2


def test_days_have_dry_spells_and_weather_that_moves_east():
    data = synthetic_weather(40, 2000, "day")
    dry = data.ppt.values == 0
    assert 0.55 < dry.mean() < 0.65
    assert dry[1:][dry[:-1]].mean() > dry.mean() + 0.1
    warmth = anomalies(data.tmin).values
    lagged = np.corrcoef(warmth[:-1].T, warmth[1:].T)[:40, 40:]  # today at i, tomorrow at j
    east, north = (axis.values[None] - axis.values[:, None] for axis in (data.lon, data.lat))
    downwind = (abs(east - 6) < 3) & (abs(north) < 4)
    assert lagged[downwind].mean() > lagged.T[downwind].mean() + 0.2


@pytest.mark.parametrize("arguments", [{"step": "week"}, {"stations": 0}, {"steps": 0}])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match="must be"):
        synthetic_weather(**arguments)
