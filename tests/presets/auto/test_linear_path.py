import numpy as np
import pytest

from keras_tsconet.presets.auto_v1.linear_path import Design, Regression


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 42)).astype(np.float32)
    y = np.float32(x[:, :2] @ [[1, 0.5], [-1, 0]] + rng.normal(size=(3000, 2)))
    y[rng.random(y.shape) < 0.2] = np.nan
    weight = np.float32(rng.uniform(0.5, 2, 3000))
    design = Design(np.array([0, 0] + [1] * 40), np.ones(42), np.array([1] * 41 + [2]))
    return x, y, weight, Regression(design, [x[:, :10], x[:, 10:]], y, weight, np.arange(3000))


def test_equals_weighted_ridge_by_least_squares(problem):
    x, y, weight, regression = problem
    solved = regression.solve(np.array([[-2.0, 0.0]] * 2))
    for lead, width in ((0, 41), (1, 42)):
        seen = np.isfinite(y[:, lead])
        root, penalty = np.sqrt(weight[seen]), np.r_[0.01, 0.01, np.ones(width - 2)] * weight[seen].sum()
        a = np.vstack([x[seen, :width] * root[:, None], np.diag(np.sqrt(penalty))])
        expected = np.linalg.lstsq(a, np.r_[y[seen, lead] * root, np.zeros(width)])[0]
        np.testing.assert_allclose(solved[:width, lead], expected, atol=1e-4)
    assert solved[41, 0] == 0


def test_penalties_keep_the_signal_and_drop_the_noise(problem):
    regression = problem[-1]
    powers = regression.choose_penalties()
    weights = regression.solve(powers)
    np.testing.assert_allclose(weights[:2, 0], [1, -1], atol=0.1)
    assert abs(weights[2:]).max() < 0.01
    assert regression.error(0, powers[0]) == pytest.approx(1, abs=0.1)
