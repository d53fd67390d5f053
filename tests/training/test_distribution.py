import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from keras_tsconet.runtime import tf


@pytest.fixture(scope="module")
def report():
    done = subprocess.run([sys.executable, Path(__file__).with_name("mirrored.py")], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return json.loads(done.stdout.splitlines()[-1])


def test_two_devices_train_as_one_does(report):
    assert report["copies"][0] == 2
    for name, values in report["alone"].items():
        np.testing.assert_allclose(report["mirrored"][name], values, rtol=1e-4, err_msg=name)


def test_a_forecaster_fits_inside_the_scope(report):
    assert report["copies"][1] == 2 and len(report["forecast"]) == 9 and np.min(report["forecast"]) > 0


def test_an_unsupported_strategy_is_refused_at_the_start(tiny, data):
    model = tiny()
    with tf.distribute.experimental.CentralStorageStrategy(["CPU:0"]).scope():
        for start in (tiny, lambda: model.fit(*data.train)):
            with pytest.raises(ValueError, match=r"CentralStorageStrategy.*MirroredStrategy"):
                start()


def test_a_model_made_outside_the_scope_is_refused_inside_it(tiny, data):
    model = tiny()
    with tf.distribute.MirroredStrategy(["CPU:0"]).scope(), pytest.raises(ValueError, match="inside the scope"):
        model.fit(*data.train)
