"""The tables of the manual, by the names that mark their places in it."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from benchmarks.tables import accuracy, calibration, losses, speed
from benchmarks.tables.markdown import Stored

# Each name begins with the suite whose jobs fill the table.
TABLES = {
    "leads": accuracy.leads,
    "leads-headline": accuracy.headline,
    "leads-coverage": calibration.leads,
    "step": accuracy.step,
    "step-joint": calibration.joint,
    "step-rain": calibration.rain,
    "window": accuracy.windows,
    "kalman": accuracy.kalman,
    "far": accuracy.far,
    "outlook": accuracy.outlook,
    "update": accuracy.update,
    "ablation": accuracy.parts,
    "speed": speed.peers,
    "command": speed.commands,
    "paper": speed.paper,
    "size": speed.sizes,
    "large": speed.large,
    "reading": speed.reading,
    "losses": losses.losses,
}
_PLACE = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def text(stored: Stored, suites: Collection[str]) -> str:
    wanted = [name for name in TABLES if name.partition("-")[0] in (*suites, "losses")]
    return "\n\n".join(f"## {name}\n\n{TABLES[name](stored)}" for name in wanted)


def filled(page: str, stored: Stored) -> str:
    """The page with each table written anew between `<!-- table: NAME -->` and `<!-- end -->`."""
    return _PLACE.sub(lambda place: f"{place[1]}\n{TABLES[place[2]](stored)}\n\n{place[3]}", page)


def publish(stored: Stored, pages: Iterable[Path]) -> None:
    for page in pages:
        if (after := filled(before := page.read_text("utf-8"), stored)) != before:
            page.write_text(after, "utf-8")
