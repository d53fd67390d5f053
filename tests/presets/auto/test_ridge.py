import numpy as np
import pytest

from keras_tsconet.presets.auto.ridge import Regression, solve


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    x, own = np.float32(rng.normal(size=(3000, 41))), np.float32(rng.normal(size=(3000, 2, 1)))
    y = np.float32(x[:, :2] @ [[1, 0.5], [-1, 0]] + own[..., 0] + rng.normal(size=(3000, 2)))
    y[rng.random(y.shape) < 0.2] = np.nan
    weight = np.float32(rng.uniform(0.5, 2, 3000))
    regression = Regression(np.array([0, 0] + [1] * 39 + [2]), np.ones(42), 2)
    for fold, rows in regression.batches(np.arange(3000), np.ones(3000, bool)):
        regression.folds[fold].add(x[rows], own[rows], y[rows], weight[rows])
    return x, own, y, weight, regression


def solved(regression, lead, penalty):
    gram, cross, total = (sum(getattr(f, name)[lead] for f in regression.folds) for name in ("gram", "cross", "weight"))
    return solve(gram, cross, total * penalty)


@pytest.mark.parametrize("lead", [0, 1])
def test_equals_weighted_ridge_by_least_squares(problem, lead):
    x, own, y, weight, regression = problem
    penalty, seen = np.r_[0.01, 0.01, np.inf, np.ones(39)], np.isfinite(y[:, lead])
    kept, root = np.isfinite(penalty), np.sqrt(weight[seen])
    rows = np.c_[x, own[:, lead]][seen][:, kept] * root[:, None]
    a = np.vstack([rows, np.diag(np.sqrt(penalty[kept] * weight[seen].sum()))])
    expected = np.linalg.lstsq(a, np.r_[y[seen, lead] * root, np.zeros(41)])[0]
    weights = solved(regression, lead, penalty)
    np.testing.assert_allclose(weights[kept], expected, atol=1e-4)
    assert weights[2] == 0


def test_penalties_keep_the_signal_and_drop_the_noise(problem):
    regression = problem[-1]
    weights = solved(regression, 0, regression.choose_penalties()[0])
    np.testing.assert_allclose(weights[[0, 1, -1]], [1, -1, 1], atol=0.1)
    assert abs(weights[2:-1]).max() < 0.01
