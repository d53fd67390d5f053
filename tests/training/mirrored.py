"""Run by test_distribution.py in a process of its own, as devices can be split only before TensorFlow first runs."""

import json

import numpy as np

import keras_tsconet as kt
from keras_tsconet.runtime import tf

cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
strategy = tf.distribute.MirroredStrategy(["CPU:0", "CPU:1"])

rng = np.random.default_rng(0)
x, y = rng.normal(size=(26, 2, 3, 1, 2)), rng.normal(size=(26, 3, 1, 2))
y[:4, :2] = np.nan  # The replicas hold unequal numbers of targets, and of examples, as the batch size is odd.


def network():
    return kt.TSCoNet((3, 1), 2, 2, filters=(2,), units=4, seed=0)


def results(model):
    history = model.fit(x[:17], y[:17], validation_data=(x[17:], y[17:]), batch_size=7, epochs=1, verbose=0)
    return {**history.history, "stddev": model.predict(x[:5], verbose=0)["stddev"].ravel().tolist()}


alone = network()
alone.compile(metrics=["mae"], run_eagerly=True)
with strategy.scope():
    mirrored = network()
    mirrored.compile(metrics=["mae"])
    forecaster = kt.Forecaster(seed=0, epochs=1).fit(kt.synthetic_weather(stations=3, steps=72), verbose=0)
report = {
    "alone": results(alone),
    "mirrored": results(mirrored),
    "copies": [len(strategy.experimental_local_results(m.weights[0].value)) for m in (mirrored, forecaster.model)],
    "forecast": forecaster.forecast().to_frame()["sd"].tolist(),
}
print(json.dumps(report))
