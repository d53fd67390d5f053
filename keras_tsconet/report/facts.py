"""What every page says of the data that was read and of what was chosen."""

import re
from collections.abc import Sequence

import xarray as xr

from keras_tsconet.forecaster import Forecaster
from keras_tsconet.io.description import overview, variable_table


def is_synthetic(data: xr.Dataset) -> bool:
    """Whether the title says so, as that of `kt.synthetic_weather` does, or the data comes from `kt.simulate`."""
    simulated = {"kappa", "eta"} <= set(data.attrs)
    return simulated or bool(re.match(r"(?i)synthetic\b", str(data.attrs.get("title", ""))))


def about(data: xr.Dataset, forecaster: Forecaster | None, notices: Sequence[str]) -> dict[str, object]:
    """What `page.html` needs."""
    heads, *rows = variable_table(data)
    return {
        "synthetic": is_synthetic(data),
        "data": {"entries": overview(data).items(), "heads": heads, "rows": rows},
        "choices": forecaster.summary().items() if forecaster else (),
        "notices": notices,
        "chart": None,
    }
