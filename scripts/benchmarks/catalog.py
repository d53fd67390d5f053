"""Every job. The scripts share these, so that one run of a method on a case gives both its time and its scores."""

from benchmarks.job import Job

CASES = ("cru", "states", "daily", "bali")
STATION_CASES = CASES[:3]
PEERS = {"ets": "AutoETS", "nhits": "NHITS", "deepar": "DeepAR"}
ORDERS = (0, 1, 2)
LONGEST_LEAD = 24
# The first years of 21-year windows that do not reach the named test periods.
WINDOWS = {"cru": (1901, 1922, 1943, 1964), "states": (1895, 1916, 1937, 1958), "bali": (1958, 1979)}
WINDOW_NAMES = tuple(f"{case}-{year}" for case, years in WINDOWS.items() for year in years)

PARTS = ("seasons", "neighbours", "slow averages", "network", "spread network", "refinement", "refit", "marginals")
_MONTHLY_PARTS = tuple(part for part in PARTS if part != "refinement")  # Stage 2 needs a longer record.
# No other table reports the test period of any of these.
ABLATIONS = {
    "cru-1975": _MONTHLY_PARTS,
    "states-1976": _MONTHLY_PARTS,
    "daily-early": PARTS,
    "field-1-100": ("neighbours", "slow averages"),
}

STATION_SIZES = {"usual": (50, 252), "places": (500, 252), "steps": (50, 2520)}
GRID_SHAPES = {"tenth": (57, 114), "global": (180, 360)}
MEMORY_CAP = 2.25e9
STARTS = {
    "import": "`import keras_tsconet`",
    "help": "`--help`",
    "inspect": "`inspect`",
    "bad-value": "`forecast`, a bad date",
    "too-short": "`forecast`, too few steps",
}


def contest(cases: tuple[str, ...]) -> list[Job]:
    """`auto` and the peers on named cases."""
    jobs = [Job(f"auto/{case}", "accuracy.named_case", {"name": case}, case in STATION_CASES) for case in cases]
    return jobs + [
        Job(f"{peer}/{case}", "peers.run", {"peer": peer, "name": case}, case in STATION_CASES, peer=True)
        for peer in PEERS
        for case in cases
    ]


def accuracy() -> list[Job]:
    return [
        *contest(CASES),
        *(Job(f"baselines/{case}", "accuracy.baselines", {"name": case}) for case in CASES),
        *(Job(f"joint/{case}", "distributions.joint", {"name": case}, needs=f"auto/{case}") for case in CASES),
        Job("wet/daily", "distributions.wet_days", {"name": "daily"}, needs="auto/daily"),
        *(Job(f"field/{kappa}", "accuracy.field", {"name": f"field-{kappa}-0"}) for kappa in ORDERS),
        *(Job(f"window/{name}", "accuracy.window", {"name": name}) for name in WINDOW_NAMES),
        *(Job(f"lead3/{case}", "distributions.at_lead", {"name": case, "lead": 3}) for case in CASES),
        *(
            Job(f"leads/{case}", "distributions.every_lead", {"name": case, "horizon": LONGEST_LEAD})
            for case in STATION_CASES
        ),
    ]


def ablation_name(name: str, part: str | None) -> str:
    return f"whole/{name}" if part is None else f"without/{name}/{part.replace(' ', '-')}"


def ablation() -> list[Job]:
    return [
        Job(ablation_name(name, part), "accuracy.ablated", {"name": name, "part": part})
        for name, parts in ABLATIONS.items()
        for part in (None, *parts)
    ]


def speed(epochs: list[int]) -> list[Job]:
    return [
        *contest(STATION_CASES),
        Job("paper/product", "paper.product", {"epochs": epochs}, timed=True),
        Job("plain/keras", "paper.plain", {"epochs": epochs}, timed=True),
        Job("tensorflow/import", "startup.tensorflow", timed=True),
        *(Job(f"start/{name}", "startup.product", {"action": name}, timed=True) for name in STARTS),
        *(Job(f"stations/{name}", "scale.stations", {"size": size}, True) for name, size in STATION_SIZES.items()),
        *(Job(f"grid/{name}", "scale.grid", {"shape": shape}, True) for name, shape in GRID_SHAPES.items()),
        Job("store/write", "scale.write_store"),
        Job("capped/fit", "scale.fit_store", memory_cap=MEMORY_CAP, needs="store/write"),
    ]
