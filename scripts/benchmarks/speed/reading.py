"""`kt.read` beside `pandas.read_csv`, on a million rows."""

import timeit

import numpy as np
import pandas as pd

import keras_tsconet as kt
from benchmarks.job import Figures, Setting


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


def table(name: str, rows: int) -> tuple[pd.DataFrame, dict[str, str]]:
    """A table, and the options with which pandas writes it."""
    if name == "hourly":
        return panel(rows, 1, "h"), {}
    clean = panel(rows // 200, 200)
    if name == "european":
        written = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y", "na_rep": "-999", "lineterminator": "\r\n"}
        return clean.sample(frac=1, random_state=0), written
    if name == "melted":
        return clean[: rows // 3].melt(["time", "location", "lat", "lon"]), {}
    if name == "grid":
        cell = np.arange(len(clean)) % 200
        return clean.drop(columns="location").assign(lat=cell // 20 * 0.5, lon=cell % 20 * 0.5), {}
    return clean, {}


def run(setting: Setting, name: str, method: str) -> Figures:
    """The least seconds of three tries."""
    frame, written = table(name, 12_000 if setting.smoke else 1_000_000)
    path = setting.file("reading.csv")
    frame.to_csv(path, index=False, **written)
    told = {key: written[key] for key in ("sep", "decimal") if key in written}
    readers = {"pandas": lambda: pd.read_csv(path, **told), "read": lambda: kt.read(path)}
    return {reader: min(timeit.repeat(read, "gc.enable()", number=1, repeat=3)) for reader, read in readers.items()}
