"""What the product does before it needs TensorFlow, each in a new process."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module

from benchmarks.job import Result, Setting

_STATIONS = (("north", 52), ("south", 45))


def tensorflow(setting: Setting) -> Result:
    import_module("tensorflow")
    return {}


def product(setting: Setting, action: str) -> Result:
    import_module("keras_tsconet")
    printed = "" if action == "import" else _command(setting, action)
    return {"loads_tensorflow": "tensorflow" in sys.modules, "printed": printed}


def _command(setting: Setting, action: str) -> str:
    from keras_tsconet.cli import main

    months = [f"{2000 + n // 12}-{n % 12 + 1:02}-01" for n in range(3 if action == "too-short" else 240)]
    if action == "bad-value":
        months[100] = "2008-15-45"
    path = setting.path(f"start/{action}", ".csv")
    rows = [f"{month},{name},{lat},8,{n * lat % 17}" for n, month in enumerate(months) for name, lat in _STATIONS]
    path.write_text("\n".join(["time,location,lat,lon,tmax", *rows]))
    arguments = {"help": ["--help"], "inspect": ["inspect", str(path)]}.get(action, ["forecast", str(path)])
    printed, status = io.StringIO(), None
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            main(arguments)
        except SystemExit as stop:
            status = stop.code
    # A fault in the call itself has the same exit status as a fault in the data, but shows the usage.
    failed, misused = arguments[0] == "forecast", "Usage:" in printed.getvalue() and action != "help"
    if (status or 0) != (2 if failed else 0) or misused:
        raise RuntimeError(f"tsconet {' '.join(arguments)} ended with status {status}:\n{printed.getvalue()}")
    return printed.getvalue()
