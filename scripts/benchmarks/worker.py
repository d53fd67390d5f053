"""Runs jobs in a child process. It imports nothing heavy, so that a job is timed with its own imports only."""

import json
import sys
import time
import traceback
import warnings
from importlib import import_module
from pathlib import Path

from benchmarks import figures
from benchmarks.job import Setting


def main(order: str, claims: str | None = None) -> int:
    """`order` is JSON: the setting's paths, whether it is a smoke run, and each job's name, function and code.

    Workers that share an order take each job by making a file for it in the folder `claims`.
    """
    paths, smoke, jobs = json.loads(order)
    setting, failed = Setting(*map(Path, paths), smoke), False
    warnings.simplefilter("ignore")
    for number, (name, target, code) in enumerate(jobs):
        try:
            if claims:
                Path(claims, str(number)).touch(exist_ok=False)
        except FileExistsError:
            continue
        start = time.process_time()
        module, function = target.split(":")
        try:
            result = getattr(import_module(f"benchmarks.{module}"), function)(setting, *name.split("/")[1:])
        except Exception:
            print(f"{name} failed:\n{traceback.format_exc()}", file=sys.stderr)
            failed = True
            continue
        if result:
            figures.change(setting.figures, {name: figures.Entry(result, code)})
            shown = ", ".join(f"{figure} {value:.4g}" for figure, value in list(result.items())[:8])
            print(f"{name}: {shown} ({time.process_time() - start:.0f} s of CPU)", file=sys.stderr, flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
