import numpy as np
from scipy import stats

from keras_tsconet.distributions.calibration import Calibration, coverage_factor, error_sums, variance_factor


def test_factors_match_their_closed_forms_under_heavy_tails():
    z = stats.t(6).rvs((400_000, 1), random_state=0) * [1, 3]
    z[::7, 1] = np.nan
    np.testing.assert_allclose(variance_factor(z), np.sqrt(1.5) * np.array([1, 3]), rtol=0.01)
    np.testing.assert_allclose(coverage_factor(z), stats.t(6).ppf(0.975) / 1.96 * np.array([1, 3]), rtol=0.01)


def test_adaptive_factor_trusts_strong_evidence_and_doubts_weak():
    rng = np.random.default_rng(0)
    strong = Calibration.fit(1.3 * rng.normal(size=(200, 1, 50, 1)))
    weak = Calibration.fit(1.3 * np.array([1.0, -1, 1, -1]).reshape(4, 1, 1, 1))
    np.testing.assert_allclose(strong.factors["adaptive"], 1.3, rtol=0.03)
    assert 1 < weak.factors["adaptive"].item() < 1.1


def test_following_equals_an_exponential_average_that_skips_gaps():
    rng = np.random.default_rng(1)
    calibration, later = Calibration.fit(rng.normal(size=(40, 1, 9, 1))), rng.uniform(-3, 3, size=(30, 1, 9, 1))
    later[[4, 17]] = np.nan
    variance = calibration.factors["adaptive"].item() ** 2
    for step in np.delete(later, [4, 17], 0):
        variance += calibration.rates.item() * ((step**2).mean() - variance)
    np.testing.assert_allclose(calibration.follow(1, error_sums(later)[:, :, 0]), np.sqrt(variance))
