"""Each family against SciPy, on its NumPy side and on its tensor side."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

from keras_tsconet.distributions.families import FAMILIES, Empirical, StudentT, ZeroInflatedGamma
from keras_tsconet.runtime import tf

LEVELS = np.array([0.001, 0.025, 0.3, 0.5, 0.7, 0.975, 0.999])


def continuous(name, frozen, shape):
    return name, (frozen.mean(), frozen.std(), shape), frozen


def rain(dry, wet):
    mean = (1 - dry) * wet.mean()
    reference = SimpleNamespace(
        mean=lambda: mean,
        std=lambda: np.sqrt((1 - dry) * wet.moment(2) - mean**2),
        ppf=lambda level: wet.ppf(np.maximum(level - dry, 0) / (1 - dry)),
        cdf=lambda y: dry + (1 - dry) * wet.cdf(y),
        logpdf=lambda y: np.where(y == 0, np.log(dry), np.log1p(-dry) + wet.logpdf(y)),
    )
    return "zero-inflated-gamma", (mean, wet.std(), dry), reference


def skewed(median, spread, skew):
    """With a tail weight of 1, Y = median + spread · (Z + tanh(s) · (√(1 + Z²) - 1))."""
    z = np.linspace(-9, 9, 400_001)
    y, weights = median + spread * (z + np.tanh(skew) * (np.hypot(1, z) - 1)), stats.norm.pdf(z) * (z[1] - z[0])
    reference = SimpleNamespace(
        mean=lambda: weights @ y,
        std=lambda: np.sqrt(weights @ y**2 - (weights @ y) ** 2),
        ppf=lambda level: np.interp(stats.norm.ppf(level), z, y),
        cdf=lambda x: stats.norm.cdf(np.interp(x, y, z)),
        logpdf=lambda x: np.interp(x, y, stats.norm.logpdf(z) - np.log(np.gradient(y, z))),
    )
    return "sinh-arcsinh", (median, spread, skew), reference


CASES = [
    skewed(3, 2, 0.6),
    continuous("normal", stats.norm(3, 2), 0),
    continuous("student-t", stats.t(3, -1, 0.5), 3),
    continuous("student-t", stats.t(200, 2, 3), 200),
    rain(0.65, stats.gamma(0.6, scale=8)),
    rain(0.01, stats.gamma(30, scale=2)),
]
every_case = pytest.mark.parametrize(("name", "parameters", "reference"), CASES)


def test_the_cases_cover_every_family():
    assert {case[0] for case in CASES} == set(FAMILIES)


@every_case
def test_numpy_side(name, parameters, reference):
    family, y = FAMILIES[name](*parameters), reference.ppf(LEVELS)
    np.testing.assert_allclose([family.mean(), family.std()], [reference.mean(), reference.std()], rtol=2e-5)
    np.testing.assert_allclose(family.quantile(LEVELS), y, atol=1e-9)
    np.testing.assert_allclose(family.cdf(y), reference.cdf(y))
    np.testing.assert_allclose(family.log_prob(y), reference.logpdf(y))
    np.testing.assert_allclose(family.latent(y)[y != 0], stats.norm.ppf(LEVELS)[y != 0], atol=1e-7)


@every_case
def test_tensor_side(name, parameters, reference):
    family, y = FAMILIES[name], reference.ppf(LEVELS)
    levels, values, *tensors = (tf.constant(x, "float32", LEVELS.shape) for x in (LEVELS, y, *parameters))
    np.testing.assert_allclose(family.tensor_std(*tensors), reference.std(), rtol=2e-5)
    np.testing.assert_allclose(family.tensor_quantile(levels, *tensors), y, rtol=1e-3)
    np.testing.assert_allclose(family.tensor_log_prob(values, *tensors), reference.logpdf(y), atol=2e-4)
    np.testing.assert_allclose(family.tensor_latent(values, *tensors), stats.norm.ppf(reference.cdf(y)), atol=2e-4)


@every_case
def test_nan_goes_in_and_comes_out(name, parameters, reference):
    masked, known = FAMILIES[name](*np.full((3, 1), np.nan)), FAMILIES[name](*parameters)
    for method in ("quantile", "cdf", "cdf_below", "log_prob", "from_latent", "latent", "spread_score"):
        assert np.isnan(getattr(masked, method)(np.array([0.5]))).all(), method
        assert method == "from_latent" or np.isnan(getattr(known, method)(np.array([np.nan]))).all(), method


def test_any_network_output_is_a_valid_shape():
    raw = tf.constant([-1e4, 0, 1e4])
    freedom, dry = StudentT.shape_from(raw).numpy(), ZeroInflatedGamma.shape_from(raw).numpy()
    assert ((freedom > 2) & (freedom < 1000)).all() and ((dry > 0) & (dry < 1)).all()


def test_a_zero_is_an_atom():
    family, y = ZeroInflatedGamma(2, 4, 0.65), np.array([-1.0, 0])
    np.testing.assert_allclose([family.cdf(y), family.cdf_below(y)], [[0, 0.65], [0, 0]])
    mean_below = integrate.quad(lambda z: z * stats.norm.pdf(z), -np.inf, stats.norm.ppf(0.65))[0] / 0.65
    assert family.latent(y)[1] == pytest.approx(mean_below)
    assert np.isnan(family.spread_score(y)).all()
    np.testing.assert_allclose(family.spread_score(family.quantile(np.array(0.825))), 0, atol=1e-9)


@pytest.mark.parametrize("freedom", [np.geomspace(2.01, 1000, 50), np.array([5, 5000])])
def test_student_t_draws_match_exact_quantiles(freedom):
    z = np.random.default_rng(0).uniform(-5, 5, (200, 1))
    exact = stats.t(freedom, 0, np.sqrt(1 - 2 / freedom)).ppf(stats.norm.cdf(z))
    np.testing.assert_allclose(StudentT(0, 1, freedom).from_latent(z), exact, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("concentration", [np.geomspace(0.021, 9e5, 50), np.array([0.01, 2])])
@pytest.mark.parametrize("dry", [1e-4, 0.65])
def test_gamma_draws_match_exact_quantiles(concentration, dry):
    z = np.random.default_rng(0).uniform(-5, 5, (200, 1))
    _, parameters, reference = rain(dry, stats.gamma(concentration, scale=1 / concentration))
    draws = ZeroInflatedGamma(*parameters).from_latent(z)
    np.testing.assert_allclose(draws, reference.ppf(stats.norm.cdf(z)), rtol=5e-3, atol=1e-3)
    assert not draws[stats.norm.cdf(z[:, 0]) < dry].any() and draws.min() >= 0


def test_empirical_follows_its_residuals_and_floor():
    residuals = np.r_[np.random.default_rng(0).exponential(size=50_000) - 1, np.nan]
    marginal, levels = Empirical(np.array(1.0), np.array(2.0), residuals, floor=0), np.array([0.1, 0.5, 0.9])
    truth = stats.expon(-1, 2)
    np.testing.assert_allclose(marginal.quantile(levels), np.maximum(truth.ppf(levels), 0), atol=0.05)
    np.testing.assert_allclose(marginal.cdf(np.array([-0.1, 0, 3])), [0, *truth.cdf([0, 3])], atol=0.01)
    assert marginal.cdf_below(np.array(0)) == 0
