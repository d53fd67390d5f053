import shlex

import numpy as np
import pytest
from click.testing import CliRunner

import keras_tsconet as kt
from keras_tsconet.cli import main


@pytest.fixture(scope="session")
def weather():
    """Ten years at three stations, with a covariate of each kind."""
    data = kt.synthetic_weather(3, 120)
    data = data.assign_coords(location=["00123", "Zürich", "=北京"])
    rng = np.random.default_rng(0)
    return data.assign(
        height=("location", [10.0, 400.0, 50.0]),
        ocean=("time", rng.normal(size=120)),
        holiday=("time", rng.integers(0, 2, 120).astype(float)),
    )


@pytest.fixture
def tsconet(tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
