import numpy as np
import pytest
from scipy.spatial import distance

from keras_tsconet.data.sphere import unit_vectors
from keras_tsconet.distributions.kriging.network import Network
from keras_tsconet.distributions.kriging.system import KrigingSystem
from keras_tsconet.distributions.kriging.variogram import Sites


def scattered(count, seed=0):
    rng = np.random.default_rng(seed)
    return Sites(unit_vectors(*rng.uniform(0, 10, (2, count))), rng.normal(size=(count, 1)))


def test_the_system_agrees_with_a_gaussian_of_unknown_mean():
    points = scattered(9).points
    covariance = np.exp(-distance.cdist(points, points) / 0.1)
    vague = covariance + 1e6
    system = KrigingSystem(1 - covariance[1:, 1:], 1 - covariance[1:, :1])
    for known, (weights, variance) in [
        (np.arange(1, 9), system.solve()),
        (np.array([1, 2, 4, 5, 7, 8]), system.solve(without=np.array([2, 5]))),
    ]:
        expected = np.linalg.solve(vague[np.ix_(known, known)], vague[known, 0])
        np.testing.assert_allclose(weights[0, known - 1], expected, atol=1e-5)
        np.testing.assert_allclose(variance, vague[0, 0] - expected @ vague[known, 0], atol=1e-5)
    weights, variance = KrigingSystem(1 - covariance, covariance[:, :0]).leave_out(np.array([0]))
    np.testing.assert_allclose(weights[:, 1:], system.solve()[0])
    np.testing.assert_allclose(variance, system.solve()[1])


@pytest.mark.parametrize("stations", [80, 300])
def test_a_fitted_variogram_gives_errors_of_the_size_that_it_says(stations):
    sites = scattered(stations + 100)
    root = np.linalg.cholesky(np.exp(-distance.cdist(sites.points, sites.points) / 0.05))
    fields = np.random.default_rng(1).normal(size=(20, len(sites))) @ root.T + 5 * sites.covariates[:, 0]
    known, others = np.arange(stations), np.arange(stations, len(sites))
    network = Network(sites[known])
    variogram = network.fit(fields[:, known], worth=20)
    for kriged, places in (
        (network.krige(variogram, sites[others]), others),
        (network.leave_out(variogram, known), known),
    ):
        assert np.mean((kriged(fields[:, known]) - fields[:, places]) ** 2 / kriged.variance) == pytest.approx(
            1, abs=0.15
        )
        assert kriged.variance.mean() < 0.4
    alone = network.krige(variogram, sites[others[:1]])
    np.testing.assert_allclose(
        alone.weights.toarray(), network.krige(variogram, sites[others]).weights[:1].toarray(), atol=1e-9
    )
