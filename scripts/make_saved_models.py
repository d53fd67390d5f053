"""Write tiny saved models, each with a later history and the forecasts that it must always give.

They go to the folder in `tests/saved` of the format that the importable package writes, so an older release on
`PYTHONPATH` adds to its own folder. Files that exist are never replaced.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.forecaster import storage

SAVED = Path(__file__).resolve().parents[1] / "tests" / "saved"
HORIZON, LATER_STEPS, HISTORY_STEPS = 2, 10, 130


@dataclass
class Case:
    name: str
    data: xr.Dataset
    options: dict = field(default_factory=dict)
    predictors: xr.Dataset | None = None
    since_format: int = 1

    def known(self, steps: slice) -> xr.Dataset:
        """These steps, with the last ones empty but for what is known ahead."""
        data, ahead = self.data.isel(time=steps), self.options.get("future_covariates")
        if ahead is None:
            return data
        timed = [name for name in data if name != ahead and "time" in data[name].dims]
        return data.assign({name: data[name].where(data.time < data.time[-HORIZON]) for name in timed})


def cases() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    daily = kt.synthetic_weather(stations=4, steps=420, step="day", seed=0)
    gappy = daily.where(rng.random(daily.ppt.shape) > 0.05)
    monthly = kt.synthetic_weather(stations=4, steps=150, seed=1)
    yield Case("auto-stations", gappy)
    yield Case("auto-grid", kt.simulate(shape=(4, 6), steps=80, seed=0))
    yield Case("paper", gappy, {"preset": "paper"})
    yield Case("auto-daily-rain", daily[["ppt"]])

    cells = kt.synthetic_weather(stations=24, steps=150, seed=2)
    globe = xr.Dataset(
        {name: (("time", "lat", "lon"), cells[name].values.reshape(-1, 4, 6), cells[name].attrs) for name in cells},
        {"time": cells.time.values, "lat": [60.0, 20, -20, -60], "lon": np.arange(0.0, 360, 60)},
    )
    yield Case("auto-masked-globe", globe.where((globe.lat < 50) | (globe.lon > 100)))

    index = xr.DataArray(rng.normal(size=150), {"time": monthly.time})
    plan = monthly.tmax.copy(data=rng.normal(size=monthly.tmax.shape)).drop_attrs()
    driven = monthly.assign(tmax=monthly.tmax.copy(data=monthly.tmax + 2 * plan + index.shift(time=1, fill_value=0)))
    roles = {"static_covariates": "elevation", "past_covariates": "ocean", "future_covariates": "plan"}
    yield Case(
        "auto-covariates", driven.assign(elevation=("location", [5.0, 300, 80, 950]), ocean=index, plan=plan), roles
    )

    hours = xr.date_range("2020-03-01", periods=420, freq="h")
    cycle = xr.DataArray(4 * np.sin(2 * np.pi * np.arange(420) / 24), {"time": hours})
    hourly = daily[["ppt", "tmax"]].assign_coords(time=hours)
    yield Case("auto-hourly", hourly.assign(tmax=hourly.tmax.copy(data=hourly.tmax + cycle)))

    days = xr.date_range("2001-01-01", periods=480, calendar="360_day", use_cftime=True)
    yield Case("auto-360-day", kt.synthetic_weather(stations=4, steps=480, step="day", seed=3).assign_coords(time=days))

    yield Case("auto-predictors", driven, predictors=index.to_dataset(name="ocean"), since_format=2)
    humid = monthly.assign(rh=(90 + 8 * plan).clip(max=100).assign_attrs(units="%"))
    yield Case("auto-limits", humid, {"bounds": {"rh": (0, 100)}, "ordered": [("tmin", "tmax")]}, since_format=2)


def write(case: Case, path: Path) -> None:
    given = {} if case.predictors is None else {"predictors": case.predictors}
    forecaster = kt.Forecaster(horizon=HORIZON, seed=0, epochs=2, **case.options)
    forecaster.fit(case.known(slice(-LATER_STEPS)), verbose=0, **given).save(path)
    later = case.known(slice(-HISTORY_STEPS, None))
    later.to_netcdf(path.with_suffix(".nc"))
    if case.predictors is not None:
        case.predictors.to_netcdf(path.with_suffix(".predictors.nc"))
    np.savez_compressed(
        path.with_suffix(".npz"),
        at_end=forecaster.forecast().quantile().to_dataarray().values,
        later=forecaster.forecast(later, **given).quantile().to_dataarray().values,
    )


def main() -> None:
    folder = SAVED / f"v{storage.FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for case in cases():
        if case.since_format <= storage.FORMAT_VERSION and not (path := folder / f"{case.name}.keras").exists():
            write(case, path)
            print(f"Wrote {path}")


if __name__ == "__main__":
    main()
