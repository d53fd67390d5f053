"""Refuse input that would expand past memory, before it is allocated."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from keras_tsconet.errors import DataError
from keras_tsconet.io.options import option
from keras_tsconet.wording import count

STEPS = 10_000_000
SHEET_CELLS = 100_000_000
SPARSE_CELLS = 50_000_000  # above this size, at least `LEAST_FILLED` of the cells must have been given
LEAST_FILLED = 0.01
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def memory_budget() -> int:
    """The bytes that data may take: a quarter of the memory, since fitting makes copies."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes, default=16 * 2**30) // 4


def check_unpacked(source: str, size: int) -> None:
    if size > memory_budget():
        raise DataError(
            f"{source} holds more than {_gigabytes(memory_budget())}, a quarter of this machine's memory. Split it, or "
            "convert it to NetCDF or Zarr, which are read in chunks."
        )


def check_size(steps: int, places: int, variables: int, given: int, lazy: bool = False, cause: str = "") -> None:
    """Refuse arrays of time by place that are too large, or that are large and would hold next to nothing."""
    cells = steps * places * variables
    size = f"{count(steps, 'step')} x {count(places, 'place')} x {count(variables, 'variable')}"
    narrow = f"{option('start')}, {option('end')}, {option('locations')} or {option('variables')}"
    if steps > STEPS or (cells > SPARSE_CELLS and given < LEAST_FILLED * cells):
        cause = cause or "Check that places and times repeat from row to row, as they do at fixed stations."
        limit = f"past the limit of {STEPS:,} steps" if steps > STEPS else f"to hold only {given:,} values"
        raise DataError(f"The data would spread over {size}, {limit}. {cause} Or narrow it with {narrow}.")
    if not lazy and 8 * cells > memory_budget():
        raise DataError(
            f"The data would take {_gigabytes(8 * cells)} as {size}, more than a quarter of this machine's memory. "
            f"{cause} Narrow it with {narrow}.".replace("  ", " ")
        )


def _gigabytes(size: int) -> str:
    return f"{size / 1e9:.3g} GB"
