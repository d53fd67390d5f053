"""Every stored comparison that `auto` loses by more than the noise of one seed."""

from collections.abc import Iterator

from benchmarks import catalog, many_leads, one_step, seasonal
from benchmarks.tables import accuracy, speed
from benchmarks.tables.markdown import Stored, change, table, title

_NOISE = 0.01  # of CRPS or time, as a share
_SKILL_NOISE = 0.02  # of RPSS


def losses(stored: Stored) -> str:
    rows = list(_rows(stored))
    return (
        table(["comparison", "case", "the best rival", "`auto` is worse by"], rows)
        if rows
        else "No stored figure shows such a loss."
    )


def _rows(stored: Stored) -> Iterator[list[str]]:
    comparisons = [
        ("leads", many_leads.CASES, accuracy.LEAD_RIVALS, "crps", "many leads, CRPS"),
        ("step", one_step.CASES, accuracy.STEP_RIVALS, "crps", "one step, CRPS"),
        ("window", one_step.WINDOWS, accuracy.STEP_RIVALS, "crps", "one step, CRPS"),
        ("speed", catalog.STATION_CASES, speed.PEERS, "wall", "time to fit and backtest"),
    ]
    for suite, cases, rivals, score, what in comparisons:
        for case in cases:
            job = f"{suite}/{case}/auto"
            kept = stored.entries[job].figures if job in stored.entries else {}
            for figure in (name for name in kept if name.partition(":")[0] == score):
                theirs = {rival: stored(f"{suite}/{case}/{rival}", figure) for rival in rivals}
                if better := [rival for rival in rivals if kept[figure] > (1 + _NOISE) * theirs[rival]]:
                    best, part = min(better, key=theirs.__getitem__), figure.partition(":")[2]
                    part = f", {part} lead" if part in ("first", "last") else part and f", `{part}`"
                    yield [what, case + part, title(best), change(kept[figure], theirs[best]).lstrip("+")]
    for case in seasonal.CASES:
        for name in accuracy.OUTLOOK_VARIABLES:
            ours, rival = (stored(f"outlook/{case}/{method}", f"rpss:{name}") for method in ("auto", "regression"))
            if rival - ours > _SKILL_NOISE:
                yield ["outlook, RPSS", f"{case}, `{name}`", "regression", f"{rival - ours:.3f}"]
