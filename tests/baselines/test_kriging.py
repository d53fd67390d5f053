import numpy as np
import pytest
from pykrige.ok3d import OrdinaryKriging3D

import keras_tsconet as kt
from keras_tsconet.baselines import Kriging, Persistence
from keras_tsconet.baselines.variogram import Semivariances, Variogram
from keras_tsconet.data import sphere
from keras_tsconet.simulation import kalman_limit


@pytest.mark.parametrize("lead", [1, 3])
@pytest.mark.parametrize("gaps", [0, 0.3])
def test_mean_and_variance_equal_pykrige(lead, gaps):
    # On the equator, chords lie in a plane, which leaves PyKrige's third axis for time.
    data = kt.synthetic_weather(6, 40)[["tmax"]].astype(float).assign_coords(lat=("location", np.zeros(6)))
    data = data.where(np.random.default_rng(0).random((40, 6)) >= gaps)
    kriging = Kriging(data, window=4)
    kriging.variograms = [Variogram(nugget=0.5, sill=9, reach=0.2, anisotropy=0.07, power=1)]
    forecast = kriging.backtest(data, data.time.values[-1], lead)

    x, y, _ = sphere.unit_vectors(data.lat, data.lon).T
    window = data.tmax.values[36 - lead : 40 - lead]
    step, place = np.nonzero(np.isfinite(window))
    # PyKrige's exponential model reaches 95% of its sill at the range.
    model = {"psill": 9, "range": 0.6, "nugget": 0.5}
    other = OrdinaryKriging3D(x[place], y[place], 0.07 * step, window[step, place], "exponential", model)
    mean, variance = other.execute("points", x, y, np.full(6, 0.07 * (3 + lead)))
    np.testing.assert_allclose(forecast.mean().tmax[0], mean, rtol=1e-6)
    np.testing.assert_allclose(forecast.std().tmax[0] ** 2, variance, rtol=1e-6)


def test_the_fit_recovers_a_variogram():
    truth = Variogram(nugget=2, sill=10, reach=0.3, anisotropy=0.05, power=1.5)
    chord, lag = (axis.ravel()[1:] for axis in np.meshgrid(np.linspace(0, 0.5, 8), np.arange(9)))
    fitted = Semivariances(chord, lag, truth(chord, lag), np.ones(len(lag))).fit(1.5)
    assert vars(fitted) == pytest.approx(vars(truth), rel=0.01)


def test_semivariances_are_half_mean_squared_differences():
    values = np.array([[0.0, 1], [2, 5], [np.nan, 6]])
    found = Semivariances.of(values, np.array([[0, 0], [0, 1]]), np.array([0, 0.1]), lags=1)
    assert list(zip(found.chord, found.lag, found.value, strict=True)) == [(0.1, 0, 2.5), (0, 1, 2), (0.1, 1, 0.5)]


def test_it_lies_between_the_limit_and_persistence_with_honest_spread():
    field = kt.simulate(1, shape=(12, 12), steps=120, seed=0)
    history, start, truth = field.isel(time=slice(100)), field.time.values[100], field.isel(time=slice(100, None))
    kriged = Kriging(history, window=8).backtest(field, start)
    forecasts = kalman_limit(field, start), kriged, Persistence(history).backtest(field, start)
    limit, kriging, persistence = (((f.mean() - truth) ** 2).to_dataarray().mean() ** 0.5 for f in forecasts)
    assert limit < kriging < 0.9 * persistence
    assert ((kriged.mean() - truth) / kriged.std()).to_dataarray().std() == pytest.approx(1, abs=0.1)


def test_shared_coordinates_still_beat_persistence():
    data = kt.synthetic_weather(6, 80)[["ppt"]]
    data = data.assign_coords(lat=("location", [40.0] * 3 + [45] * 3), lon=("location", [5.0] * 6))
    errors = [
        ((method(data.isel(time=slice(60))).backtest(data, "2005").mean() - data).ppt ** 2).mean(skipna=False)
        for method in (Kriging, Persistence)
    ]
    assert errors[0] < errors[1]


def test_a_gap_longer_than_the_window_falls_back_on_persistence():
    data = kt.synthetic_weather(3, 60)[["tmin"]]
    data.tmin[50:59] = np.nan
    kriged = Kriging(data, window=4).backtest(data, data.time.values[-1])
    np.testing.assert_allclose(kriged.mean().tmin[0], data.tmin[49])


def test_missing_coordinates_are_reported():
    data = kt.synthetic_weather(3, 40)[["tmin"]]
    with pytest.raises(kt.DataError, match="Kriging needs the coordinates"):
        Kriging(data.drop_vars(["lat", "lon"]))
    data = data.assign_coords(lat=("location", [np.nan, 40, 41]))
    with pytest.warns(kt.DataNotice, match=str(data.location.values[0])):
        assert Kriging(data).backtest(data, "2003").mean().tmin.notnull().all()


def test_a_variable_with_no_values_is_named():
    data = kt.synthetic_weather(stations=3, steps=40)[["tmin", "tmax"]]
    data["tmin"] = data.tmin * np.nan
    with pytest.warns(kt.DataNotice, match="'tmin' has no values to learn from, so kriging gives no forecast"):
        mean = Kriging(data.isel(time=slice(30))).backtest(data, data.time.values[30]).mean()
    assert mean.tmin.isnull().all()
    assert mean.tmax.notnull().all()
