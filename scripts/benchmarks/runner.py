"""The command line that the benchmarks share: choose jobs, run those with no result yet, and print the tables."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.job import Job, Setting
from benchmarks.process import measure

SCRIPTS = Path(__file__).resolve().parents[1]
ROOT = SCRIPTS.parent


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    add = parser.add_argument
    add("--shared", type=Path, default=ROOT.parent / "shared", metavar="DIR", help="holds yardstick.py and data/")
    add("--out", type=Path, metavar="DIR", help="where results are kept (default: build/benchmarks)")
    add("--only", nargs="+", metavar="JOB", help="names or patterns such as 'auto/*'; or timed, untimed")
    add("--skip", nargs="+", metavar="JOB", default=[], help="the same, to leave out")
    add("--redo", action="store_true", help="measure the chosen jobs again")
    add("--list", action="store_true", help="name the chosen jobs, and run nothing")
    add("--tables", action="store_true", help="print the tables from what is stored, and run nothing")
    add("--smoke", action="store_true", help="one job of each kind on tiny inputs, kept apart from real results")
    return parser


def main(options: argparse.Namespace, jobs: list[Job], tables: Callable[[Setting], Iterable[str]]) -> int:
    out = (options.out or ROOT / "build" / "benchmarks").resolve()
    setting = Setting(options.shared.resolve(), out / "smoke" if options.smoke else out, options.smoke)
    chosen = _choose(jobs, options)
    if options.list:
        for job in chosen:
            print(f"{job.name:44}{'timed' if job.timed else 'untimed':9}{'stored' * _is_stored(job, setting)}")
        return 0
    failed = [] if options.tables else _run(chosen, setting, options.redo)
    print(*tables(setting), sep="\n\n")
    if failed:
        print(f"No result from {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))


def _choose(jobs: list[Job], options: argparse.Namespace) -> list[Job]:
    def matches(job: Job, patterns: list[str]) -> bool:
        return any(fnmatchcase(job.name, p) or p == ("timed" if job.timed else "untimed") for p in patterns)

    for pattern in {*(options.only or ()), *options.skip} - {"timed", "untimed"}:
        if not any(matches(job, [pattern]) for job in jobs):
            sys.exit(f"No job is named {pattern}; --list gives the names.")
    chosen = [job for job in jobs if matches(job, options.only or ["*"]) and not matches(job, options.skip)]
    if options.smoke and not options.only:
        kinds = [job.name.split("/")[0] for job in chosen]
        chosen = [job for index, job in enumerate(chosen) if kinds.index(kinds[index]) == index]
    return chosen


def _is_stored(job: Job, setting: Setting) -> bool:
    """Whether it has a whole result, no older than what it was made from."""
    result = setting.result(job.name)
    if not result or (job.runs_alone and "wall" not in result):
        return False
    source = setting.path(job.needs or job.name)
    return source.exists() and source.stat().st_mtime <= setting.path(job.name).stat().st_mtime


def _run(jobs: list[Job], setting: Setting, redo: bool) -> list[str]:
    """Returns the names of the jobs that gave no result."""
    if not (setting.shared / "yardstick.py").exists():
        sys.exit(f"There is no yardstick.py in {setting.shared}. Name its folder with --shared.")
    setting.out.mkdir(parents=True, exist_ok=True)
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(SCRIPTS), os.environ.get("PYTHONPATH")]))}
    together: list[Job] = []

    def flush() -> None:
        if together:
            subprocess.run(_command(together, setting), env=env, stdout=sys.stderr, check=False)
            together.clear()

    for job in jobs:
        if job.runs_alone:
            flush()
        waits = job.needs in [other.name for other in together]
        if not (redo or waits) and _is_stored(job, setting):
            continue
        setting.path(job.name).unlink(missing_ok=True)
        if job.needs and not (waits or setting.result(job.needs)):
            print(f"{job.name}: run {job.needs} first", file=sys.stderr)
        elif job.runs_alone:
            cost = measure(_command([job], setting), env, job.memory_cap)
            if cost["status"] == 0 or cost["killed"]:
                setting.store(job.name, setting.result(job.name) | cost)
            print(f"{job.name}: {cost['wall']:.0f} s, {cost['peak'] / 1e6:.0f} MB", file=sys.stderr)
        else:
            together.append(job)
    flush()
    return [job.name for job in jobs if not _is_stored(job, setting)]


def _command(jobs: list[Job], setting: Setting) -> list[str]:
    describe = ["git", "-C", str(ROOT), "describe", "--always", "--dirty"]
    commit = subprocess.run(describe, capture_output=True, text=True, check=False).stdout.strip()
    order = [str(setting.shared), str(setting.out), setting.smoke, commit, [asdict(job) for job in jobs]]
    return [_peers_python() if jobs[0].peer else sys.executable, "-m", "benchmarks.worker", json.dumps(order)]


def _peers_python() -> str:
    """The peers' own environment, made on first use. Their bytecode is compiled, so that imports are timed fairly."""
    folder, wanted = ROOT / ".venv-peers", SCRIPTS / "peers-requirements.txt"
    python, installed = str(folder / "bin" / "python"), folder / wanted.name
    if not installed.exists() or installed.read_text() != wanted.read_text():
        subprocess.run([sys.executable, "-m", "venv", str(folder)], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "--compile", "-r", str(wanted)], check=True)
        installed.write_text(wanted.read_text())
    return python
