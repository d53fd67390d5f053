"""Making the runs that a folder still lacks."""

import sys

from keras_tsconet.errors import notice
from keras_tsconet.progress import progress
from keras_tsconet.study.cases import REAL
from keras_tsconet.study.cluster import results_of
from keras_tsconet.study.plan import Plan
from keras_tsconet.study.result import Result
from keras_tsconet.study.store import Store
from keras_tsconet.study.worker import benchmark_for


def run_study(
    plan: Plan, store: Store, scheduler: str | None = None, workers: int | None = None, retry_failed: bool = False
) -> int:
    """Store each result as it comes, and return how many were new."""
    if REAL in plan.cases:
        methods = {method for task in plan.tasks() if task.case.name == REAL for method in task.methods}
        benchmark_for(plan.cases[REAL], 0).check(sorted(methods))
    stored = store.open_for(plan)
    tasks = list(plan.tasks({result.key for result in stored if not (retry_failed and result.status == "failed")}))
    if not tasks:
        return 0
    ours = Result.begin(tasks[0], tasks[0].methods[0]).versions
    if changed := sorted({name for result in stored for name in ours if result.versions.get(name) != ours[name]}):
        notice(f"Some stored runs were made with another version of {', '.join(changed)}. The tables list both.")
    total = sum(len(task.methods) for task in tasks)
    with progress(total=total, unit="fit", desc="Study", smoothing=0) as bar:
        for done, result in enumerate(results_of(tasks, scheduler, workers), 1):
            store.save(result)
            bar.update()
            if result.error:
                outcome = f"{result.status}. {result.error}"
                bar.write(f"{done}/{total} {result.case} run {result.run} {result.method}: {outcome}", sys.stderr)
    return total
