import shutil

import numpy as np
import pytest
import xarray as xr
from distributed import Client

import keras_tsconet as kt
from keras_tsconet.presets.auto import preset as auto
from keras_tsconet.simulation import kalman_limit


def fit(data):
    return kt.Forecaster(seed=0, epochs=1).fit(data.isel(time=slice(170)), validation=30, verbose=0)


@pytest.fixture(scope="module")
def field():
    return kt.simulate(kappa=1, shape=(12, 16), seed=5)


@pytest.fixture(scope="module")
def masked(field):
    sea = np.zeros((12, 16), bool)
    sea[3:6, 14:] = sea[0, :3] = True
    return field.where(~xr.DataArray(sea, dims=("lat", "lon"))).isel(lat=slice(None, None, -1))


@pytest.fixture(scope="module")
def fitted(masked):
    return fit(masked)


def test_comes_near_the_kalman_limit(fitted, field, masked):
    start = field.time.values[170]
    ours, best = (
        ((f.mean() - masked) ** 2).to_dataarray().mean()
        for f in (fitted.backtest(masked, start), kalman_limit(field, start))
    )
    assert 0.99 < np.sqrt(ours / best) < 1.03


def test_masked_cells_stay_masked_and_the_orientation_is_kept(fitted, masked):
    mean = fitted.forecast().mean()
    np.testing.assert_array_equal(mean.lat, masked.lat)
    np.testing.assert_array_equal(mean.y1.isnull()[0], masked.y1.isnull()[0])


def test_rolling_the_globe_rolls_the_forecast(fitted, masked):
    rolled = fit(masked.roll(lon=5)).forecast()
    gaps = (rolled.quantile() - fitted.forecast().quantile().roll(lon=5)) / rolled.std()
    assert abs(gaps).to_dataarray().max() < 0.01


def test_either_longitude_convention_and_latitude_order_is_matched(fitted, masked):
    other = masked.assign_coords(lon=masked.lon % 360 - 360 * (masked.lon.min() >= 0) * (masked.lon > 180))
    assert not np.array_equal(other.lon, masked.lon)
    xr.testing.assert_equal(fitted.forecast(other.sortby(["lat", "lon"])).mean(), fitted.forecast(masked).mean())


def test_tiles_of_a_lazy_store_give_the_result_in_memory(fitted, masked, monkeypatch, tmp_path):
    start = masked.time.values[195]
    expected = fitted.backtest(masked, start).quantile()
    masked.chunk(time=50, lat=4).to_zarr(tmp_path / "field.zarr", consolidated=False)
    lazy = kt.read(tmp_path / "field.zarr", chunks={})
    assert lazy.y1.chunks
    monkeypatch.setattr(auto, "TILE_SIZE", 100)
    xr.testing.assert_allclose(fitted.backtest(lazy, start).quantile(), expected, atol=1e-3)
    with Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None):
        xr.testing.assert_allclose(fitted.backtest(lazy, start).quantile(), expected, atol=1e-3)


def test_a_lazy_store_is_fitted_from_sampled_tiles(fitted, masked, monkeypatch, tmp_path):
    monkeypatch.setattr("keras_tsconet.presets.auto.sampling._SAMPLED_TILE_SIZE", 16)
    masked.chunk(time=50, lat=4).to_zarr(tmp_path / "field.zarr", consolidated=False)
    lazy = fit(kt.read(tmp_path / "field.zarr", chunks={}))
    shutil.rmtree(tmp_path / "field.zarr")
    lazy.save(tmp_path / "m.keras")
    ours, whole = kt.load(tmp_path / "m.keras").forecast(), fitted.forecast()
    assert abs((ours.mean() - whole.mean()) / whole.std()).to_dataarray().mean() < 0.1
