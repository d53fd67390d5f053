"""The one table of measured figures: a row for each job and figure, with the code that it was measured on."""

import csv
import fcntl
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from benchmarks.job import Figures


@dataclass(frozen=True)
class Entry:
    figures: Figures
    code: str = ""
    """A digest of `auto`'s source, or nothing if the job does not depend on it."""


def read(path: Path) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    if path.exists():
        for row in csv.DictReader(path.read_text().splitlines()):
            entries.setdefault(row["job"], Entry({}, row["code"])).figures[row["figure"]] = float(row["value"])
    return entries


def change(path: Path, changes: Mapping[str, Entry | None]) -> None:
    """Replace the entries of some jobs, or drop them with None. Several processes may do so at once."""
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        draft = path.with_suffix(".draft")
        with draft.open("w", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["job", "figure", "value", "code"])
            for job, entry in sorted({**read(path), **changes}.items()):
                if entry:
                    writer.writerows([job, name, f"{value:.6g}", entry.code] for name, value in entry.figures.items())
        draft.replace(path)
    finally:
        os.close(folder)
