"""The page's lists of what was read and what was chosen."""

import re

import xarray as xr

from keras_tsconet.io.timeaxis import infer_step
from keras_tsconet.plots import dates


def is_synthetic(data: xr.Dataset) -> bool:
    """Whether the title says so, as that of `kt.synthetic_weather` does, or the data comes from `kt.simulate`."""
    simulated = {"kappa", "eta"} <= set(data.attrs)
    return simulated or bool(re.match(r"(?i)synthetic\b", str(data.attrs.get("title", ""))))


def of_data(data: xr.Dataset) -> list[tuple[str, str]]:
    times = data["time"].values
    step = infer_step(times)
    return [("Period", dates.span(times, step)), ("Step", str(step)), ("Variables", ", ".join(map(str, data)))]


def pairs(text: str) -> list[tuple[str, str]]:
    """From lines of "label: value"."""
    parts = (line.partition(": ") for line in text.splitlines() if line.strip())
    return [(label.strip(), value.strip()) for label, _, value in parts]
