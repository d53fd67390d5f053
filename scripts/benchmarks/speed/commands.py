"""The command as a user runs it, each time in a new process, on 50 invented stations and 40 years."""

import io
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module

from benchmarks.job import Figures, Setting

# The arguments, and the exit status that they should give.
_COMMANDS = {
    "help": ("--help", 0),
    "inspect": ("inspect stations.csv", 0),
    "bad-date": ("forecast bad-date.csv", 2),
    "saved": ("forecast stations.csv --model stations.keras --out forecast.csv", 0),
    "outlook": ("outlook stations.csv --out outlook.csv --report outlook.html", 0),
}


def write_inputs(setting: Setting, name: str, method: str) -> None:
    import keras_tsconet as kt

    data = kt.synthetic_weather(*((4, 240) if setting.smoke else (50, 480)))
    text = data.to_dataframe().to_csv()
    setting.file("stations.csv").write_text(text)
    setting.file("bad-date.csv").write_text(text.replace("2008-05-01", "2008-15-45", 1))
    if name == "saved":
        forecaster = kt.Forecaster(horizon=3, seed=0, epochs=setting.epochs).fit(data, verbose=0)
        forecaster.save(setting.file("stations.keras"))


def tensorflow(setting: Setting, name: str, method: str) -> Figures:
    import_module("tensorflow")
    return {"tensorflow": 1}


def run(setting: Setting, name: str, method: str) -> Figures:
    from keras_tsconet.cli import main

    line, expected = _COMMANDS[name]
    line += " --epochs 1" if setting.smoke and name == "outlook" else ""
    printed, status = io.StringIO(), 0
    with chdir(setting.file("")), redirect_stdout(printed), redirect_stderr(printed):
        try:
            main(line.split())
        except SystemExit as stop:
            status = stop.code or 0
    # A fault in the call itself has the same exit status as a fault in the data, but shows the usage.
    if status != expected or ("Usage:" in printed.getvalue() and name != "help"):
        raise RuntimeError(f"tsconet {line} ended with status {status}:\n{printed.getvalue()}")
    return {"tensorflow": int("tensorflow" in sys.modules)}
