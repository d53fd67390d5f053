"""Measure the package beside its rivals, keep the figures in results/figures.csv, and print their tables.

    python scripts/benchmark.py --list                         # every job, and whether it has figures
    python scripts/benchmark.py --data DIR 'leads/*/auto'      # run those that have none
    python scripts/benchmark.py --data DIR --breakdown wind    # by variable, lead, season and place
    python scripts/benchmark.py --publish                      # rewrite the tables in the manual

A job is suite/case/method. Choose by pattern, by suite, or with the words timed and untimed.
"""

import argparse
import os
import sys
import warnings
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks import figures, many_leads, runner, tables
from benchmarks.catalog import JOBS
from benchmarks.job import Job, Setting


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("jobs", nargs="*", metavar="JOB", help="what to run; with none, the tables of what is stored are printed")
    add("--skip", action="append", default=[], metavar="JOB", help="what to leave out; repeat for several")
    add("--data", type=Path, default=Path("data"), metavar="DIR", help="the data sets, as in docs/datasets.md")
    add("--work", type=Path, default=runner.ROOT / "build" / "benchmarks", metavar="DIR", help="for large files")
    add("--figures", type=Path, default=runner.ROOT / "results" / "figures.csv", metavar="FILE")
    add("--workers", type=int, default=os.cpu_count(), metavar="N", help="processes for the untimed jobs")
    add("--redo", action="store_true", help="first drop the chosen jobs' figures; to resume, leave this out")
    add("--outdated", action="store_true", help="also run those that were measured on another version of auto")
    add("--smoke", action="store_true", help="tiny inputs, with their figures kept apart")
    add("--list", action="store_true", help="name the chosen jobs, and run nothing")
    add("--breakdown", metavar="CASE", help="compare the many-lead forecasts that are kept in --work")
    add("--publish", action="store_true", help="write the tables into README.md and docs/")
    options = parser.parse_args()
    if unknown := [text for text in (*options.jobs, *options.skip) if not any(matches(job, [text]) for job in JOBS)]:
        parser.error(f"no job is named {unknown[0]}; --list gives the names")
    if options.smoke and options.publish:
        parser.error("the figures of --smoke mean nothing, and cannot be published")
    return options


def matches(job: Job, patterns: list[str]) -> bool:
    words = job.name.partition("/")[0], "timed" if job.timed else "untimed"
    return any(pattern in words or fnmatchcase(job.name, pattern) for pattern in patterns)


def states(jobs: list[Job], setting: Setting) -> dict[Job, str]:
    stored = figures.read(setting.figures)

    def state(job: Job) -> str:
        if job.name not in stored or (job.timed and "wall" not in stored[job.name].figures):
            return "missing"
        return "stored" if stored[job.name].code == runner.code_of(job) else "outdated"

    return {job: state(job) for job in jobs}


def main() -> str | None:
    options = parse()
    path = options.work / "smoke" / "figures.csv" if options.smoke else options.figures
    setting = Setting(options.data.resolve(), options.work.resolve(), path.resolve(), options.smoke)
    chosen = [job for job in JOBS if matches(job, options.jobs or ["*"]) and not matches(job, options.skip)]
    if options.list:
        for job, state in states(chosen, setting).items():
            print(f"{job.name:40}{'timed' if job.timed else '':7}{state}")
        return None
    if (options.jobs or options.breakdown) and not setting.data.is_dir():
        return f"There is no folder {options.data}. Name the data sets' folder with --data; see docs/datasets.md."
    if options.breakdown:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Some series have gaps.
            print(many_leads.breakdown(setting, options.breakdown).to_string(float_format="{:.3f}".format))
        return None

    due = ("missing", "outdated") if options.outdated else ("missing",)
    todo = [job for job, state in states(chosen, setting).items() if options.jobs and (options.redo or state in due)]
    if todo:
        figures.change(setting.figures, dict.fromkeys(job.name for job in todo))
        runner.run(todo, setting, options.workers)
    stored = tables.Stored(figures.read(setting.figures))
    if options.publish:
        tables.publish(stored, [runner.ROOT / "README.md", *runner.ROOT.glob("docs/*.md")])
        if outdated := list(states(JOBS, setting).values()).count("outdated"):
            print(f"{outdated} jobs were measured on another version of auto; --list names them.", file=sys.stderr)
    else:
        print(tables.text(stored, {job.name.partition("/")[0] for job in chosen}))
    failed = [job.name for job, state in states(todo, setting).items() if state == "missing"]
    return f"No figures from {', '.join(failed)}." if failed else None


if __name__ == "__main__":
    sys.exit(main())
