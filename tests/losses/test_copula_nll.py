"""`CopulaHead` and `CopulaNLL` in a model of the user's own."""

import numpy as np
import pytest
from scipy import stats

import keras_tsconet as kt
from keras_tsconet.distributions.families import FAMILIES, family_named
from keras_tsconet.runtime import keras, tf

R = np.array([[1, 0.7, -0.4], [0.7, 1, 0], [-0.4, 0, 1]])
MIXED = ["zero-inflated-gamma", "normal", "student-t"]
either = pytest.mark.parametrize("marginals", [None, MIXED], ids=["normal", "mixed"])


@pytest.fixture(autouse=True)
def seeded():
    keras.utils.set_random_seed(0)


@either
def test_a_sequential_model_learns_the_correlation_despite_gaps_and_is_saved_with_its_loss(marginals, tmp_path):
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(3000, 1)).astype("float32"), rng.multivariate_normal(np.zeros(3), R, 3000)
    y = x + z
    if marginals:
        y[:, 0] = stats.gamma(2).ppf(np.maximum(stats.norm.cdf(z[:, 0]) - 0.4, 0) / 0.6)
        y[:, 2] = x[:, 0] + stats.t(5).ppf(stats.norm.cdf(z[:, 2]))
    y[rng.random(y.shape) < 0.2] = np.nan
    model = keras.Sequential([kt.layers.CopulaHead(3, marginals)])
    model.compile(keras.optimizers.Adam(0.05), kt.losses.CopulaNLL(marginals))
    model.fit(x, y, batch_size=1000, epochs=30, shuffle=False, verbose=0)
    np.testing.assert_allclose(model.layers[-1].correlation, R, atol=0.06)
    model.save(tmp_path / "model.keras")
    loaded = keras.saving.load_model(tmp_path / "model.keras")
    np.testing.assert_allclose(loaded.loss(y, loaded(x)), model.loss(y, model(x)), rtol=1e-6)


@either
@pytest.mark.parametrize("leading", [(4,), (2, 3)])
def test_the_distribution_scores_as_the_loss_does_and_samples_its_own_marginals(marginals, leading):
    head = kt.layers.CopulaHead(3, marginals)
    head.set_correlation(R)
    head.build((*leading, 5))
    head.dense.kernel.assign(np.random.default_rng(0).normal(0, 0.3, head.dense.kernel.shape))
    outputs = head(tf.random.stateless_normal((*leading, 5), (0, 1), stddev=0.2))
    distribution = head.distribution(outputs.numpy())
    assert (distribution.batch_shape, distribution.event_shape) == (leading, [3])
    draws = distribution.sample(3000, seed=(1, 2)).numpy()
    loss = kt.losses.CopulaNLL(marginals, reduction=None)
    np.testing.assert_allclose(-distribution.log_prob(draws[:2])[1], loss(draws[1], outputs), rtol=1e-4, atol=1e-5)
    np.testing.assert_allclose(distribution.mean(), outputs[..., :3])
    np.testing.assert_allclose(draws.mean(0), distribution.mean(), atol=0.1)
    np.testing.assert_allclose(draws.std(0), distribution.stddev(), rtol=0.2)
    # Kendall's tau of a Gaussian copula is 2 arcsin(r) / pi, whatever the continuous marginals.
    first, row = draws.reshape(3000, -1, 3)[:, 0], outputs.numpy().reshape(-1, outputs.shape[-1])[0]
    assert stats.kendalltau(first[:, 1], first[:, 2]).statistic == pytest.approx(0, abs=0.04)
    amount = family_named(head.marginals[0])(row[0], row[3], row[6])
    assert np.corrcoef(amount.latent(first[:, 0]), first[:, 1])[0, 1] == pytest.approx(0.7, abs=0.08)


def test_normal_outputs_are_scored_as_scipy_does():
    outputs = np.array([[1, 2, 3, 0.5, 1, 2, 0.7, -0.4, 0]] * 3)
    y, covariance = np.array([[0.0, 1, 2], [0, np.nan, 2], [np.nan] * 3]), R * np.outer([0.5, 1, 2], [0.5, 1, 2])
    whole = stats.multivariate_normal([1, 2, 3], covariance).logpdf(y[0])
    part = stats.multivariate_normal([1, 3], covariance[::2, ::2]).logpdf(y[1, ::2])
    loss = kt.losses.CopulaNLL(reduction=None, dtype="float64")
    np.testing.assert_allclose(loss(y, outputs), [-whole, -part, 0], rtol=1e-12)


@either
def test_a_distribution_can_be_sliced(marginals):
    head = kt.layers.CopulaHead(3, marginals)
    whole = head.distribution(head(tf.random.stateless_normal((2, 4, 5), (0, 1), stddev=0.2)))
    for part in (1, np.s_[:, 1:3], np.s_[..., 0]):
        np.testing.assert_allclose(whole[part].log_prob(tf.ones(3)), whole.log_prob(tf.ones(3))[part], rtol=1e-5)


def test_masked_steps_add_nothing_to_the_loss():
    model = keras.Sequential([keras.layers.Masking(), keras.layers.Dense(2), kt.layers.CopulaHead(2)])
    model.compile("sgd", kt.losses.CopulaNLL(), run_eagerly=True)
    x, y = np.array([[[1.0], [0]]]), np.array([[[1.0, 2], [100, 100]]])
    assert model.evaluate(x, y, verbose=0) == pytest.approx(model.evaluate(x[:, :1], y[:, :1], verbose=0), rel=1e-5)


@pytest.mark.parametrize("eager", [False, True])
def test_other_families_of_the_same_width_are_refused(eager):
    model = keras.Sequential([keras.Input((1,)), kt.layers.CopulaHead(3, MIXED, dtype="float64")])
    model.compile("sgd", kt.losses.CopulaNLL(MIXED[::-1]), run_eagerly=eager)
    with pytest.raises(ValueError, match="the head's own `marginals`"):
        model.fit(np.ones((2, 1)), np.ones((2, 3)), verbose=0)


def test_one_variable_needs_no_last_axis():
    loss = kt.losses.CopulaNLL()(np.array([0.5, 2.0]), np.array([[0, 1.0], [1, 2]]))
    assert float(loss) == pytest.approx(-stats.norm([0, 1], [1, 2]).logpdf([0.5, 2]).mean())


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "score", [lambda c, y, *given: c(y, *given), lambda c, y, *given: -c.distribution(*given).log_prob(y)]
)
def test_a_copula_that_only_the_loss_calls_names_the_way(score):
    def fit(copula):
        model = keras.Sequential([keras.layers.Dense(2)])
        model.compile("sgd", lambda y, mean: score(copula, y, mean, tf.ones_like(mean)), run_eagerly=True)
        model.train_on_batch(np.ones((2, 2)), np.ones((2, 2)))

    with pytest.warns(UserWarning, match="never trained.*CopulaHead.*CopulaNLL"):
        fit(kt.layers.GaussianCopula())
    fit(kt.layers.GaussianCopula(trainable=False))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: kt.layers.CopulaHead(0), "at least 1"),
        (lambda: kt.layers.CopulaHead(2, MIXED), "each of 2"),
        (lambda: kt.losses.CopulaNLL("normal"), "a list"),
        (lambda: kt.losses.CopulaNLL(["cauchy"]), "choose from"),
        (
            lambda: kt.losses.CopulaNLL()(np.ones((1, 3)), kt.layers.CopulaHead(3, MIXED)(np.ones((1, 2)))),
            "`marginals`",
        ),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_has_the_moments_and_density_of_its_scipy_side(name):
    head = kt.layers.CopulaHead(1, [name])
    head.build((None, 1))
    head.dense.bias.assign(np.full(head.dense.units, 0.4))
    y = np.array([[0.7], [np.nan]], "float32")
    with tf.GradientTape() as tape:
        outputs = head(np.zeros((2, 1)))
        losses = kt.losses.CopulaNLL([name], reduction=None)(y, outputs)
    assert all(np.isfinite(gradient).all() for gradient in tape.gradient(losses, head.trainable_weights))
    ours, family = head.distribution(outputs[0]), FAMILIES[name](*outputs.numpy()[0])
    found = [ours.mean()[0], ours.stddev()[0], -losses[0], losses[1]]
    np.testing.assert_allclose(found, [family.mean(), family.std(), family.log_prob(0.7), 0], rtol=1e-4)
