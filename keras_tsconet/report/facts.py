"""The page's lists of what was read and what was chosen."""

import re
from itertools import pairwise
from typing import Any

import xarray as xr

from keras_tsconet.io.description import describe


def is_synthetic(data: xr.Dataset) -> bool:
    """Whether the title says so, as that of `kt.synthetic_weather` does, or the data comes from `kt.simulate`."""
    simulated = {"kappa", "eta"} <= set(data.attrs)
    return simulated or bool(re.match(r"(?i)synthetic\b", str(data.attrs.get("title", ""))))


def of_data(data: xr.Dataset) -> dict[str, Any]:
    """What `tsconet inspect` prints, as labelled entries and the rows of a table of variables."""
    overview, table = describe(data, (), ()).split("\n\n")[:2]
    entries = [(label, value) for label, _, value in (line.partition("  ") for line in overview.splitlines())]
    lines = table.splitlines()
    starts = [heading.start() for heading in re.finditer(r"\S+( \S+)*", lines[0])]
    rows = [[line[start:end].strip() for start, end in pairwise([*starts, None])] for line in lines]
    return {"entries": [(label, value.strip()) for label, value in entries], "heads": rows[0], "rows": rows[1:]}


def pairs(text: str) -> list[tuple[str, str]]:
    """From lines of "label: value"."""
    parts = (line.partition(": ") for line in text.splitlines() if line.strip())
    return [(label.strip(), value.strip()) for label, _, value in parts]
