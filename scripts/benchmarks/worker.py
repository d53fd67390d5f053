"""Runs jobs in a child process. It imports nothing heavy, so that a job is timed with its own imports only."""

import json
import sys
import time
import traceback
import warnings
from importlib import import_module
from pathlib import Path

from benchmarks.job import Job, Setting


def main(order: str) -> int:
    shared, out, smoke, commit, jobs = json.loads(order)
    setting, failures = Setting(Path(shared), Path(out), smoke), 0
    warnings.simplefilter("ignore")
    for job in (Job(**fields) for fields in jobs):
        start = time.perf_counter()
        module, function = job.function.split(".")
        try:
            result = getattr(import_module(f"benchmarks.{module}"), function)(setting, **job.arguments)
        except Exception:
            traceback.print_exc()
            failures += 1
            continue
        setting.store(job.name, result | {"commit": commit})
        if not job.runs_alone:
            print(f"{job.name}: {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
