"""How accurate `auto` is, beside its rivals."""

from statistics import fmean

from benchmarks import ablation, catalog, many_leads, one_step, seasonal
from benchmarks.tables.markdown import Stored, best_in_bold, change, least, show, table, title

LEAD_RIVALS = ("chronos", "mlp", "modes")
STEP_RIVALS = ("ridge", "climatology", "persistence", "ets", "nhits", "deepar")
OUTLOOK_VARIABLES = ("ppt", "tmin", "tmax")


def leads(stored: Stored) -> str:
    methods = ("auto", *LEAD_RIVALS)
    scores = {case: [stored(f"leads/{case}/{method}") for method in methods] for case in many_leads.CASES}
    ratios = {case: ours / least(theirs) for case, (ours, *theirs) in scores.items()}
    rows = [[case, *best_in_bold(scores[case]), change(ratios[case], 1)] for case in scores]
    means = [fmean(column) for column in zip(*scores.values(), strict=True)]
    rows.append(["mean", *best_in_bold(means), change(fmean(ratios.values()), 1)])
    return table(["case", *map(title, methods), "`auto` against the best rival"], rows)


def headline(stored: Stored) -> str:
    """The same comparison in few words, for the README."""
    rows = [
        [
            title(rival),
            *(change(stored(f"leads/{case}/auto"), stored(f"leads/{case}/{rival}")) for case in many_leads.CASES),
        ]
        for rival in LEAD_RIVALS
    ]
    about = "US states", "69 sites", "Pacific", "daily", "wind", "rivers", "hourly air"
    return table(["against", *about], rows)


def step(stored: Stored) -> str:
    methods = ("auto", *STEP_RIVALS)
    columns = []
    for case in one_step.CASES:
        jobs = [f"step/{case}/{method}" for method in methods]
        crps, rmse = best_in_bold([stored(job) for job in jobs], ".4f"), [show(stored(job, "rmse")) for job in jobs]
        columns.append(map(" / ".join, zip(crps, rmse, strict=True)))
    return table(["CRPS / RMSE", *one_step.CASES], zip(map(title, methods), *columns, strict=True))


def windows(stored: Stored) -> str:
    methods = ("auto", "ridge", "climatology")
    scores = {name: [stored(f"window/{name}/{method}") for method in methods] for name in one_step.WINDOWS}
    rows = [[name, *best_in_bold(crps, ".4f"), change(crps[0], least(crps[1:]))] for name, crps in scores.items()]
    return table(["CRPS, by first year", *map(title, methods), "`auto` against the better"], rows)


def kalman(stored: Stored) -> str:
    scores = [[stored(f"kalman/{name}/{method}", "rmse") for method in ("auto", "limit")] for name in one_step.FIELDS]
    rows = [[f"order {order}", *(show(x, ".4f") for x in rmse), change(*rmse)] for order, rmse in enumerate(scores)]
    return table(["RMSE", "`auto`", "Kalman limit", "difference"], rows)


def far(stored: Stored) -> str:
    rows = [
        [
            case,
            *(
                change(stored(f"far/{case}/auto", f"crps:{lead}"), stored(f"step/{case}/climatology"))
                for lead in one_step.FAR_LEADS
            ),
        ]
        for case in catalog.STATION_CASES
    ]
    return table(["CRPS against climatology, at lead", *map(str, one_step.FAR_LEADS)], rows)


def outlook(stored: Stored) -> str:
    def skill(job: str) -> str:
        return " / ".join(show(stored(job, f"rpss:{name}"), "z.3f") for name in OUTLOOK_VARIABLES)

    methods = {
        "auto": "`auto`",
        "regression": "regression",
        "alone": "`auto`, no predictors",
        "useless": "`auto`, useless predictors",
    }
    rows = [[case, *(skill(f"outlook/{case}/{method}") for method in methods)] for case in seasonal.CASES]
    return table(["RPSS", *methods.values()], rows)


def update(stored: Stored) -> str:
    rows = [
        [
            case,
            change(stored(job), stored(f"leads/{case}/auto")),
            show(stored(job, "update") / stored(job, "fit"), ".0%"),
        ]
        for case, job in ((case, f"update/{case}/auto") for case in catalog.UPDATE_CASES)
    ]
    return table(["case", "CRPS against a refit", "processor time, of a fit's"], rows)


def parts(stored: Stored) -> str:
    whole = {case: stored(f"ablation/{case}/whole") for case in many_leads.CASES}
    rows = [["the whole model", *map(show, whole.values()), show(fmean(whole.values()))]]
    for variant, (name, _) in ablation.PARTS.items():
        ratios = {case: stored(f"ablation/{case}/{variant}") / crps for case, crps in whole.items()}
        mean = fmean(ratios.values())
        rows.append([f"without {name}", *(change(ratio, 1) for ratio in (*ratios.values(), mean))])
    return table(["CRPS", *whole, "mean"], rows)
