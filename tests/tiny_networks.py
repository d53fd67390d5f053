"""Fixtures that the tests of the networks and of their training share."""

from types import SimpleNamespace

import numpy as np
import pytest

from keras_tsconet.models import TSCoNet


@pytest.fixture(scope="session")
def data():
    """Windows of a persistent 3 x 2 field of two variables whose noise is correlated, with a few gaps."""
    rng = np.random.default_rng(0)
    noise = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], (62, 3, 2))
    series = np.float32(np.sin(np.arange(62) / 2)[:, None, None, None] + 0.4 * noise)
    series[[7, 55], 0, 0, 0] = np.nan
    x, y = np.stack([series[:-2], series[1:-1]], 1), series[2:]
    return SimpleNamespace(series=series, x=x, y=y, train=(x[:45], y[:45]), held_out=(x[45:], y[45:]))


@pytest.fixture(scope="session")
def tiny():
    """Makes a small network for `data`. `eager` saves the tracing, where that is not what is tested."""

    def make(eager=False, seed=0, **kwargs):
        model = TSCoNet((3, 2), 2, 2, filters=(3,), units=6, seed=seed, **kwargs)
        if eager:
            model.compile(run_eagerly=True)
        return model

    return make
