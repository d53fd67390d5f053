"""The manual's recipe for a baseline, followed in a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt

FILE = """
import numpy as np

from keras_tsconet.baselines.baseline import Baseline
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal


class LongRunMean(Baseline):
    def _predict(self, values, times, first, lead):
        mean, spread = np.broadcast_to(self._fitted.mean(0), values[first:].shape), self._fitted.std(0)
        marginals = [Normal(mean[..., k], spread[:, k]) for k in range(values.shape[-1])]
        return marginals, Dependence.between_variables(np.eye(values.shape[-1]))
"""
LINE = 'from keras_tsconet.baselines.toy import LongRunMean; BASELINES["toy"] = LongRunMean\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    baselines = shutil.copytree(Path(kt.__file__).parent, folder / "keras_tsconet") / "baselines"
    (baselines / "toy.py").write_text(FILE)
    with (baselines / "__init__.py").open("a") as names:
        names.write(LINE)
    return folder


def tsconet(folder, line):
    command, environment = [sys.executable, "-m", "keras_tsconet", *line.split()], {"PYTHONPATH": str(folder)}
    done = subprocess.run(command, cwd=folder, env={**os.environ, **environment}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_evaluate_scores_a_toy_baseline(folder):
    weather = kt.synthetic_weather(5, 100)
    weather.to_netcdf(folder / "weather.nc")
    (row,) = json.loads(tsconet(folder, "evaluate weather.nc --methods toy --json"))
    y = weather.to_dataarray().values
    errors = (y[:, 85:] - y[:, :85].mean(1, keepdims=True)) / y[:, :70].std((1, 2), keepdims=True)
    assert (row["method"], row["rmse"]) == ("toy", pytest.approx(np.sqrt((errors**2).mean()), rel=1e-4))
    assert row["skill"] < 0


def test_the_study_runs_and_tabulates_a_toy_baseline(folder):
    pytest.importorskip("distributed")
    tsconet(folder, "study --quick --experiments real --methods toy --workers 1 --out study")
    runs = pd.read_csv(folder / "study" / "runs.csv")
    assert (runs.method.tolist(), runs.status.tolist()) == (["toy"], ["ok"])
    assert re.search(r"\| toy +\|", (folder / "study" / "tables.md").read_text("utf-8"))
