"""Write a tiny saved model of each preset in the current format, with the forecasts that it must always give.

Run it once for each new format version. It refuses to replace a version's files.
"""

import sys
from pathlib import Path

import numpy as np

import keras_tsconet as kt
from keras_tsconet.forecaster.storage import FORMAT_VERSION


def main() -> None:
    folder = Path(__file__).resolve().parents[1] / "tests" / "saved" / f"v{FORMAT_VERSION}"
    if folder.exists():
        sys.exit(f"{folder} exists. Released files never change; raise FORMAT_VERSION for a new format.")
    folder.mkdir(parents=True)
    stations = kt.synthetic_weather(stations=4, steps=420, step="day", seed=0)
    stations = stations.where(np.random.default_rng(0).random(stations.ppt.shape) > 0.05)
    grid = kt.simulate(shape=(4, 6), steps=80, seed=0)
    for name, preset, data in (
        ("auto-stations", "auto", stations),
        ("auto-grid", "auto", grid),
        ("paper", "paper", stations),
    ):
        forecaster = kt.Forecaster(preset, horizon=2, seed=0, epochs=2).fit(data.isel(time=slice(-10)))
        forecaster.save(folder / f"{name}.keras")
        later = data.isel(time=slice(-130, None))
        np.savez_compressed(
            folder / f"{name}.npz",
            time=later.time.values,
            history=later.to_dataarray().values,
            at_end=forecaster.forecast().quantile().to_dataarray().values,
            later=forecaster.forecast(later).quantile().to_dataarray().values,
        )


if __name__ == "__main__":
    main()
