"""The recipes of docs/architecture.md: a feature and a family are each one class and one line."""

import numpy as np
import pytest
from contract import cube
from scipy import stats

import keras_tsconet as kt
from keras_tsconet.distributions.families import FAMILIES, Family
from keras_tsconet.presets.auto.features import FEATURES, Column, FeatureBlock
from keras_tsconet.runtime import tf


class LatestSize(FeatureBlock):
    name = "latest size"

    def columns(self, spec):
        return [Column("size", channel) for channel in range(spec.channels)]

    def compute(self, history):
        return history.xp.abs(history.at(history.series, history.origins)) - 0.8


class Logistic(Family):
    """`spread` is the logistic's scale."""

    name = "logistic"

    def quantile(self, level):
        return stats.logistic.ppf(level, self.centre, self.spread)

    def cdf(self, y):
        return stats.logistic.cdf(y, self.centre, self.spread)

    def log_prob(self, y):
        return stats.logistic.logpdf(y, self.centre, self.spread)

    @staticmethod
    def tensor_log_prob(y, mean, spread, shape):
        return tf.math.log_sigmoid((y - mean) / spread) + tf.math.log_sigmoid((mean - y) / spread) - tf.math.log(spread)

    @staticmethod
    def tensor_latent(y, mean, spread, shape):
        return tf.math.ndtri(tf.clip_by_value(tf.sigmoid((y - mean) / spread), 1e-6, 1 - 1e-6))

    @staticmethod
    def tensor_quantile(level, mean, spread, shape):
        return mean + spread * tf.math.log(level / (1 - level))


@pytest.fixture(scope="module")
def data():
    """`echo` is the size of the last step's `push`, which no linear term can see."""
    base, rng = kt.synthetic_weather(stations=5).tmin, np.random.default_rng(0)
    push, noise = rng.normal(size=(2, *base.shape))
    echo = abs(np.roll(push, 1, 0)) - 0.8 + 0.1 * noise
    return base.coords.to_dataset().assign(push=(base.dims, push), echo=(base.dims, echo))


@pytest.fixture(scope="module")
def fitted(data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(FEATURES, LatestSize.name, LatestSize())
        patch.setitem(FAMILIES, Logistic.name, Logistic)
        forecaster = kt.Forecaster(seed=0, epochs=1, marginals={"push": "logistic"})
        yield forecaster.fit(data.isel(time=slice(200)), verbose=0)


def test_a_new_feature_informs_the_forecast(fitted, data):
    assert (fitted.backtest(data, data.time.values[200]).mean() - data).echo.std() < 0.4 * data.echo.std()


def test_a_new_family_gives_the_forecast_its_shape(fitted):
    quantiles = fitted.forecast().quantile([0.5, 0.75, 0.999]).push.values
    np.testing.assert_allclose(
        (quantiles[2] - quantiles[0]) / (quantiles[1] - quantiles[0]), np.log(999) / np.log(3), 1e-4
    )
    assert "push logistic" in fitted.summary()


def test_both_are_saved_and_exported(fitted, data, tmp_path):
    fitted.save(tmp_path / "model.keras")
    kt.load(tmp_path / "model.keras").export(tmp_path / "served")
    history = np.float32(cube(data.isel(time=slice(200)))[None])
    model = tf.saved_model.load(str(tmp_path / "served"))
    served = model.serve(history, [0])
    np.testing.assert_allclose(served["quantiles"][0], cube(fitted.forecast().quantile(), "quantile"), atol=2e-3)
