from itertools import product

import numpy as np
import pytest
from scipy import stats

from keras_tsconet.layers import GaussianCopula
from keras_tsconet.runtime import keras, tf

R = np.array([[1, 0.85, -0.5, 0.2], [0.85, 1, -0.4, 0.3], [-0.5, -0.4, 1, 0.1], [0.2, 0.3, 0.1, 1]])


@pytest.fixture
def copula():
    layer = GaussianCopula()
    layer.set_correlation(R)
    return layer


def draw(*shape):
    rng = np.random.default_rng(0)
    return rng.normal(size=shape), rng.normal(size=shape), rng.uniform(0.5, 2, shape)


def scipy_nll(y, mean, stddev):
    seen = ~np.isnan(y)
    covariance = (R * np.outer(stddev, stddev))[np.ix_(seen, seen)]
    return -stats.multivariate_normal(mean[seen], covariance).logpdf(y[seen]) if seen.any() else 0


@pytest.mark.parametrize("leading", [(), (5,), (2, 3, 1)])
def test_equals_the_multivariate_normal(copula, leading):
    arrays = draw(*leading, 4)
    expected = [scipy_nll(*row) for row in zip(*(a.reshape(-1, 4) for a in arrays), strict=True)]
    np.testing.assert_allclose(copula(*arrays), np.reshape(expected, leading), rtol=1e-4)


def test_every_pattern_of_missing_entries_is_marginalised_exactly(copula):
    missing = np.array(list(product([False, True], repeat=4)))
    # Whatever stands beside a missing target, NaN included, must not matter.
    y, mean, stddev = (np.where(missing, np.nan, a) for a in draw(16, 4))
    variables = [tf.Variable(mean), tf.Variable(stddev)]
    with tf.GradientTape() as tape:
        nll = copula(y, *variables)
    np.testing.assert_allclose(nll, [scipy_nll(*row) for row in zip(y, mean, stddev, strict=True)], rtol=1e-4)
    by_mean, by_stddev, by_factor = (g.numpy() for g in tape.gradient(nll, [*variables, copula.factor]))
    assert np.isfinite(by_factor).all() and np.isfinite(by_stddev).all() and not by_stddev[missing].any()
    for row, seen in enumerate(~missing):
        covariance = (R * np.outer(stddev[row], stddev[row]))[np.ix_(seen, seen)]
        expected = np.zeros(4)
        expected[seen] = np.linalg.solve(covariance, (mean - y)[row, seen])
        np.testing.assert_allclose(by_mean[row], expected, rtol=1e-3, atol=1e-4)


def test_one_variable_is_a_plain_normal():
    y, mean, stddev = draw(6, 1)
    layer = GaussianCopula()
    np.testing.assert_allclose(layer(y, mean, stddev), -stats.norm(mean, stddev).logpdf(y)[:, 0], rtol=1e-5)
    np.testing.assert_allclose(layer.correlation, [[1]])


def test_mean_and_stddev_broadcast(copula):
    y = draw(5, 4)[0]
    np.testing.assert_allclose(copula(y, np.zeros(4), np.ones(1)), copula(y, 0 * y, 1 + 0 * y))


def test_any_weights_give_a_shrunk_correlation():
    layer = GaussianCopula(shrinkage=0.1)
    layer.build((None, 4))
    np.testing.assert_allclose(layer.correlation, np.eye(4), atol=1e-7)
    for seed in range(20):
        layer.factor.assign(np.random.default_rng(seed).normal(0, 5, 10))
        np.testing.assert_allclose(np.diag(layer.correlation), 1, atol=1e-6)
        assert np.linalg.eigvalsh(layer.correlation).min() > 0.1 - 1e-5


def test_a_correlation_beyond_the_shrinkage_is_approached():
    layer = GaussianCopula(shrinkage=0.05)
    layer.set_correlation(np.ones((2, 2)))
    assert layer.correlation.numpy()[0, 1] == pytest.approx(0.95, abs=0.002)


def test_recovers_a_known_correlation_under_fit_despite_gaps():
    rng = np.random.default_rng(0)
    y = rng.multivariate_normal(np.zeros(4), R, 4000)
    y[rng.random(y.shape) < 0.2] = np.nan
    layer, target = GaussianCopula(), keras.Input((4,))
    model = keras.Model(target, layer(target, keras.ops.zeros_like(target), keras.ops.ones_like(target)))
    model.compile(keras.optimizers.Adam(0.05), loss=lambda _, nll: nll)
    model.fit(y, np.zeros(len(y)), batch_size=1000, epochs=25, shuffle=False, verbose=0)
    np.testing.assert_allclose(layer.correlation, R, atol=0.05)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda layer: GaussianCopula(1.5), "between 0 and 1"),
        (lambda layer: GaussianCopula().correlation, "until it is built"),
        (lambda layer: GaussianCopula().build((None, None)), "known length"),
        (lambda layer: layer(*draw(2, 3)), "built for 4 variables"),
        (lambda layer: layer.set_correlation(np.eye(3)), "4 x 4"),
        (lambda layer: layer.set_correlation(2 * R), "ones on its diagonal"),
        (lambda layer: layer.set_correlation(np.triu(R)), "symmetric"),
    ],
)
def test_misuse_is_explained(copula, misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse(copula)
