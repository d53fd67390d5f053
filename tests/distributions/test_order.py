import numpy as np
import pytest
from scipy import special, stats

from keras_tsconet.distributions.families import Normal, StudentT, ZeroInflatedGamma
from keras_tsconet.distributions.order import QUADRATURE_LEVELS, in_order, tensors_in_order
from keras_tsconet.distributions.order_copula import values_of

SHAPE = (2, 6)
LEVELS = np.linspace(0.01, 0.99, 50)[:, None, None]
GRAPHS = {
    "pair": [(1, 0)],
    "chain": [(0, 1), (1, 2)],
    "branch": [(0, 1), (1, 2), (3, 1)],
    "long": [(0, 1), (1, 2), (2, 3)],
    "loop": [(0, 1), (0, 2), (1, 3), (2, 3)],
    "two": [(0, 1), (2, 3)],
}


def careless(seed, amounts=False):
    """Four marginals that know nothing of each other."""
    rng = np.random.default_rng(seed)
    means, spreads = rng.uniform(1, 3, (4, *SHAPE)) + np.arange(4)[:, None, None], rng.uniform(0.5, 2, (4, *SHAPE))
    if amounts:
        return [ZeroInflatedGamma(m, m * s, rng.uniform(0.1, 0.6, SHAPE)) for m, s in zip(means, spreads, strict=True)]
    return [Normal(m, s) if k % 2 else StudentT(m, s, 8.0) for k, (m, s) in enumerate(zip(means, spreads, strict=True))]


def latent(count, seed=0):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(4), 0.5 + 0.5 * np.eye(4), (count, *SHAPE))


@pytest.mark.parametrize("amounts", [False, True])
@pytest.mark.parametrize("graph", GRAPHS)
def test_means_quantiles_and_samples_keep_any_order_and_tie_only_at_a_bound(graph, amounts):
    pairs = GRAPHS[graph]
    for seed in range(3):
        marginals = in_order(careless(seed, amounts), pairs)
        samples = values_of(marginals, latent(500, seed), pairs)
        assert not amounts or samples.min() == 0
        for values in ([m.mean() for m in marginals], [m.quantile(LEVELS) for m in marginals], samples):
            for lower, upper in pairs:
                assert ((values[lower] < values[upper]) | (values[lower] == 0) & (values[upper] == 0)).all()


@pytest.mark.parametrize("amounts", [False, True])
@pytest.mark.parametrize("graph", ["pair", "chain", "branch"])
def test_samples_follow_the_marginals(graph, amounts):
    marginals = in_order(careless(0, amounts), GRAPHS[graph])
    samples = values_of(marginals, latent(10_000), GRAPHS[graph])
    for marginal, values in zip(marginals, samples, strict=True):
        for y in marginal.quantile(np.array([0.05, 0.3, 0.7, 0.95])[:, None, None]):
            np.testing.assert_allclose((values <= y).mean(0), marginal.cdf(y), atol=0.02)


@pytest.mark.parametrize("amounts", [False, True])
def test_moments_and_density_agree_with_the_quantiles(amounts):
    lifted = in_order(careless(1, amounts), [(1, 0)])[0]
    fine = lifted.quantile((np.arange(4000)[:, None, None] + 0.5) / 4000)
    np.testing.assert_allclose(lifted.mean(), fine.mean(0), rtol=0.02, atol=0.01)
    np.testing.assert_allclose(lifted.std(), fine.std(0), rtol=0.02)
    y = lifted.quantile(LEVELS)
    smooth = y > 1e-3 if amounts else np.isfinite(y)
    np.testing.assert_allclose(lifted.cdf(y)[smooth], (LEVELS + 0 * y)[smooth], atol=1e-9)
    slope = (lifted.cdf(y + 1e-7) - lifted.cdf(y - 1e-7)) / 2e-7
    mass = lifted.cdf(y) - lifted.cdf_below(y)
    wanted = smooth | (y == 0)
    np.testing.assert_allclose(np.exp(lifted.log_prob(y))[wanted], np.where(y == 0, mass, slope)[wanted], rtol=1e-4)


def test_marginals_that_are_in_order_stay_as_they_are():
    low, high = Normal(np.zeros(SHAPE), 4), Normal(np.full(SHAPE, 9), 4.5)
    lifted = in_order([low, high], [(0, 1)])[1]
    np.testing.assert_array_equal(lifted.quantile(LEVELS), high.quantile(LEVELS))
    np.testing.assert_array_equal([lifted.mean(), lifted.std()], [high.mean(), high.std()])
    z = latent(4000)[..., :2]
    values = values_of([low, lifted], z, [(0, 1)])
    assert (low.from_latent(z[..., 0]) > high.from_latent(z[..., 1])).mean() > 0.01
    assert stats.kstest(high.cdf(values[1]).ravel(), "uniform").pvalue > 0.01


def test_an_order_holds_across_a_variable_that_has_no_forecast():
    low, _, high, _ = careless(2)
    marginals = in_order([low, Normal(np.full(SHAPE, np.nan), np.nan), high], GRAPHS["chain"])
    values = values_of(marginals, latent(500)[..., :3], GRAPHS["chain"])
    assert (values[0] < values[2]).all()
    assert np.isnan(values[1]).all()
    assert np.isnan(marginals[1].mean()).all()


@pytest.mark.parametrize("amounts", [False, True])
def test_the_tensor_form_agrees(amounts):
    from keras_tsconet.runtime import tf

    raw, pairs, wanted = careless(3, amounts), GRAPHS["branch"], special.ndtr(np.arange(-2.0, 3))

    def outputs(marginals, levels):
        parts = zip(*((m.mean(), m.std(), m.quantile(levels[:, None, None])) for m in marginals), strict=True)
        return [np.stack(part, -1)[None].astype(np.float32) for part in parts]

    tensors = map(tf.constant, outputs(raw, np.r_[wanted, QUADRATURE_LEVELS]))
    found = tensors_in_order(*tensors, pairs, [m.support for m in raw])
    for tensor, array in zip(found, outputs(in_order(raw, pairs), wanted), strict=True):
        np.testing.assert_allclose(tensor, array, atol=5e-3)
