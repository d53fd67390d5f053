"""Calibration by variable and lead, over areas, across variables, and for rain."""

from collections.abc import Iterator

from benchmarks.catalog import CASES, LONGEST_LEAD, STATION_CASES
from benchmarks.job import Setting
from benchmarks.markdown import least, show, table, value, verdict

_VARIABLES = ("ppt", "tmin", "tmax")
_WELL_FILLED = 0.01


def tables(setting: Setting) -> Iterator[str]:
    header = ["case", "lead", *_VARIABLES, "target", "result"]
    note = "Daily rain may cover more, since zero is an atom."
    yield table("Coverage of the 95% interval", header, _coverage(setting), note)
    rows = [*_joint(setting), *_wet_days(setting), *_leads(setting)]
    note = f"A well-filled tenth holds at least {_WELL_FILLED:.0%} of the forecasts."
    yield table("Distribution targets", ["case", "measure", "measured", "target", "result"], rows, note)
    leads = (1, 2, 3, 6, 12, 18, LONGEST_LEAD)
    rows = [[case, *(show(_excess(setting, case, lead), "+.1%") for lead in leads)] for case in STATION_CASES]
    yield table("CRPS against climatology, by lead", ["case", *map(str, leads)], rows)


def _coverage(setting: Setting) -> Iterator[list[str]]:
    for case in CASES:
        for lead, job in ((1, "auto"), (3, "lead3")):
            shares = {name: value(setting.result(f"{job}/{case}"), "picp_each", k) for k, name in enumerate(_VARIABLES)}
            met = all(0.92 <= x <= (1 if (case, name) == ("daily", "ppt") else 0.98) for name, x in shares.items())
            cells = [show(share, ".1%") for share in shares.values()]
            yield [case, str(lead), *cells, "92 to 98%", verdict(met, *shares.values())]


def _joint(setting: Setting) -> Iterator[list[str]]:
    results = {case: setting.result(f"joint/{case}") for case in CASES}
    for case, result in results.items():
        share = value(result, "area_coverage")
        met = verdict(0.82 <= share <= 0.97, share)
        yield [case, "90% interval of the area mean", show(share, ".1%"), "82 to 97%", met]
    for case, result in results.items():
        change = value(result, "variogram") / value(result, "variogram_shuffled") - 1
        met = verdict(change < 0, change)
        yield [case, "variogram score, against shuffled samples", show(change, "+.1%"), "below 0", met]


def _wet_days(setting: Setting) -> Iterator[list[str]]:
    for event in setting.result("wet/daily").get("events", [{"above": 0, "tenths": []}]):
        name = f"rain above {event['above']} mm"
        change = value(event, "brier") / value(event, "brier_climatology") - 1
        met = verdict(change <= -0.15, change)
        yield ["daily", f"{name}: Brier score, against climatology", show(change, "+.1%"), "at most -15%", met]
        enough = _WELL_FILLED * sum(tenth["n"] for tenth in event["tenths"])
        gaps = [abs(tenth["chance"] - tenth["frequency"]) for tenth in event["tenths"] if tenth["n"] >= enough]
        gap = max(gaps, default=float("nan"))
        yield ["daily", f"{name}: worst well-filled tenth", show(gap, ".3f"), "within 0.05", verdict(gap <= 0.05, gap)]


def _excess(setting: Setting, case: str, lead: int) -> float:
    result = setting.result(f"leads/{case}")
    return value(result, "leads", lead - 1, "crps") / value(result, "climatology", "crps") - 1


def _leads(setting: Setting) -> Iterator[list[str]]:
    for case in STATION_CASES:
        worst = -least(-_excess(setting, case, lead) for lead in range(1, LONGEST_LEAD + 1))
        measure = f"CRPS against climatology, worst lead to {LONGEST_LEAD}"
        yield [case, measure, show(worst, "+.2%"), "at most +2%", verdict(worst <= 0.02, worst)]
