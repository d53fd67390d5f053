import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.polynomial import legendre

import keras_tsconet as kt
from keras_tsconet.cli import main
from keras_tsconet.data import sphere
from keras_tsconet.simulation import kalman_limit
from keras_tsconet.simulation.covariance import covariance, intrinsic_covariance, lagrange_basis, nodes
from keras_tsconet.simulation.fields import NOISE_CORRELATION

each_order = pytest.mark.parametrize("kappa", [0, 1, 2])


def points_of(field):
    return sphere.unit_vectors(field.lat.values[:, None], field.lon.values).reshape(-1, 3)


def cube(data):
    return data.to_dataarray().transpose("time", "lat", "lon", "variable").values.reshape(data.sizes["time"], -1, 3)


@each_order
def test_intrinsic_covariance_equals_its_legendre_series(kappa):
    cosine, degree = np.linspace(-1, 1, 41), np.arange(200)
    series = legendre.legval(cosine, (degree >= kappa) * (2 * degree + 1) * 0.8**degree / (4 * np.pi))
    np.testing.assert_allclose(intrinsic_covariance(cosine, kappa), series, atol=1e-10)


@pytest.mark.parametrize("kappa", [1, 2])
def test_the_nodes_hold_independent_standard_values(kappa):
    anchors = sphere.unit_vectors(*nodes(kappa))
    np.testing.assert_allclose(lagrange_basis(anchors, kappa), np.eye(kappa**2), atol=1e-12)
    np.testing.assert_allclose(covariance(anchors, kappa), np.eye(kappa**2), atol=1e-5)


@each_order
def test_steps_of_the_signal_have_the_covariance(kappa):
    field = kt.simulate(kappa, eta=0, shape=(8, 5), steps=4000, seed=kappa)
    steps = np.diff(cube(field)[..., 0], axis=0)
    white = np.linalg.solve(np.linalg.cholesky(covariance(points_of(field), kappa)), steps.T)
    assert np.abs(np.cov(white) - np.eye(40)).max() < 0.085
    assert white.var() == pytest.approx(1, abs=0.012)
    assert abs(np.mean(white[:, 1:] * white[:, :-1])) < 0.01


def test_noise_has_the_stated_size_and_correlation():
    noisy, clean = (cube(kt.simulate(1, eta, (10, 10), 300, seed=3)) for eta in (5, 0))
    np.testing.assert_allclose(np.cov((noisy - clean).reshape(-1, 3).T) / 25, NOISE_CORRELATION, atol=0.025)


def test_a_seed_repeats_and_the_grid_avoids_the_poles():
    field = kt.simulate(2, shape=(3, 4), steps=5, seed=1)
    xr.testing.assert_identical(field, kt.simulate(2, shape=(3, 4), steps=5, seed=1))
    assert not field.equals(kt.simulate(2, shape=(3, 4), steps=5, seed=2))
    assert field.lat.values.tolist() == [-60, 0, 60]
    assert field.attrs == {"kappa": 2, "eta": 10}
    xr.testing.assert_equal(kt.read(field), field)


@pytest.mark.parametrize("bad", [{"kappa": 3}, {"eta": -1}, {"eta": np.nan}, {"shape": (0, 4)}, {"steps": 2.5}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        kt.simulate(**bad)


@each_order
@pytest.mark.parametrize("lead", [1, 3])
def test_limit_equals_conditioning_the_whole_gaussian(kappa, lead):
    field = kt.simulate(kappa, eta=2, shape=(2, 3), steps=7, seed=0)
    walk = np.minimum.outer(np.arange(1, 8), np.arange(1, 8))
    joint = np.kron(np.kron(walk, covariance(points_of(field), kappa)), np.ones((3, 3)))
    joint += np.kron(np.eye(42), 4 * NOISE_CORRELATION)
    past, last = slice((7 - lead) * 18), slice(-18, None)
    gain = np.linalg.solve(joint[past, past], joint[past, last]).T
    limit = kalman_limit(field, "2000-01-05", lead)
    np.testing.assert_allclose(cube(limit.mean())[-1].ravel(), gain @ cube(field).ravel()[past], atol=1e-9)
    np.testing.assert_allclose(
        cube(limit.std())[-1].ravel() ** 2, np.diag(joint[last, last] - gain @ joint[past, last])
    )


def test_limit_refuses_other_data():
    with pytest.raises(kt.DataError, match="simulate"):
        kalman_limit(kt.synthetic_weather(), "2010")


def test_command_writes_the_same_field(tmp_path):
    arguments = ["simulate", "--kappa", "1", "--shape", "3", "4", "--steps", "6", "--seed", "5", "--out"]
    assert CliRunner().invoke(main, [*arguments, str(tmp_path / "field.nc")]).exit_code == 0
    written = xr.load_dataset(tmp_path / "field.nc")
    np.testing.assert_allclose(cube(written), cube(kt.simulate(1, 10, (3, 4), 6, 5)))
    lines = CliRunner().invoke(main, [*arguments, "-"]).stdout.splitlines()
    assert (lines[0], len(lines)) == ("time,lat,lon,y1,y2,y3", 73)
    assert CliRunner().invoke(main, [*arguments, "field.txt"]).exit_code == 2
