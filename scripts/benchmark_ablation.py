"""Show what each part of `auto` earns, by leaving it out, on periods that no other table reports."""

import math
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks import catalog, runner
from benchmarks.job import Result, Setting
from benchmarks.markdown import show, table, value

_SETS = tuple(catalog.ABLATIONS)
_EARNS = 0.002


def tables(setting: Setting) -> Iterator[str]:
    def across(part: str | None, calibration: str = "default") -> list[Result]:
        return [setting.result(catalog.ablation_name(name, part)).get(calibration, {}) for name in _SETS]

    whole = across(None)
    variants = {"normal marginals" if part == "marginals" else f"no {part}": across(part) for part in catalog.PARTS}
    variants |= {f"calibration `{kind}`": across(None, kind) for kind in ("variance", "none")}
    rows = [["whole", *(f"{r['crps']:.4f} / {r['rmse']:.3f} / {r['picp']:.1%}" if r else "-" for r in whole), ""]]
    rows += [[name, *map(_cell, results, whole), _earns(results, whole)] for name, results in variants.items()]
    note = f"A part earns its place if, on some set, CRPS is at least {_EARNS:.1%} worse without it. One seed."
    yield table("Ablation", ["CRPS / RMSE / 95% coverage", *_SETS, "the part earns"], rows, note)


def _change(result: Result, whole: Result, score: str = "crps") -> float:
    return value(result, score) / value(whole, score) - 1


def _cell(result: Result, whole: Result) -> str:
    change = partial(_change, result, whole)
    return f"{show(change(), '+.2%')} / {show(change('rmse'), '+.2%')} / {result['picp']:.1%}" if result else "-"


def _earns(results: list[Result], whole: list[Result]) -> str:
    changes = list(map(_change, results, whole))
    if any(change >= _EARNS for change in changes):
        return "yes"
    return "not run" if all(map(math.isnan, changes)) else "**no**"


if __name__ == "__main__":
    sys.exit(runner.main(runner.parser_for(__doc__).parse_args(), catalog.ablation(), tables))
