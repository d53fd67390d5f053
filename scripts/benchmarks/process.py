"""The time and memory of a whole process, its children included."""

import os
import resource
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

from benchmarks.job import Figures

_POLL_SECONDS = 0.25
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def measure(command: list[str], env: dict[str, str]) -> Figures | None:
    """Seconds, resident megabytes, and the cores that other work took meanwhile. None if `command` fails."""
    busy, start = _busy_seconds(), time.perf_counter()
    child = subprocess.Popen(command, env=env, stdout=sys.stderr)
    watcher = _Watcher(psutil.Process(child.pid))
    watcher.start()
    try:
        _, status, usage = os.wait4(child.pid, 0)
    except BaseException:
        watcher.kill()
        raise
    finally:
        watcher.finished.set()
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        return None
    # A child's mark starts at the size of this process, so only a higher one is its own.
    mark = usage.ru_maxrss if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss else 0
    return {
        "wall": wall,
        "cpu": cpu,
        # Polling sees the sum over children; the kernel's own mark sees a peak between two polls.
        "peak": max(watcher.peak, mark * _RSS_UNIT) / 1e6,
        "other_cores": max(0, _busy_seconds() - busy - cpu) / wall,
    }


class _Watcher(threading.Thread):
    def __init__(self, process: psutil.Process) -> None:
        super().__init__(daemon=True)
        self.process, self.peak, self.finished = process, 0, threading.Event()

    def run(self) -> None:
        while not self.finished.wait(_POLL_SECONDS):
            with suppress(psutil.NoSuchProcess):
                self.peak = max(self.peak, sum(member.memory_info().rss for member in self._family()))

    def kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            for member in self._family():
                member.kill()

    def _family(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]


def _busy_seconds() -> float:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system
