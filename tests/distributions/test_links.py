"""Links, and a family placed on one, against numerical derivatives, integrals and SciPy."""

import numpy as np
import pytest
from scipy import stats

from keras_tsconet.distributions.families import Normal, SinhArcsinh
from keras_tsconet.distributions.linked import Linked, Placement
from keras_tsconet.distributions.links import LINKS, HalfAngle, Link

BOUNDS = {"identity": (-np.inf, np.inf), "logit": (0, 100), "half angle": (-np.inf, np.inf)}
LEVELS = (np.arange(200_000) + 0.5) / 200_000


def link_named(name):
    return LINKS[name](*BOUNDS.get(name, (0, np.inf)))


def placed(link, base, origin, unit, anchor=20.0):
    return Linked(base, Placement(link, *(np.array([x], float) for x in (origin, unit, anchor))))


@pytest.mark.parametrize("name", LINKS)
def test_a_link_has_its_inverse_and_its_slope(name):
    link, y = link_named(name), np.random.default_rng(0).uniform(0.1, 99.9, 200)
    np.testing.assert_allclose(link.inverse(link.forward(y, 20.0), 20.0), y, rtol=1e-9)
    difference = (link.forward(y + 1e-5, 20.0) - link.forward(y - 1e-5, 20.0)) / 2e-5
    np.testing.assert_allclose(link.slope(y, 20.0), difference, rtol=1e-6)


@pytest.mark.parametrize("name", [name for name in LINKS if name != "half angle"])
def test_moments_density_and_atoms_agree_with_the_quantiles(name):
    link = link_named(name)
    origin = link.forward(np.array(10.0), 20.0)
    marginal = placed(link, SinhArcsinh([0.1], [1.2], [0.3], [1.1]), origin, 10 * link.slope(np.array(10.0), 20.0))
    values = marginal.quantile(LEVELS[:, None])
    assert link.low <= values.min() and values.max() <= link.high
    np.testing.assert_allclose([marginal.mean(), marginal.std()], [[values.mean()], [values.std()]], rtol=0.02)
    y = np.array([[3.0], [12], [40]])
    np.testing.assert_allclose(marginal.cdf(y)[:, 0], (y >= values.T).mean(1), atol=1e-4)
    slope = (marginal.cdf(y + 1e-4) - marginal.cdf(y - 1e-4)) / 2e-4
    np.testing.assert_allclose(np.exp(marginal.log_prob(y)), slope, rtol=1e-4)
    if np.isfinite(link.low):
        assert np.exp(marginal.log_prob(np.zeros(1))) == pytest.approx((values == 0).mean(), abs=1e-4)


def test_a_bounded_normal_is_censored():
    marginal = placed(Link(0, 100), Normal([0.0], [1.0]), 95, 10)
    top, inside = stats.norm.sf(100, 95, 10), stats.truncnorm(-9.5, 0.5, 95, 10)
    assert marginal.mean() == pytest.approx(100 * top + (1 - top) * inside.mean(), rel=1e-5)
    assert 1 - marginal.cdf_below(np.array([100.0])) == pytest.approx(top)
    assert marginal.latent(np.array([100.0])) == pytest.approx(stats.truncnorm(0.5, np.inf).mean())


def test_a_direction_has_the_circular_mean_across_north():
    marginal = placed(HalfAngle(), Normal([0.3], [1.0]), 0, 0.4, anchor=355)
    values = marginal.quantile(LEVELS[:, None])
    assert values.min() >= 0 and values.max() < 360
    assert marginal.mean() == pytest.approx(stats.circmean(values, 360), abs=0.2)
