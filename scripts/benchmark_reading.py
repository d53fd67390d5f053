"""Time `kt.read` against `pandas.read_csv` on a million rows. The goal is under three times, plus a second."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import keras_tsconet as kt


def panel(steps: int, stations: int, frequency: str = "D") -> pd.DataFrame:
    rng = np.random.default_rng(0)
    rows = steps * stations
    frame = pd.DataFrame(
        {
            "time": pd.date_range("1900", periods=steps, freq=frequency).repeat(stations),
            "location": np.tile([f"station {number}" for number in range(stations)], steps),
            "lat": np.tile(rng.uniform(-60, 60, stations).round(4), steps),
            "lon": np.tile(rng.uniform(-180, 180, stations).round(4), steps),
            "ppt": rng.gamma(0.5, 6, rows).round(2),
            "tmin": rng.normal(8, 6, rows).round(2),
            "tmax": rng.normal(18, 6, rows).round(2),
        }
    )
    frame.loc[rng.random(rows) < 0.02, "tmax"] = np.nan
    return frame


def cases(rows: int) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """A name, a table, and the options with which pandas writes it."""
    clean = panel(rows // 200, 200)
    yield "200 stations, daily", clean, {}
    european = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y", "na_rep": "-999", "lineterminator": "\r\n"}
    yield "shuffled, day first, decimal comma", clean.sample(frac=1, random_state=0), european
    yield "variable and value", clean[: rows // 3].melt(["time", "location", "lat", "lon"]), {}
    cell = np.arange(len(clean)) % 200
    yield "grid", clean.drop(columns="location").assign(lat=cell // 20 * 0.5, lon=cell % 20 * 0.5), {}
    yield "one station, hourly", panel(rows, 1, "h"), {}


def best_seconds(action: Callable[[], object], repeats: int) -> float:
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        timings.append(time.perf_counter() - start)
    return min(timings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", kt.DataNotice)
    print("| table | pandas.read_csv | kt.read | ratio | under 3 x + 1 s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, frame, written in cases(arguments.rows):
            frame.to_csv(path, index=False, **written)
            told = {key: written[key] for key in ("sep", "decimal") if key in written}
            plain = best_seconds(partial(pd.read_csv, path, **told), arguments.repeats)
            ours = best_seconds(partial(kt.read, path), arguments.repeats)
            met = "yes" if ours < 3 * plain + 1 else "no"
            print(f"| {name} | {plain:.2f} s | {ours:.2f} s | {ours / plain:.1f} | {met} |", flush=True)


if __name__ == "__main__":
    main()
