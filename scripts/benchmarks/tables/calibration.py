"""Whether the stated uncertainty is honest."""

from benchmarks import many_leads, one_step
from benchmarks.tables.accuracy import LEAD_RIVALS, OUTLOOK_VARIABLES
from benchmarks.tables.markdown import Stored, change, show, table, title


def leads(stored: Stored) -> str:
    rows = [
        [title(method), *(show(stored(f"leads/{case}/{method}", "coverage"), ".1%") for case in many_leads.CASES)]
        for method in ("auto", *LEAD_RIVALS)
    ]
    return table(["95% interval, all leads", *many_leads.CASES], rows)


def joint(stored: Stored) -> str:
    jobs = [f"step/{case}/auto" for case in one_step.CASES]
    shares = {f"95% interval of `{name}`": f"coverage:{name}" for name in OUTLOOK_VARIABLES}
    shares["90% interval of the mean over all places"] = "area"
    rows = [[what, *(show(stored(job, figure), ".1%") for job in jobs)] for what, figure in shares.items()]
    rows.append(["variogram score, against shuffled samples", *(change(stored(job, "variogram"), 1) for job in jobs)])
    return table(["one step", *one_step.CASES], rows)


def rain(stored: Stored) -> str:
    rows = [
        [f"over {mm} mm", *(show(stored("step/daily/auto", f"{figure}:{mm}")) for figure in ("brier", "gap"))]
        for mm in (0, 1)
    ]
    return table(["rain tomorrow", "Brier skill", "largest gap between chance and frequency"], rows)
