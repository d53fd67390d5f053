"""The benchmarks score rightly, their rivals see no future, and the manual shows what they stored."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scoringrules
from benchmarks import figures, many_leads, one_step, scoring, seasonal, tables
from benchmarks.catalog import JOBS
from benchmarks.datasets import FILES, Case
from benchmarks.job import Setting
from benchmarks.rivals import baselines, modes, regression

import keras_tsconet as kt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
STORED = figures.read(ROOT / "results" / "figures.csv")


@pytest.fixture(scope="module")
def case():
    return Case(kt.synthetic_weather(4, 360))


def changed_after(case, step):
    return Case(case.data.where(case.data.time <= case.times[step], case.data + 5))


def test_crps_is_that_of_scoringrules():
    rng = np.random.default_rng(0)
    observed, quantiles = rng.normal(size=50), np.sort(rng.normal(size=(20, 50)), axis=0)
    expected = scoringrules.crps_quantile(observed, quantiles.T, scoring.LEVELS)
    np.testing.assert_allclose(scoring.crps(observed, quantiles), expected)
    quantiles[:, 0] = np.nan
    with pytest.raises(ValueError, match="no forecast"):
        scoring.crps(observed, quantiles)


@pytest.mark.parametrize("method", one_step.BASELINES)
def test_a_baseline_sees_nothing_of_the_step_that_it_forecasts(case, method):
    before, after = (getattr(baselines, method)(each)[1] for each in (case, changed_after(case, case.test + 4)))
    np.testing.assert_allclose(before[:, :6], after[:, :6])


def test_the_modes_ridge_sees_nothing_after_an_origin(case):
    task = many_leads.Task(case, 3, np.array([case.test + 4, case.test + 9]), np.arange(4))
    before, after = modes.many_leads(task), modes.many_leads(replace(task, case=changed_after(case, case.test + 4)))
    np.testing.assert_allclose(before[:, 0], after[:, 0])
    assert not np.allclose(before[:, 1], after[:, 1])


def test_outlook_skill_runs_from_equal_thirds_to_hindsight_and_the_regression_has_none_of_that(case):
    task = seasonal.Task(case, case.data[["tmin"]].mean("location"))
    thirds = np.broadcast_to(np.array([1, 2]).reshape(2, 1, 1, 1) / 3, task.edges.shape)
    assert list(task.score(thirds).values()) == pytest.approx([0, 0, 0])
    assert list(task.score(1.0 * (task.seasons[task.origins] <= task.edges)).values()) == [1, 1, 1]
    later = replace(task, case=changed_after(case, task.origins[5]))
    np.testing.assert_allclose(regression.seasonal(task)[:, :6], regression.seasonal(later)[:, :6])


def test_the_stored_rivals_can_be_measured_again(shared_data, tmp_path):
    setting = Setting(shared_data, tmp_path, tmp_path / "figures.csv")
    for suite, run, name, method in (
        ("leads", many_leads.rival, "wind", "modes"),
        ("step", one_step.baseline, "states", "ridge"),
    ):
        assert run(setting, name, method) == pytest.approx(STORED[f"{suite}/{name}/{method}"].figures, rel=1e-4)


def test_the_command_stores_each_job_once_and_names_one_that_fails(case, tmp_path):
    (path := tmp_path / FILES["states"]).parent.mkdir()
    case.data.to_dataframe()[["lat", "lon", *case.variables]].to_csv(path)
    script = [sys.executable, ROOT / "scripts" / "benchmark.py", "--data", tmp_path, "--work", tmp_path]
    command = [*script, "--figures", tmp_path / "figures.csv", "--workers", "1", "step/[cs]*/ridge"]
    first, second = (subprocess.run(command, capture_output=True, text=True) for _ in range(2))
    assert (first.returncode, first.stderr.splitlines()[-1]) == (1, "No figures from step/cru/ridge.")
    assert ["step/states/ridge: crps" in run.stderr for run in (first, second)] == [True, False]
    (stored,) = figures.read(tmp_path / "figures.csv").values()
    assert f"| ridge | - / - | {stored.figures['crps']:.4f} /" in second.stdout


def test_a_loss_is_listed_and_a_tie_is_not():
    scores = {"leads/wind/auto": 0.95, "leads/wind/mlp": 0.9, "leads/sst/auto": 0.7, "leads/sst/chronos": 0.699}
    stored = tables.Stored({job: figures.Entry({"crps": crps}) for job, crps in scores.items()})
    assert tables.TABLES["losses"](stored).splitlines()[2:] == ["| many leads, CRPS | wind | small network | 5.6% |"]


def test_the_manual_shows_every_table_as_it_is_stored():
    """If not, run `python scripts/benchmark.py --publish`."""
    assert set(STORED) <= {job.name for job in JOBS}
    texts = [page.read_text("utf-8") for page in PAGES]
    assert [tables.filled(text, tables.Stored(STORED)) for text in texts] == texts
    assert {"".join(texts).count(f"<!-- table: {name} -->") for name in tables.TABLES} == {1}
