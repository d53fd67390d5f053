import json

import pytest

import keras_tsconet as kt
from keras_tsconet.study.cases import Settings
from keras_tsconet.study.plan import METHODS, SWEPT_METHODS, Plan
from keras_tsconet.study.result import Result
from keras_tsconet.study.store import Store

SMALL = Settings(shape=(4, 4), steps=30, epochs=1)


def keys(plan, done=()):
    return [(task.case.name, task.run, method) for task in plan.tasks(done) for method in task.methods]


def stored(folder, plan):
    store = Store(folder)
    store.open_for(plan)
    for task in plan.tasks():
        store.save(Result.begin(task, task.methods[0]))
    return store


def test_every_fit_is_planned_once_and_run_by_run():
    planned = keys(Plan(SMALL, runs=3, noise_runs=2))
    assert len(planned) == len(set(planned))
    assert [run for _, run, _ in planned] == sorted(run for _, run, _ in planned)

    def methods(case, run):
        return {method for *key, method in planned if key == [case, run]}

    assert methods("kappa2-eta10", 2) == methods("kappa0-eta10", 0) == set(METHODS)
    assert (methods("kappa2-eta30", 1), methods("kappa2-eta30", 2)) == (set(SWEPT_METHODS), set())
    assert methods("real", 0) - methods("real", 1) == {"kriging", "persistence", "climatology"}


def test_methods_that_share_stage_one_share_a_task():
    groups = [set(task.methods) for task in Plan(SMALL, 1, 1, ["real"]).tasks() if len(task.methods) > 1]
    assert groups == [{"deterministic", "tsconet", "beta-nll-warm"}]


def test_a_larger_plan_adds_only_what_is_new():
    first = keys(Plan(SMALL, 1, 1, ["orders"], ["tsconet"]))
    larger = Plan(SMALL, 2, 1, ["orders", "noise"], ["tsconet", "auto"])
    assert sorted(first + keys(larger, first)) == sorted(keys(larger))


def test_runs_and_orders_have_their_own_seeds_and_noise_levels_share_theirs():
    cases = Plan(SMALL, 1, 1).cases
    assert len({case.seed(run) for case in cases.values() for run in range(5)}) == 4 * 5
    assert cases["kappa2-eta1"].seed(3) == cases["kappa2-eta30"].seed(3)


def test_other_settings_are_refused_even_for_other_cases(tmp_path):
    store = stored(tmp_path, Plan(SMALL, 1, 1, ["orders"], ["kriging"]))
    with pytest.raises(kt.DataError, match="seed 0, not 1"):
        store.open_for(Plan(Settings(1, (4, 4), 30, 1), 1, 1, ["real"]))
    assert len(store.open_for(Plan(SMALL, 5, 5))) == 6


def test_other_data_is_refused(tmp_path):
    data = kt.synthetic_weather(3, 40)
    store = stored(tmp_path, Plan(SMALL, 1, 1, ["real"], ["kriging"], data))
    assert len(store.open_for(Plan(SMALL, 1, 1, ["real"], data=data.copy(deep=True)))) == 1
    for other in (None, data + 1):
        with pytest.raises(kt.DataError, match="other settings: data"):
            store.open_for(Plan(SMALL, 1, 1, ["real"], data=other))


def test_a_folder_of_other_files_and_a_damaged_run_are_refused(tmp_path):
    plan = Plan(SMALL, 1, 1, ["real"], ["kriging"])
    store = stored(tmp_path / "study", plan)
    with pytest.raises(kt.DataError, match="not a study"):
        Store(tmp_path).open_for(plan)
    path = store.folder / "runs/real/000-kriging.json"
    assert {"seed", "settings", "versions"} <= set(json.loads(path.read_text()))
    path.write_text("{")
    with pytest.raises(kt.DataError, match=r"000-kriging\.json"):
        store.open_for(plan)


def test_an_error_is_stored_without_folders():
    task = next(Plan(SMALL, 1, 1).tasks())
    result = Result.begin(task, "direct").fail(OSError("no '/home/ann/x.py' or C:\\Users\\ann\\y.py,\n70/15/15"))
    assert (result.status, result.error) == ("failed", "OSError: no 'x.py' or y.py, 70/15/15")


def test_a_smoke_run_is_shorter_but_tries_every_method():
    planned = keys(Plan(Settings.quick(), 1, 1))
    assert {method for *_, method in planned} == set(METHODS)
    assert [case for case, _, method in planned if method == "direct"] == ["kappa2-eta10"]
    assert len([case for case, _, method in planned if method == "tsconet"]) == 5


def test_results_are_gathered_into_one_table_and_come_back_the_same(tmp_path):
    plan = Plan(SMALL, 2, 1, ["orders"], ["kriging"])
    store = stored(tmp_path, plan)
    results = store.results()
    results[0].scores = {"rmse": {"": 1 / 3, "=a, b": 0.1, "NA": 2e-9}}
    results[1].fail(ValueError('one, "two"'))
    store.gather(results)
    assert not list(tmp_path.glob("runs/*/*"))
    assert store.open_for(plan) == results

    header, _, *others = (tmp_path / "runs.csv").read_text().splitlines(keepends=True)
    (tmp_path / "runs.csv").write_text("".join([header, *others]))
    assert keys(plan, {result.key for result in store.results()}) == [results[0].key]
    (tmp_path / "scores.csv").unlink()
    with pytest.raises(kt.DataError, match=r"damaged.*scores\.csv"):
        store.results()
