"""The public data sets, laid out as in `docs/datasets.md`. They are read without the package, for rivals too."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.job import Setting

FILES = {
    "cru": "cru_monthly/panel.csv.gz",
    "states": "us_states_monthly/panel.csv.gz",
    "daily": "noaa_daily/panel.csv.gz",
    "bali": "bali_grid/*.nc",
    "sst": "pacific_sst_monthly/sst.nc",
    "wind": "ireland_wind_daily/panel.csv.gz",
    "rivers": "france_rivers_daily/panel.csv.gz",
    "air": "beijing_air_hourly/panel.csv.gz",
    "indices": "climate_indices/indices.csv",
}
_BALI_VARIABLES = ("ppt", "tmin", "tmax")


@dataclass(frozen=True, eq=False)
class Case:
    """A data set, split 70/15/15 in time order. Arrays are `(time, place, variable)`; a grid is read row by row."""

    data: xr.Dataset

    @cached_property
    def values(self) -> np.ndarray:
        return self.array(self.data, "time").astype(float)

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.data.indexes["time"]

    @property
    def variables(self) -> list[str]:
        return [str(name) for name in self.data]

    @property
    def train(self) -> int:
        """The first validation step."""
        return int(0.7 * len(self.times))

    @property
    def test(self) -> int:
        """The first test step."""
        return int(0.85 * len(self.times))

    @property
    def never_negative(self) -> np.ndarray:
        return np.nanmin(self.values[: self.test], axis=(0, 1)) >= 0

    def until(self, stop: int) -> xr.Dataset:
        return self.data.isel(time=slice(stop))

    def array(self, labelled: xr.Dataset, *leading: str) -> np.ndarray:
        """A Dataset on these places as `(*leading, place, variable)`."""
        space = ("location",) if "location" in self.data.dims else ("lat", "lon")
        labelled = labelled.sel({axis: self.data[axis].values for axis in space})
        stacked = np.stack([labelled[name].transpose(*leading, *space).values for name in self.variables], axis=-1)
        return stacked.reshape(*stacked.shape[: len(leading)], -1, len(self.variables))


@lru_cache(maxsize=2)
def read(folder: Path, source: str) -> xr.Dataset:
    paths = sorted(folder.glob(FILES[source]))
    if not paths:
        raise FileNotFoundError(f"There is no {FILES[source]} in {folder}. docs/datasets.md gives the layout.")
    if source == "bali":
        files = [xr.load_dataset(path) for path in paths]
        return xr.Dataset({name: file[name] for name in _BALI_VARIABLES for file in files if name in file})
    if source == "sst":
        return xr.load_dataset(paths[0])
    rows = pd.read_csv(paths[0], parse_dates=["time"], dtype={"location": str})
    if source == "indices":
        return rows.set_index("time").to_xarray()
    data = rows.set_index(["time", "location"]).to_xarray()
    return data.assign(lat=data.lat.max("time"), lon=data.lon.max("time")).set_coords(["lat", "lon"])


def load(setting: Setting, source: str, years: tuple[int, int]) -> Case:
    """Those years, without the stations that have under half of their values in them."""
    data = read(setting.data, source).sel(time=slice(*map(str, years)))
    if "location" in data.dims:
        data = data.isel(location=(data.to_dataarray().notnull().mean(["variable", "time"]) >= 0.5).values)
    if setting.smoke:
        steps = max(300, int((data.time.dt.year < years[0] + 2).sum()))
        few = {"time": slice(steps), "location": slice(5), "lat": slice(2, None, 5), "lon": slice(2, None, 7)}
        data = data.isel(few, missing_dims="ignore")
    return Case(data)
