"""Time and memory, each beside what it is compared with, and with accuracy beside it."""

from benchmarks import catalog
from benchmarks.tables.markdown import Stored, change, least, show, table, title

PEERS = ("ets", "nhits")
_COMMANDS = {
    "import/tensorflow": "`import tensorflow`, for comparison",
    "help/tsconet": "`tsconet --help`",
    "inspect/tsconet": "`tsconet inspect`",
    "bad-date/tsconet": "`tsconet forecast`, refusing a bad date",
    "saved/auto": "`tsconet forecast --model`, to CSV",
    "outlook/auto": "`tsconet outlook`, with its track record and report",
}
_SIZES = {
    "usual": "50 stations, 252 months, 3 variables",
    "places": "500 stations",
    "steps": "2,520 months",
    "variables": "30 variables",
}
_TABLES = (
    "200 stations, daily",
    "shuffled, day first, decimal comma",
    "variable and value",
    "grid",
    "one station, hourly",
)


def peers(stored: Stored) -> str:
    rows = []
    for case in catalog.STATION_CASES:
        jobs = [f"speed/{case}/{method}" for method in ("auto", *PEERS)]
        ours, *theirs = (stored(job, "wall") for job in jobs)
        accuracy = change(stored(jobs[0]), least(map(stored, jobs[1:])))
        rows.append([case, *(_cost(stored, job) for job in jobs), show(ours / least(theirs), ".2f"), accuracy])
    return table(
        ["fit and backtest", "`auto`", *map(title, PEERS), "time, over the faster", "CRPS, against the better"], rows
    )


def commands(stored: Stored) -> str:
    unit = stored("command/import/tensorflow", "wall")
    jobs = {f"command/{name}": what for name, what in _COMMANDS.items()}
    rows = [[what, _cost(stored, job), show(stored(job, "wall") / unit, ".2f")] for job, what in jobs.items()]
    return table(["command", "cost", "time, over that import"], rows)


def paper(stored: Stored) -> str:
    jobs = {"paper/field/tsconet": "`kt.TSCoNet`", "paper/field/keras": "plain Keras"}
    unit = stored("paper/field/keras", "wall")
    rows = [
        [
            what,
            _cost(stored, job),
            show(unit / stored(job, "wall"), ".1f"),
            show(stored(job, "epochs"), ".0f"),
            show(stored(job, "rmse")),
        ]
        for job, what in jobs.items()
    ]
    return table(["the paper's network", "cost", "times as fast", "epochs", "RMSE"], rows)


def sizes(stored: Stored) -> str:
    rows, usual = [], "size/usual/auto"
    for job, what in ((f"size/{name}/auto", what) for name, what in _SIZES.items()):
        time, memory = stored(job, "wall") / stored(usual, "wall"), stored(job, "peak") - stored(usual, "peak")
        growth = ["", ""] if job == usual else [show(time, ".1f"), show(memory, "+,.0f", " MB")]
        rows.append([what, _cost(stored, job), *growth, show(stored(job), ".4f")])
    return table(["fit and backtest", "cost", "time, over the first", "memory added", "CRPS"], rows)


def large(stored: Stored) -> str:
    grid, store = "large/grid/auto", "large/store/auto"
    rows = [
        [
            "A global 1-degree grid, 240 months: fit, forecast, 100 samples",
            _cost(stored, grid),
            f"RMSE {show(stored(grid, 'rmse'), '.2f')} of the monthly normal's",
        ],
        [
            "A 2.5 GB Zarr store, 51,200 days: fit and forecast",
            _cost(stored, store),
            f"within {show(stored(store, 'gap'), '.1g')} sd of a forecast from its last 1,024 days in memory",
        ],
    ]
    return table(["work", "cost", "accuracy"], rows)


def reading(stored: Stored) -> str:
    rows = [
        [what, *(show(stored(f"reading/{name}/read", reader), ".2f", " s") for reader in ("read", "pandas"))]
        for name, what in zip(catalog.READING, _TABLES, strict=True)
    ]
    return table(["a million rows", "`kt.read`", "`pandas.read_csv`"], rows)


def _cost(stored: Stored, job: str) -> str:
    seconds, megabytes = stored(job, "wall"), stored(job, "peak")
    time = show(seconds / 60, ".1f", " min") if seconds >= 120 else show(seconds, ".1f", " s")
    return f"{time}, {megabytes:,.0f} MB" if megabytes > 0 else time
