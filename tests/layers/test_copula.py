"""The correlation that the copula layers share, and the density of normal scores."""

import numpy as np
import pytest
from scipy import stats

from keras_tsconet.layers import CopulaHead, GaussianCopula, MarginalCopula
from keras_tsconet.layers.latent_copula import LatentCopula
from keras_tsconet.runtime import tf, tfp

R = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])


def test_the_weights_are_those_of_tfps_triangle():
    layer, weights = GaussianCopula(0), np.random.default_rng(0).normal(size=10)
    layer.build((None, 4))
    layer.factor.assign(weights)
    lower = tfp.bijectors.FillScaleTriL(tfp.bijectors.Exp(), None).forward(weights).numpy()
    lower /= np.linalg.norm(lower, axis=1, keepdims=True)
    np.testing.assert_allclose(layer.correlation, lower @ lower.T, atol=1e-6)


@pytest.mark.parametrize("bound", [1, 3, 100, 1e5])
@pytest.mark.parametrize("width", [1, 2, 8])
def test_any_weights_keep_the_condition_number_with_finite_gradients(bound, width):
    layer, rng = GaussianCopula(0, bound), np.random.default_rng(0)
    layer.build((None, width))
    y = rng.normal(size=(3, width))
    for scale in (0, 1, 10, 1e3, 1e30):
        layer.factor.assign(scale * rng.normal(size=layer.factor.shape))
        with tf.GradientTape() as tape:
            nll = layer(y, 0 * y, 1 + 0 * y)
        assert np.isfinite(nll).all() and np.isfinite(tape.gradient(nll, layer.factor)).all()
        assert np.linalg.cond(layer.correlation.numpy().astype(float)) <= bound
        np.testing.assert_allclose(np.diag(layer.correlation), 1, atol=1e-6)


def test_a_correlation_within_the_bound_is_left_alone():
    for layer in (
        GaussianCopula(max_condition=9),
        MarginalCopula(["normal"] * 3, max_condition=9),
        CopulaHead(3, max_condition=9),
    ):
        layer.set_correlation(R)
        np.testing.assert_allclose(layer.correlation, R, atol=1e-6)
        layer.set_correlation(np.ones((3, 3)))
        assert np.linalg.cond(layer.correlation) == pytest.approx(9, rel=1e-4)


@pytest.mark.parametrize("layer", [GaussianCopula(0, 20), MarginalCopula(["normal"] * 2, 0, max_condition=20)])
def test_perfectly_dependent_variables_are_learned_up_to_the_bound(layer):
    y = np.random.default_rng(0).normal(size=(50, 1)).repeat(2, 1)
    parameters = [0 * y, 1 + 0 * y, y][: 2 + isinstance(layer, MarginalCopula)]
    for _ in range(25):
        with tf.GradientTape() as tape:
            loss = tf.reduce_mean(layer(y, *parameters))
        layer.factor.assign_sub(tape.gradient(loss, layer.factor))
    # Two variables have the condition number (1 + r) / (1 - r).
    assert layer.correlation.numpy()[0, 1] == pytest.approx(19 / 21, abs=1e-4) and np.isfinite(loss)


def test_each_layers_distribution_is_the_one_that_it_scores():
    gaussian, mixed = GaussianCopula(), MarginalCopula(["zero-inflated-gamma", "student-t", "normal"])
    y, mean, spread = np.array([[0, 1.0, 2], [3, -1, 0]], "float32"), np.ones((2, 3)), np.array([1, 2, 3])
    assert isinstance(gaussian.distribution(mean, spread), tfp.distributions.MultivariateNormalTriL)
    for layer, parameters in ((gaussian, (mean, spread)), (mixed, (mean, spread, np.array([0.3, 5, 0])))):
        layer.set_correlation(R)
        np.testing.assert_allclose(-layer.distribution(*parameters).log_prob(y), layer(y, *parameters), rtol=1e-5)


@pytest.mark.parametrize("width", [3, 8])
def test_scores_with_gaps_have_the_density_that_tfp_gives_the_rest(width):
    rng, layer = np.random.default_rng(0), LatentCopula(dtype="float64")
    layer.build((None, width))
    layer.factor.assign(rng.normal(size=layer.factor.shape))
    exact = (rng.random((6, width)) < 0.6) | (np.arange(width) == 0)
    z, matrix = np.where(exact, rng.normal(size=exact.shape), np.nan), layer.correlation.numpy()
    for row, seen, nll in zip(z, exact, layer(z, exact), strict=True):
        rest = tfp.distributions.MultivariateNormalTriL(scale_tril=np.linalg.cholesky(matrix[np.ix_(seen, seen)]))
        assert float(nll) == pytest.approx(stats.norm.logpdf(row[seen]).sum() - float(rest.log_prob(row[seen])))


@pytest.mark.parametrize(("sides", "tolerance"), [((1, 0), 1e-6), ((-1, 0), 1e-6), ((1, -1), 0.01), ((-1, -1), 0.01)])
def test_scores_censored_from_either_side_have_their_conditional_chance(sides, tolerance):
    layer, z, side = LatentCopula(censored=[0, 2]), np.array([0.4, -0.8, -0.2]), np.array([sides[0], 0, sides[1]])
    layer.set_correlation(R)
    cut = side != 0
    mean, covariance = R[cut, 1] * z[1], (R - np.outer(R[1], R[1]))[np.ix_(cut, cut)]
    chance = stats.multivariate_normal(side[cut] * mean, covariance * np.outer(side[cut], side[cut])).cdf(
        (side * z)[cut]
    )
    nll = layer(z, np.array([False, True, False]), side > 0, side < 0)
    assert float(nll) == pytest.approx(stats.norm.logcdf((side * z)[cut]).sum() - np.log(chance), abs=tolerance)
