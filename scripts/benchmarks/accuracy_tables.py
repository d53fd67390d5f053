"""Accuracy beside the baselines, the peers and the Kalman limit."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks.catalog import CASES, ORDERS, PEERS, WINDOW_NAMES
from benchmarks.job import Result, Setting
from benchmarks.markdown import least, show, table, value, verdict

_BASELINES = ("climatology", "ridge")


def tables(setting: Setting) -> Iterator[str]:
    scores = {case: _methods(setting, case) for case in CASES}
    rows = [[method, *(_pair(scores[case][method]) for case in CASES)] for method in scores[CASES[0]]]
    yield table("Named cases", ["CRPS / RMSE", *CASES], rows)
    rows = [*_fields(setting), *_cases(scores), *_window_targets(setting)]
    yield table("Accuracy targets", ["data", "measure", "`auto`", "beside", "difference", "target", "result"], rows)
    rows = [
        [
            name,
            *(show(value(setting.result(f"window/{name}"), m, "crps")) for m in (*_BASELINES, "auto")),
            show(x, "+.2%"),
        ]
        for name, x in _window_excess(setting).items()
    ]
    yield table("Other 21-year windows", ["CRPS, by first year", *_BASELINES, "`auto`", "against the better"], rows)


def _methods(setting: Setting, case: str) -> dict[str, Result]:
    baselines = setting.result(f"baselines/{case}")
    return {
        **{name: baselines.get(name, {}) for name in ("persistence", *_BASELINES)},
        **{title: setting.result(f"{peer}/{case}") for peer, title in PEERS.items()},
        "auto": setting.result(f"auto/{case}"),
    }


def _pair(scores: Result) -> str:
    return f"{scores['crps']:.4f} / {scores['rmse']:.3f}" if scores else "-"


def _row(data: str, measure: str, ours: float, theirs: float, target: str, met: bool) -> list[str]:
    return [
        data,
        measure,
        show(ours),
        show(theirs),
        show(ours / theirs - 1, "+.2%"),
        target,
        verdict(met, ours, theirs),
    ]


def _fields(setting: Setting) -> Iterator[list[str]]:
    for kappa in ORDERS:
        ours, limit = (value(setting.result(f"field/{kappa}"), method, "rmse") for method in ("auto", "limit"))
        yield _row(f"field of order {kappa}", "RMSE, Kalman limit", ours, limit, "at most +3%", ours <= 1.03 * limit)


def _cases(scores: dict[str, dict[str, Result]]) -> Iterator[list[str]]:
    for case, methods in scores.items():
        ours = value(methods, "auto", "crps")
        peer, base = (least(value(methods, name, "crps") for name in names) for names in (PEERS.values(), _BASELINES))
        yield _row(case, "CRPS, best peer", ours, peer, "below 0", ours < peer)
        if case != "daily":
            yield _row(case, "CRPS, better baseline", ours, base, "at most 0", ours <= base)
            continue
        for score, gain in (("rmse", 0.015), ("crps", 0.1)):
            ours, ridge = value(methods, "auto", score), value(methods, "ridge", score)
            yield _row(case, f"{score.upper()}, ridge", ours, ridge, f"at most {-gain:.1%}", ours <= (1 - gain) * ridge)


def _window_excess(setting: Setting) -> dict[str, float]:
    results = {name: setting.result(f"window/{name}") for name in WINDOW_NAMES}
    return {
        name: value(result, "auto", "crps") / least(value(result, base, "crps") for base in _BASELINES) - 1
        for name, result in results.items()
    }


def _window_targets(setting: Setting) -> Iterator[list[str]]:
    excess = _window_excess(setting).values()
    worst, mean, measure = -least(-x for x in excess), fmean(excess), "CRPS, better baseline"
    yield ["worst other window", measure, "", "", show(worst, "+.2%"), "at most +1%", verdict(worst <= 0.01, worst)]
    yield ["mean of other windows", measure, "", "", show(mean, "+.2%"), "below 0", verdict(mean < 0, mean)]
