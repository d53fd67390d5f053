"""Every job, named `suite/case/method`. A new rival or case is a line here and a function that gives its figures."""

from collections.abc import Iterable

from benchmarks import ablation, many_leads, one_step, seasonal
from benchmarks.job import Job

STATION_CASES = ("cru", "states", "daily")
UPDATE_CASES = ("states", "cru", "wind", "rivers")
READING = ("stations", "european", "melted", "grid", "hourly")


def _each(suite: str, cases: Iterable[str], methods: Iterable[str], function: str, **more: bool | str) -> list[Job]:
    return [Job(f"{suite}/{case}/{method}", function, **more) for case in cases for method in methods]


_AUTO, _SIMPLE = ["auto"], one_step.BASELINES
_INPUTS = "speed.commands:write_inputs"
JOBS = [
    *_each("leads", many_leads.CASES, _AUTO, "many_leads:ours"),
    *_each("leads", many_leads.CASES, ["modes"], "many_leads:rival", ours=False),
    *_each("leads", many_leads.CASES, ["chronos", "mlp"], "many_leads:rival", ours=False, environment="chronos"),
    *_each("step", one_step.CASES, _AUTO, "distributions:one_fit"),
    *_each("step", one_step.CASES, _SIMPLE, "one_step:baseline", ours=False),
    *_each("step", one_step.CASES, ["ets", "nhits", "deepar"], "one_step:peer", ours=False, environment="peers"),
    *_each("window", one_step.WINDOWS, _AUTO, "one_step:ours"),
    *_each("window", one_step.WINDOWS, _SIMPLE[1:], "one_step:baseline", ours=False),
    *_each("kalman", one_step.FIELDS, _AUTO, "one_step:ours"),
    *_each("kalman", one_step.FIELDS, ["limit"], "one_step:ours", ours=False),
    *_each("far", STATION_CASES, _AUTO, "distributions:far"),
    *_each("outlook", seasonal.CASES, ["auto", "alone", "useless"], "seasonal:run"),
    *_each("outlook", seasonal.CASES, ["regression"], "seasonal:run", ours=False),
    *_each("update", UPDATE_CASES, _AUTO, "many_leads:updated"),
    *(Job(f"ablation/{case}/{variant}", "ablation:run") for case, variant in ablation.pairs()),
    *_each("speed", STATION_CASES, _AUTO, "one_step:ours", timed=True),
    *_each("speed", STATION_CASES, ["ets", "nhits"], "one_step:peer", ours=False, timed=True, environment="peers"),
    Job("command/import/tensorflow", "speed.commands:tensorflow", ours=False, timed=True),
    *_each(
        "command",
        ["help", "inspect", "bad-date"],
        ["tsconet"],
        "speed.commands:run",
        ours=False,
        timed=True,
        prepare=_INPUTS,
    ),
    *_each("command", ["saved", "outlook"], _AUTO, "speed.commands:run", timed=True, prepare=_INPUTS),
    *_each(
        "paper",
        ["field"],
        ["tsconet", "keras"],
        "speed.paper:run",
        ours=False,
        timed=True,
        prepare="speed.paper:write_field",
    ),
    *_each("size", ["usual", "places", "steps", "variables"], _AUTO, "speed.scale:stations", timed=True),
    Job("large/grid/auto", "speed.scale:grid", timed=True),
    Job("large/store/auto", "speed.scale:store", timed=True, prepare="speed.scale:write_store"),
    *_each("reading", READING, ["read"], "speed.reading:run", ours=False, timed=True),
]
