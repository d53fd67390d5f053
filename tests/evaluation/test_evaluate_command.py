import json
import subprocess
import sys

import pandas as pd
import pytest
from click.testing import CliRunner

import keras_tsconet as kt
from keras_tsconet.cli import main
from keras_tsconet.evaluation import METHODS


@pytest.fixture
def evaluate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kt.synthetic_weather(4, 96).to_dataframe().reset_index().to_csv("weather.csv", index=False)
    return lambda options: CliRunner().invoke(main, ["evaluate", "weather.csv", *options.split()])


def test_text_json_and_file_hold_the_same_scores(evaluate):
    options = "--methods persistence,climatology --start 2001 --end 2005"
    rows = json.loads(evaluate(f"{options} --json --out scores.csv").stdout)
    assert [(row["method"], row["n"]) for row in rows] == [("persistence", 108), ("climatology", 108)]
    assert rows[1]["nll"] is None
    assert pd.read_csv("scores.csv").crps.tolist() == pytest.approx([row["crps"] for row in rows])
    lines = evaluate(options).stdout.splitlines()
    assert (len(lines), lines[1].split()[:2]) == (3, ["persistence", f"{rows[0]['rmse']:.4f}"])


def test_a_horizon_gives_each_lead_its_rows(evaluate):
    rows = json.loads(evaluate("--methods kriging --horizon 2 --by place --json").stdout)
    assert [row["lead"] for row in rows] == [1] * 4 + [2] * 4
    assert len({row["location"] for row in rows}) == 4


def test_the_report_names_each_method(evaluate, tmp_path):
    assert evaluate("--methods persistence,kriging --report page.html").exit_code == 0
    assert all(name in (tmp_path / "page.html").read_text() for name in ("persistence", "kriging"))


def test_help_lists_every_method(evaluate):
    text = "".join(evaluate("--help").stdout.split())
    assert [name for name in METHODS if name not in text] == []


def test_faults_are_reported_before_tensorflow_is_imported(evaluate):
    faults = ["--methods auto,arima", "--out weather.csv", "--report no/page.html", "--end 2000", "--lookback 90"]
    script = f"""
import sys
from click.testing import CliRunner
from keras_tsconet.cli import main
for options in {faults}:
    result = CliRunner().invoke(main, ["evaluate", "weather.csv", *options.split()])
    print(result.exit_code, "tensorflow" in sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["2 False"] * len(faults)
