"""The one way in for data."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.io.timeaxis import from_ticks, infer_step, to_ticks


def read(source: Any, **options: Any) -> xr.Dataset:
    """Read a clean Dataset, or a long table with time, location, lat and lon columns."""
    if isinstance(source, xr.Dataset):
        data = source
    else:
        frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, dtype={"location": str})
        frame = frame.assign(time=pd.to_datetime(frame["time"]), location=frame["location"].astype(str))
        placed = [name for name in ("lat", "lon") if name in frame]
        data = frame.drop(columns=placed).set_index(["time", "location"]).astype(float).to_xarray()
        data = data.assign_coords(location=np.array(data["location"].values.tolist(), str)).sortby(["time", "location"])
        for name in placed:
            data.coords[name] = ("location", frame.groupby("location")[name].first().to_numpy())
    times = data["time"].values
    step = infer_step(times)
    ticks = to_ticks(times, step.unit)
    axis = from_ticks(np.arange(ticks.min(), ticks.max() + 1, step.count), step.unit, times)
    if np.array_equal(axis, times):
        return data
    return data.assign_coords(time=from_ticks(ticks, step.unit, times)).reindex(time=axis)
