"""The time and memory of a whole process, its children included."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

from benchmarks.job import Result

_POLL_SECONDS = 0.25
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def measure(command: list[str], env: dict[str, str], memory_cap: float | None = None) -> Result:
    """Run `command`, and kill it if its resident memory passes `memory_cap` bytes."""
    busy, start = _busy_seconds(), time.perf_counter()
    child = subprocess.Popen(command, env=env, stdout=sys.stderr)
    watcher = _Watcher(psutil.Process(child.pid), memory_cap)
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
    return {
        "status": child.returncode,
        "wall": wall,
        "cpu": cpu,
        # Polling sees the sum over children; the kernel's own mark sees a peak between two polls.
        "peak": max(watcher.peak, usage.ru_maxrss * _RSS_UNIT),
        "killed": watcher.killed,
        "other_cores": max(0, _busy_seconds() - busy - cpu) / wall,
    }


class _Watcher(threading.Thread):
    def __init__(self, process: psutil.Process, cap: float | None) -> None:
        super().__init__(daemon=True)
        self.process, self.cap = process, cap
        self.peak, self.killed, self.finished = 0, False, threading.Event()

    def run(self) -> None:
        while not self.finished.wait(_POLL_SECONDS):
            with suppress(psutil.NoSuchProcess):
                self.peak = max(self.peak, sum(member.memory_info().rss for member in self._family()))
            if self.cap is not None and self.peak > self.cap:
                self.kill()

    def kill(self) -> None:
        self.killed = True
        with suppress(psutil.NoSuchProcess):
            for member in self._family():
                member.kill()

    def _family(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]


def _busy_seconds() -> float:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system
