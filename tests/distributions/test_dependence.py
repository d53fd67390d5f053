import numpy as np
import pytest
from scipy import sparse, special, stats

from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.error_fields import fill_gaps, uncensor

PLACES = 0.9 ** abs(np.arange(12)[:, None] - np.arange(12))
LEADS = np.array([[1, 0.4], [0.4, 1]])


def errors(count, seed=0):
    draws = np.random.default_rng(seed).multivariate_normal(np.zeros(24), np.kron(LEADS, PLACES), count)
    return draws.reshape(count, 2, 12).astype(np.float32)


def test_stations_that_start_late_are_tied_as_closely_as_the_rest():
    scores = errors(500)
    scores[:400, :, 5], scores[:300, :, 6] = np.nan, np.nan
    draws = Dependence.fit(scores[..., None], np.eye(1), spatial=True).draw(5000, 12, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(draws[:, 0, :, 0].T)[5:7], PLACES[5:7], atol=0.08)


def test_filling_leaves_known_scores_and_a_series_with_too_few():
    scores = errors(100)
    scores[:50, :, 3], scores[:95, :, 7] = np.nan, np.nan
    filled = scores.copy()
    fill_gaps(filled, np.random.default_rng(0))
    np.testing.assert_array_equal(filled[np.isfinite(scores)], scores[np.isfinite(scores)])
    assert np.isnan(filled).any((0, 1)).nonzero()[0].tolist() == [7]


@pytest.mark.parametrize("dry", [0.5, 0.8])
def test_the_scores_of_dry_days_give_back_the_latent_correlation(dry):
    latent, edge = errors(3000), special.ndtri(dry)
    scores = np.where(latent < edge, -stats.norm.pdf(edge) / dry, latent).astype(np.float32)

    def gap():
        return abs(np.corrcoef(scores.reshape(-1, 24).T) - np.corrcoef(latent.reshape(-1, 24).T)).mean()

    before = gap()
    uncensor(scores)
    assert gap() < 0.5 * before


def test_means_over_places_and_leads_are_a_little_wider_than_in_the_fitted_errors():
    scores = errors(200)
    scores /= np.sqrt((scores**2).mean(0))
    draws = Dependence.fit(scores[..., None].copy(), np.eye(1), spatial=True).draw(40_000, 12, np.random.default_rng(0))
    np.testing.assert_allclose(draws.var(0), 1, atol=0.03)
    for axis in (1, 2):
        assert 1.01 < draws.mean(axis).var() / (scores.mean(axis) ** 2).mean() < 1.15


def test_the_variance_of_a_weighted_sum_is_that_of_the_draws():
    dependence = Dependence.fit(errors(20)[..., None], np.eye(1), spatial=True)
    weights = sparse.csr_array(np.random.default_rng(1).uniform(size=(3, 12)))
    sums = dependence.draw(40_000, 12, np.random.default_rng(0))[..., 0] @ weights.toarray().T
    np.testing.assert_allclose(dependence.variance_of(weights, 0), sums.var(0), rtol=0.03)
