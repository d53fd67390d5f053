import numpy as np
import pytest
from scipy import stats

from keras_tsconet.study import summary
from keras_tsconet.study.cases import Settings
from keras_tsconet.study.plan import Plan, Task
from keras_tsconet.study.result import Result
from keras_tsconet.study.tables import tables_page
from keras_tsconet.study.theory import theory_table

CASES = Plan(Settings(), 1, 1).cases


@pytest.fixture(scope="module")
def theory():
    return theory_table()


def result(case, run, method, rmse, variable="y1", **more):
    made = Result.begin(Task(CASES[case], run, (method,)), method)
    made.scores = {"rmse": {"": rmse, variable: rmse, "y2": rmse}, **{name: {"": v} for name, v in more.items()}}
    return made


def test_theory_holds(theory):
    np.testing.assert_allclose(theory.measured, theory.predicted, rtol=0.03, atol=0.015)
    predicted = theory.set_index(["correlation", "quantity"]).predicted
    assert predicted["simulated", "smallest eigenvalue of R"] == pytest.approx(0.142, abs=5e-4)
    assert predicted["simulated", "joint NLL: its condition number"] == pytest.approx(18.3, abs=0.05)
    assert predicted[:, "MSE: trace of the gradient's covariance"].tolist() == pytest.approx([3, 3, 3])


def test_means_and_pairs_leave_out_a_diverged_run(theory):
    ours, theirs = [0.9, 1.0, 1.4, 0.5], [1.0, 1.3, 1.2]
    results = [result("kappa0-eta10", run, "tsconet", value) for run, value in enumerate(ours)]
    results += [result("kappa0-eta10", run, "direct", value) for run, value in enumerate(theirs)]
    results.append(result("kappa0-eta10", 3, "direct", 0).fail(FloatingPointError("The loss is NaN.")))
    tidy = summary.scores_table(results)
    (pair,) = summary.paired_table(tidy).itertuples()
    assert (pair.pairs, pair.win_rate) == (3, pytest.approx(2 / 3))
    assert pair.p == pytest.approx(stats.ttest_rel(ours[:3], theirs).pvalue)
    page = tables_page(results, summary.summary_table(tidy), summary.paired_table(tidy), theory)
    assert f"0.950 ± {stats.sem(ours):.3f} (0.929)" in page
    assert "diverged" in page
    assert "smoke run" not in page


def test_on_real_data_every_seed_meets_the_one_kriging_run():
    results = [result("real", run, "tsconet", 0.4 + 0.2 * run, nll=1.0, joint_gain=0.75) for run in range(3)]
    tidy = summary.scores_table([*results, result("real", 0, "kriging", 0.7, nll=0.5, joint_gain=0)])
    assert summary.paired_table(tidy)[["pairs", "win_rate"]].values.tolist() == [[3, 2 / 3]]
    assert tidy[tidy.score == "net"].value.tolist() == [-0.25] * 3
    assert tidy[tidy.score == "net_per_place"].value.tolist() == [0.25] * 3


def test_a_variable_name_stays_text(theory):
    results = [result("real", 0, "tsconet", 0.4, variable="<b>|x")]
    tidy = summary.scores_table(results)
    assert r"RMSE \<b\>\|x" in tables_page(results, summary.summary_table(tidy), summary.paired_table(tidy), theory)
