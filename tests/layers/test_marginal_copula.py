import numpy as np
import pytest
from scipy import integrate, optimize, stats

from keras_tsconet.layers import GaussianCopula, MarginalCopula
from keras_tsconet.runtime import tf

RAIN = "zero-inflated-gamma"
MIXED = [RAIN, "student-t", "normal"]
R = np.array([[1, 0.6, -0.4], [0.6, 1, -0.2], [-0.4, -0.2, 1]])
WET, DRY = stats.gamma(0.8, scale=5), 0.65
STUDENT, NORMAL = stats.t(5, 1, 2), stats.norm(-1, 0.5)
PARAMETERS = {
    RAIN: ((1 - DRY) * WET.mean(), WET.std(), DRY),
    "student-t": (STUDENT.mean(), STUDENT.std(), 5),
    "normal": (NORMAL.mean(), NORMAL.std(), 0),
}


def layer_with(marginals, correlation, **kwargs):
    layer = MarginalCopula(marginals, shrinkage=0, **kwargs)
    layer.set_correlation(correlation)
    return layer


def arguments(marginals, y):
    y = np.atleast_2d(np.float32(y))
    return [
        tf.constant(y),
        *(tf.constant(np.ones_like(y) * p) for p in np.float32([PARAMETERS[m] for m in marginals]).T),
    ]


def score_and_density(marginal, y):
    if marginal == RAIN:
        return stats.norm.ppf(DRY + (1 - DRY) * WET.cdf(y)), (1 - DRY) * WET.pdf(y)
    family = STUDENT if marginal == "student-t" else NORMAL
    return stats.norm.ppf(family.cdf(y)), family.pdf(y)


def integrated_nll(marginals, correlation, y):
    """The latent normal density, integrated by the trapezium rule over the values that the zeros stand for."""
    seen = np.flatnonzero(~np.isnan(y))
    below = np.linspace(-7, stats.norm.ppf(DRY), 801)
    axes, jacobian = [], 1
    for k in seen:
        if marginals[k] == RAIN and y[k] == 0:
            axes.append(below)
        else:
            score, density = score_and_density(marginals[k], y[k])
            axes.append([score])
            jacobian *= density / stats.norm.pdf(score)
    latent = stats.multivariate_normal(cov=correlation[np.ix_(seen, seen)])
    mass = latent.pdf(np.stack(np.meshgrid(*axes, indexing="ij"), -1))
    while np.ndim(mass):
        mass = integrate.trapezoid(mass, below)
    return -np.log(mass * jacobian)


@pytest.mark.parametrize(
    "y",
    [[3, 2, -1.3], [0.01, -9, 0.2], [30, 1, -1], [0, 2, -1.3], [0, 9, -2], [0, np.nan, -0.5], [np.nan, 4, -2]],
)
def test_is_exact_with_at_most_one_zero(y):
    nll = layer_with(MIXED, R)(*arguments(MIXED, y))
    assert nll.numpy()[0] == pytest.approx(integrated_nll(MIXED, R, y), abs=5e-4)


@pytest.mark.parametrize(("rho", "most"), [(-0.5, 0.02), (0.3, 0.005), (0.6, 0.01), (0.9, 0.02)])
def test_two_zeros_are_close_to_the_integral(rho, most):
    marginals = [RAIN, RAIN, "normal"]
    correlation = np.array([[1, rho, -0.3], [rho, 1, -0.3], [-0.3, -0.3, 1]])
    rows = [[0, 0, third] for third in (-2, -1, 0, np.nan)]
    nll = layer_with(marginals, correlation)(*arguments(marginals, rows)).numpy()
    error = abs(nll - [integrated_nll(marginals, correlation, y) for y in rows]).max()
    print(f"two zeros, correlation {rho}: largest error {error:.4f} nats")
    assert error < most


def test_normal_marginals_give_the_gaussian_copula():
    y, mean, spread = np.random.default_rng(0).uniform(0.5, 2, (3, 4, 5, 3))
    y[0, :3] = np.where(np.tri(3), np.nan, y[0, :3])
    gaussian = GaussianCopula(0)
    gaussian.set_correlation(R)
    nll = layer_with(["normal"] * 3, R)(y, mean, spread, 0 * mean)
    np.testing.assert_allclose(nll, gaussian(y, mean, spread), atol=1e-4)


def gradients(layer, y):
    y, *parameters = arguments(layer.marginals, y)
    with tf.GradientTape() as tape:
        tape.watch(parameters)
        nll = layer(y, *parameters)
    return nll.numpy(), *(gradient.numpy() for gradient in tape.gradient(nll, [*parameters, layer.factor]))


@pytest.mark.parametrize("margins_first", [False, True])
def test_gradients_are_finite_at_zeros_gaps_centres_and_outliers(margins_first):
    rain, other = [0, 1e-20, 2, 1e4, np.nan], [1, -1, -1e4, 1e4, np.nan]
    y = np.stack(np.meshgrid(rain, other, other, rain), -1).reshape(-1, 4)
    layer = layer_with([*MIXED, RAIN], 0.1 * np.eye(4) + 0.9, margins_first=margins_first)
    results = gradients(layer, y)
    assert all(np.isfinite(result).all() for result in results)
    assert not any(gradient[np.isnan(y)].any() for gradient in results[1:4])


def test_gradients_equal_finite_differences():
    y = [[3, 2, -1.3], [0, 4, -0.5], [1, 1, 0]]  # The last has the Student-t at its centre.
    layer, step = layer_with(MIXED, R), 4e-3
    for position, gradient in enumerate(gradients(layer, y)[1:4], 1):
        for k in range(3):
            up, down = arguments(MIXED, y), arguments(MIXED, y)
            up[position] += step * tf.one_hot(k, 3)
            down[position] -= step * tf.one_hot(k, 3)
            np.testing.assert_allclose(gradient[:, k], (layer(*up) - layer(*down)) / (2 * step), rtol=0.01, atol=0.005)


def test_margins_first_keeps_the_value_and_hides_the_copula_from_the_marginals():
    y = [[3, 2, -1.3], [0, 4, -0.5]]
    first, joint = (gradients(layer_with(MIXED, R, margins_first=flag), y) for flag in (True, False))
    independent = gradients(layer_with(MIXED, np.eye(3)), y)
    for same in (0, 4):
        np.testing.assert_allclose(first[same], joint[same], atol=1e-5)
    np.testing.assert_allclose(first[1:4], independent[1:4], atol=1e-4)
    assert not np.allclose(first[1], joint[1], atol=0.01)


def test_recovers_a_known_correlation_with_65_percent_zeros():
    marginals, truth = [RAIN, RAIN, "normal"], np.array([[1, 0.7, -0.5], [0.7, 1, -0.3], [-0.5, -0.3, 1]])
    level = stats.norm.cdf(np.random.default_rng(0).multivariate_normal(np.zeros(3), truth, 6000))
    y = np.c_[WET.ppf(np.maximum(level[:, :2] - DRY, 0) / (1 - DRY)), NORMAL.ppf(level[:, 2])]
    assert (y[:, :2] == 0).mean() == pytest.approx(0.65, abs=0.02)
    layer = layer_with(marginals, np.eye(3), margins_first=True)

    def loss_and_gradient(factor):
        layer.factor.assign(factor)
        nll, *_, gradient = gradients(layer, y)
        return nll.mean(dtype=float), gradient.astype(float) / len(y)

    best = optimize.minimize(loss_and_gradient, np.zeros(6), jac=True, method="L-BFGS-B", options={"maxfun": 20})
    layer.factor.assign(best.x)
    error, naive = (abs(estimate - truth).max() for estimate in (layer.correlation.numpy(), np.corrcoef(y.T)))
    print(f"65% zeros: largest error in the correlation {error:.3f}; Pearson's {naive:.3f}")
    assert error < 0.03 and naive > 0.1


def test_misuse_is_explained():
    with pytest.raises(ValueError, match="choose from normal"):
        MarginalCopula(["gauss"])
    with pytest.raises(ValueError, match="a list"):
        MarginalCopula("normal")
    with pytest.raises(ValueError, match="each of 2 marginals"):
        MarginalCopula(["normal", "normal"])(*arguments(MIXED, [1, 1, 1]))
