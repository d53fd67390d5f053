import numpy as np
import pytest
import scoringrules
from scipy import stats

from keras_tsconet import scores


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_crps_is_the_quantile_form_and_close_to_the_exact_one(rng):
    y = rng.normal(1, 2, 500)
    quantiles = np.tile(stats.norm.ppf(scores.CRPS_LEVELS, 1, 2)[:, None], 500)
    ours = scores.crps(y, quantiles)
    np.testing.assert_allclose(ours, scoringrules.crps_quantile(y, quantiles.T, np.array(scores.CRPS_LEVELS)))
    assert ours.mean() == pytest.approx(scoringrules.crps_normal(y, 1.0, 2.0).mean(), rel=0.01)
    with pytest.raises(ValueError):
        scores.crps(y, quantiles[:5])


def test_nll_and_brier(rng):
    y, chance = rng.normal(size=50), rng.random(50)
    np.testing.assert_allclose(scores.normal_nll(y, 0.3, chance), -stats.norm.logpdf(y, 0.3, chance))
    np.testing.assert_allclose(scores.brier(y > 0, chance), scoringrules.brier_score(1.0 * (y > 0), chance))


def test_an_interval_covers_its_ends_and_missing_stays_missing():
    np.testing.assert_array_equal(scores.covered([0, 2, 2.1, -0.1, np.nan], 0, 2), [1, 1, 0, 0, np.nan])
    assert np.isnan(scores.covered(1, np.nan, 2))
    assert scores.covered(3e-12, 1e-12, 2e-12) == 0


def test_energy_and_variogram(rng):
    y, samples = rng.normal(size=(6, 4)), rng.normal(size=(30, 6, 4))
    members = samples.swapaxes(0, 1)
    np.testing.assert_allclose(scores.energy(y, samples), scoringrules.es_ensemble(y, members, estimator="fair"))
    np.testing.assert_allclose(scores.variogram(y, samples), scoringrules.vs_ensemble(y, members, p=0.5))


def test_joint_gain_is_the_gain_in_log_likelihood(rng):
    r = np.array([[1, 0.7, 0.5], [0.7, 1, 0.6], [0.5, 0.6, 1]])
    z = stats.zscore(rng.multivariate_normal(np.zeros(3), r, 400))
    w = scores.residual_correlation(np.vstack([2 * z + 1, [np.nan, 9, 9]]), 1, 2)
    np.testing.assert_allclose(w, np.corrcoef(z.T), atol=1e-5)
    gain = stats.multivariate_normal(cov=r).logpdf(z) - stats.norm.logpdf(z).sum(1)
    assert scores.joint_gain(w, r) == pytest.approx(gain.mean(), abs=1e-4)


def test_pit_at_an_atom(rng):
    counts = stats.poisson(0.5)
    y = counts.rvs(20_000, random_state=1)

    def below(y):
        return counts.cdf(y - 1)

    np.testing.assert_allclose(scores.pit_histogram(scores.pit(y, counts.cdf, below, seed=0)), 0.1, atol=0.01)
    np.testing.assert_allclose(scores.pit([0, np.nan], counts.cdf, below), [counts.pmf(0) / 2, np.nan])
    np.testing.assert_allclose(scores.pit_histogram([0, 1, 1, np.nan], 2), [1 / 3, 2 / 3])


def test_reliability():
    table = scores.reliability([0, 1, 1, np.nan, 0], [0.1, 0.2, 1.0, 0.5, np.nan], bins=3)
    np.testing.assert_allclose(table, [[0.15, 0.5, 2], [np.nan, np.nan, 0], [1, 1, 1]])


def test_comparisons(rng):
    a, b = rng.normal(size=(2, 12))
    np.testing.assert_allclose(scores.paired_test([*a, np.nan], [*b, 1]), stats.ttest_rel(a, b))
    assert np.isnan(scores.paired_test([1], [2])).all()
    assert scores.win_rate([1, 1, 2, 3, np.nan], [2, 2, 2, 2, 2]) == 2.5 / 4
    np.testing.assert_allclose(scores.skill([1, 3, 1], [2, 2, 0]), [0.5, -0.5, np.nan])


def test_spread(rng):
    std = rng.random((5, 7))
    std[0, 0] = np.nan
    np.testing.assert_allclose(scores.variation(std, 1), stats.variation(std, 1, nan_policy="omit"))
    np.testing.assert_array_equal(scores.at_floor([0.05, 0.0502, 0.06, np.nan]), [1, 1, 0, np.nan])
