import gc
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

import keras_tsconet as kt
from keras_tsconet.baselines import Kriging, Persistence
from keras_tsconet.cli import main
from keras_tsconet.distributions.families import Normal
from keras_tsconet.study import runner
from keras_tsconet.study.cases import Case, Settings
from keras_tsconet.study.plan import Plan, Task
from keras_tsconet.study.store import Store
from keras_tsconet.study.worker import perform

distributed = pytest.importorskip("distributed")

PLAN = Plan(Settings.quick(), 4, 4, ["orders"], ["persistence"])


@pytest.fixture(scope="module")
def expected():
    """The scores of PLAN, made in this process with no cluster."""
    return {result.key: result.scores["rmse"][""] for task in PLAN.tasks() for result in perform(task)}


def rmse_in(store):
    return {result.key: result.scores["rmse"][""] for result in store.results()}


@contextmanager
def process(*arguments, cwd):
    cwd.mkdir(exist_ok=True)
    started = psutil.Popen([sys.executable, "-m", *arguments], cwd=cwd, stderr=subprocess.DEVNULL)
    try:
        yield started
    finally:
        kill(started)


def kill(started):
    with suppress(psutil.NoSuchProcess):
        for each in [started, *started.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
    started.wait()


def test_a_worker_killed_midway_loses_nothing(tmp_path, expected):
    local = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, dashboard_address=None, **local))
        options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"
        workers = [
            stack.enter_context(
                process("dask", "worker", cluster.scheduler_address, *options.split(), cwd=tmp_path / name)
            )
            for name in "ab"
        ]
        client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        class Killing(Store):
            def save(self, result):
                super().save(result)
                if len(self.results()) == 3:
                    kill(workers[0])

        store = Killing(tmp_path / "study")
        assert runner.run_study(PLAN, store, cluster.scheduler_address) == len(expected)
        assert len(client.nthreads()) == 1
    assert rmse_in(store) == pytest.approx(expected, rel=1e-9)
    assert not list((tmp_path / "b").iterdir())


def test_a_killed_study_resumes_with_nothing_lost_or_repeated(tmp_path, expected):
    store = Store(tmp_path / "study-quick")
    command = "keras_tsconet study --quick --runs 4 --experiments orders --methods persistence --workers 1"
    with process(*command.split(), cwd=tmp_path) as study:
        while len(store.results()) < 2 and study.poll() is None:
            time.sleep(0.01)
    written = {path: path.stat().st_mtime_ns for path in store.folder.glob("runs/*/*.json")}
    assert 2 <= len(written) < len(expected)
    assert runner.run_study(PLAN, store, workers=2) == len(expected) - len(written)
    assert {path: path.stat().st_mtime_ns for path in written} == written
    assert rmse_in(store) == pytest.approx(expected, rel=1e-9)
    assert runner.run_study(PLAN, store) == 0


@pytest.fixture
def study(tmp_path, monkeypatch):
    """The command, with its tasks done in this process."""
    monkeypatch.setattr(runner, "results_of", lambda tasks, *_: (result for t in tasks for result in perform(t)))
    monkeypatch.chdir(tmp_path)
    return lambda options: CliRunner().invoke(main, ["study", "--quick", "--out", "out", *options.split()])


def test_failed_and_diverged_runs_are_recorded_and_the_rest_go_on(study, monkeypatch):
    predict = Persistence._predict

    def not_finite(*arguments):
        marginals, dependence = predict(*arguments)
        return [Normal(m.mean() * float("inf"), m.std()) for m in marginals], dependence

    options = "--experiments real --methods kriging,persistence,climatology"
    with monkeypatch.context() as patch:
        patch.setattr(Kriging, "_predict", lambda *_: 1 / 0)
        patch.setattr(Persistence, "_predict", not_finite)
        assert study(options).exit_code == 1
    assert pd.read_csv("out/runs.csv").status.tolist() == ["failed", "diverged", "ok"]
    monkeypatch.setattr("keras_tsconet.study.outputs.figures_of", lambda *_, **__: [])
    assert study(f"{options} --retry-failed").exit_code == 0
    assert pd.read_csv("out/runs.csv").status.tolist() == ["ok", "diverged", "ok"]


def test_tables_and_figures_come_from_the_stored_runs_alone(study, tmp_path):
    weather = kt.synthetic_weather(4, 60)[["tmin", "tmax"]].rename(tmin="$a_b_c$/day")
    weather.to_dataframe().reset_index().to_csv("weather.csv", index=False)
    done = study("--experiments noise,real --methods kriging --data weather.csv --start 2001")
    assert (done.exit_code, "smoke run" in done.stderr) == (0, True)
    page = (tmp_path / "out/tables.md").read_text()
    for part in ("smoke run", "## Noise sweep", "## Real data", "## Calibration", "## Joint gain", "## Theory"):
        assert part in page
    assert "synthetic" not in page
    kinds = {path.stem.split("kriging-")[1] for path in tmp_path.glob("out/figures/*.png")}
    assert kinds == {"series", "maps-1", "maps-2", "maps-3", "stations", "means", "residuals"}
    for path in tmp_path.glob("out/**/*.*"):
        assert str(tmp_path).encode() not in path.read_bytes()

    for path in [tmp_path / "weather.csv", tmp_path / "out/tables.md", *tmp_path.glob("out/runs/*/*.nc")]:
        path.unlink()
    assert study("--tables-only").exit_code == 0
    assert (tmp_path / "out/tables.md").read_text() == page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--methods arima", "Unknown method 'arima'"),
        ("--experiments all", "choose from"),
        ("--start 2000", "--data"),
        ("--tables-only", "no stored runs"),
    ],
)
def test_bad_options_write_nothing(study, tmp_path, options, message):
    refused = study(options)
    assert (refused.exit_code, message in refused.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["direct", "auto"])
def test_a_worker_keeps_nothing_of_a_fit(method):
    from keras_tsconet.runtime import keras, tf

    case, counts = Case.simulated(Settings(shape=(4, 4), steps=40, epochs=1), 0, 10), []
    for run in (1, 2):
        assert [result.error for result in perform(Task(case, run, (method,)))] == [""]
        counts.append(sum(issubclass(type(found), tf.Graph | keras.Model) for found in gc.get_objects()))
    assert counts[1] <= counts[0]
