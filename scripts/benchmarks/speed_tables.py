"""Time and memory, each beside what it is compared with, and with accuracy beside it."""

from collections.abc import Iterator

from benchmarks import catalog
from benchmarks.job import Result, Setting
from benchmarks.markdown import show, table, value, verdict

_FEW_COPIES = 5
_QUIET = 0.15  # cores


def tables(setting: Setting) -> Iterator[str]:
    rows = [*_paper(setting), *_peers(setting), *_starts(setting), *_growth(setting), *_large(setting)]
    yield table("Speed targets", ["what", "measured", "accuracy", "target", "result"], rows)
    results = {job.name: setting.result(job.name) for job in catalog.speed([]) if job.runs_alone}
    rows = [
        [name, f"{r['wall']:.1f}", f"{r['cpu']:.1f}", f"{r['peak'] / 1e6:,.0f}", f"{r['other_cores']:.2f}"]
        for name, r in results.items()
        if "wall" in r
    ]
    note = "Memory is resident, summed over child processes."
    if busy := [name for name, result in results.items() if value(result, "other_cores") > _QUIET]:
        note += f" The machine was not quiet during {', '.join(busy)}."
    yield table("Whole processes", ["job", "wall, s", "CPU, s", "peak, MB", "cores used by others"], rows, note)


def _ratio(first: Result, second: Result, key: str) -> float:
    return value(first, key) / value(second, key)


def _both(first: Result, second: Result, key: str, form: str, unit: str = "") -> str:
    return " against ".join(show(value(result, key), form, unit) for result in (first, second))


def _faster(ours: Result, theirs: Result) -> str:
    return f"{show(_ratio(theirs, ours, 'wall'), '.1f')} times as fast, {_both(ours, theirs, 'wall', '.1f', ' s')}"


def _paper(setting: Setting) -> Iterator[list[str]]:
    ours, plain = setting.result("paper/product"), setting.result("plain/keras")
    if ours.get("epochs") != plain.get("epochs"):
        plain = {}
    what = f"`paper` against plain Keras, {' + '.join(map(str, ours.get('epochs', ['the same'])))} epochs"
    speed, memory = _ratio(plain, ours, "wall"), _ratio(ours, plain, "peak")
    accuracy = f"RMSE {_both(ours, plain, 'rmse', '.3f')}"
    yield [what, _faster(ours, plain), accuracy, "4 times as fast", verdict(speed >= 4, speed)]
    yield ["its peak memory", f"{show(memory, '.2f')} times", "", "no more", verdict(memory <= 1, memory)]


def _peers(setting: Setting) -> Iterator[list[str]]:
    for case in catalog.STATION_CASES:
        for peer, title in catalog.PEERS.items():
            ours, theirs = setting.result(f"auto/{case}"), setting.result(f"{peer}/{case}")
            time, crps = _ratio(ours, theirs, "wall"), _ratio(ours, theirs, "crps")
            what, accuracy = f"`auto` against {title}, {case}", f"CRPS {_both(ours, theirs, 'crps', '.4f')}"
            yield [what, _faster(ours, theirs), accuracy, "faster, better CRPS", verdict(time < 1 > crps, time, crps)]


def _starts(setting: Setting) -> Iterator[list[str]]:
    for name, title in catalog.STARTS.items():
        result = setting.result(f"start/{name}")
        loads = value(result, "loads_tensorflow")
        measured = _both(result, setting.result("tensorflow/import"), "wall", ".2f", " s")
        yield [f"{title}, against importing TensorFlow", measured, "", "never loads it", verdict(not loads, loads)]


def _growth(setting: Setting) -> Iterator[list[str]]:
    places, steps = catalog.STATION_SIZES["usual"]
    pairs = {
        f"ten times {places} stations": ("stations/places", "stations/usual", "crps"),
        f"ten times {steps} steps": ("stations/steps", "stations/usual", "crps"),
        "a global grid against a tenth of its cells": ("grid/global", "grid/tenth", None),
    }
    for what, (larger, smaller, score) in pairs.items():
        large, usual = setting.result(larger), setting.result(smaller)
        time, more = _ratio(large, usual, "wall"), value(large, "peak") - value(usual, "peak")
        copies = more / value(large, "bytes")
        accuracy = f"CRPS {_both(large, usual, score, '.4f')}" if score else ""
        yield [what, f"{show(time, '.1f')} times the time", accuracy, "at most 12 times", verdict(time <= 12, time)]
        measured = f"{show(more / 1e6, '+,.0f', ' MB')}, {show(copies, '.1f')} copies of the data"
        yield ["its peak memory", measured, "", f"at most {_FEW_COPIES} copies", verdict(copies <= _FEW_COPIES, copies)]


def _large(setting: Setting) -> Iterator[list[str]]:
    result = setting.result("grid/global")
    wall, peak = value(result, "wall"), value(result, "peak")
    yield [
        "global 1-degree grid: fit, forecast, 100 samples",
        f"{show(wall / 60, '.1f', ' min')}, {show(peak / 1e9, '.2f', ' GB')}",
        f"RMSE {show(value(result, 'rmse_over_normal'), '.2f')} of the monthly normal's",
        "10 min, 6 GB",
        verdict(wall <= 600 and peak <= 6e9, wall, peak),
    ]
    result, size = setting.result("capped/fit"), value(setting.result("store/write"), "bytes")
    peak, gap = value(result, "peak"), value(result, "largest_gap")
    yield [
        f"Zarr store of {show(size / 1e9, '.2f', ' GB')}: fit and forecast",
        "killed at the cap" if result.get("killed") else f"peak {show(peak / 1e9, '.2f', ' GB')}",
        f"within {show(gap, '.0e')} sd of the forecast in memory",
        f"under {catalog.MEMORY_CAP / 1e9:g} GB, same forecast",
        verdict(peak <= catalog.MEMORY_CAP < size and gap < 1e-3, peak, size),
    ]
