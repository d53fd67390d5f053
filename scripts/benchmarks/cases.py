"""The yardstick module, imported from where it lies, and the data sets by name."""

import sys
from functools import cache
from importlib import util
from typing import Any

import xarray as xr

from benchmarks.job import Setting


@cache
def yardstick_of(setting: Setting) -> Any:
    spec = util.spec_from_file_location("yardstick", setting.shared / "yardstick.py")
    assert spec and spec.loader
    module = util.module_from_spec(spec)
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True  # That folder is not ours to write in.
    spec.loader.exec_module(module)
    sys.dont_write_bytecode = before
    return module


@cache
def load(setting: Setting, name: str) -> xr.Dataset:
    """A named case (`cru`), 21 years of it (`cru-1901`), its first 85% (`daily-early`), or `field-KAPPA-SEED`."""
    case, *detail = name.split("-")
    if case == "field":
        import keras_tsconet as kt

        size: dict[str, Any] = {"shape": (4, 8), "steps": 60} if setting.smoke else {}
        return kt.simulate(int(detail[0]), seed=int(detail[1]), **size)
    yardstick = yardstick_of(setting)
    data = yardstick.case(case, (int(detail[0]), int(detail[0]) + 20) if detail and detail[0].isdigit() else None)
    if detail == ["early"]:
        data = data.isel(time=slice(yardstick.split(data)[1]))
    if setting.smoke:
        # A few places, and none of the test period.
        few = {"location": slice(4), "lat": slice(2, None, 5), "lon": slice(2, None, 7)}
        data = data.isel({"time": slice(120), **few}, missing_dims="ignore")
    return data
