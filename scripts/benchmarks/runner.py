"""Running jobs in child processes: the timed ones alone, and the others side by side on one thread each."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from itertools import groupby
from pathlib import Path

from benchmarks import figures
from benchmarks.job import Job, Setting
from benchmarks.process import measure

SCRIPTS = Path(__file__).resolve().parents[1]
ROOT = SCRIPTS.parent
_LIBRARIES = ("OMP_NUM", "MKL_NUM", "OPENBLAS_NUM", "TF_NUM_INTRAOP", "TF_NUM_INTEROP")
_ONE_THREAD = {f"{library}_THREADS": "1" for library in _LIBRARIES}
_QUIET = 0.15  # cores


def code_of(job: Job) -> str:
    """A digest of the source of `auto`, if the job depends on it."""
    files = sorted(ROOT.glob("keras_tsconet/presets/auto/**/*.py")) if job.ours else []
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:7] if files else ""


def run(jobs: list[Job], setting: Setting, workers: int) -> None:
    """Each job's figures are stored as it ends. One that fails does not stop the others."""
    # A timed job has the threads and the bytecode that a user would have.
    env = {name: value for name, value in os.environ.items() if name not in (*_ONE_THREAD, "PYTHONDONTWRITEBYTECODE")}
    env["PYTHONPATH"] = os.pathsep.join([str(SCRIPTS), str(ROOT)])
    untimed = sorted((job for job in jobs if not job.timed), key=lambda job: job.environment or "")
    for _, alike in groupby(untimed, lambda job: job.environment):
        together = list(alike)
        command = _command(together, setting)
        with tempfile.TemporaryDirectory() as claims:
            count = min(workers, len(together))
            for child in [subprocess.Popen([*command, claims], env=env | _ONE_THREAD) for _ in range(count)]:
                child.wait()
    for job in (job for job in jobs if job.timed):
        _time(job, setting, env)


def _time(job: Job, setting: Setting, env: dict[str, str]) -> None:
    if job.prepare and subprocess.run(_command([Job(job.name, job.prepare)], setting), env=env).returncode:
        return
    if cost := measure(_command([job], setting), env):
        entry = figures.read(setting.figures)[job.name]
        others = cost.pop("other_cores")
        figures.change(setting.figures, {job.name: figures.Entry(entry.figures | cost, entry.code)})
        busy = f" Other work took {others:.1f} cores meanwhile: consider --redo." if others > _QUIET else ""
        print(f"{job.name}: {cost['wall']:.1f} s, {cost['peak']:,.0f} MB.{busy}", file=sys.stderr)


def _command(jobs: list[Job], setting: Setting) -> list[str]:
    paths = [str(path) for path in (setting.data, setting.work, setting.figures)]
    order = [paths, setting.smoke, [(job.name, job.function, code_of(job)) for job in jobs]]
    return [_python(jobs[0].environment, setting), "-m", "benchmarks.worker", json.dumps(order)]


def _python(environment: str | None, setting: Setting) -> str:
    """A rival's own environment is made on first use, with its bytecode, so that its imports are timed fairly."""
    if environment is None:
        return sys.executable
    folder, wanted = setting.work / "environments" / environment, SCRIPTS / "requirements" / f"{environment}.txt"
    python, installed = str(folder / "bin" / "python"), folder / wanted.name
    if not installed.exists() or installed.read_text() != wanted.read_text():
        subprocess.run([sys.executable, "-m", "venv", str(folder)], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "--compile", "-r", str(wanted)], check=True)
        installed.write_text(wanted.read_text())
    return python
