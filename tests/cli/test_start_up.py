"""Help, `inspect` and faults in the input never wait for TensorFlow."""

import json
import os
import subprocess
import sys

import pytest

import keras_tsconet as kt
from keras_tsconet.cli import main

FAULTS = {
    "forecast": "Give DATA",
    "forecast absent.csv": "absent.csv",
    "forecast empty.csv": "empty.csv",
    "forecast w.csv --end 2000-04": "steps",
    "forecast w.csv --lookback 90": "steps",
    "forecast w.csv --lookback 90 --preset paper": "steps",
    "forecast w.csv --validation 500": "steps",
    "forecast w.csv --validation 1.5": "whole number",
    "forecast w.csv --validation nan": "whole number",
    "forecast w.csv --quantiles 5,95": "between 0 and 1",
    "forecast w.csv --past-covariates enso": "enso",
    "forecast w.csv --marginals rain=normal": "rain",
    "forecast w.csv --marginals tmin=zero-inflated-gamma": "tmin",
    "forecast w.csv --static-covariates tmin": "changes in time",
    "forecast w.csv --future-covariates tmin": "known ahead",
    "forecast w.csv --marginals ppt=cauchy": "student-t",
    "forecast w.csv --bounds ppt=9": "LOW:HIGH",
    "forecast w.csv --bounds ppt=0:1": "lie outside",
    "forecast w.csv --bounds ppt=0: --preset paper": "paper preset",
    "forecast w.csv --ordered tmin": "two variables",
    "forecast w.csv --ordered tmax,tmin": "lowest to the highest",
    "forecast w.csv --ordered tmin,tmax --ordered tmax,tmin": "circle",
    "forecast w.csv --reference 1991": "first and last",
    "forecast w.csv --reference 1961-1990": "holds none of the data",
    "forecast w.csv --predictors absent.nc": "absent.nc",
    "forecast w.csv --predictors early.csv": "before the forecast's origin",
    "forecast w.csv --predictors early.csv --out early.csv": "would change the input",
    "forecast w.csv --at absent.csv": "absent.csv",
    "forecast w.csv --at swapped.csv": "swapped",
    "forecast w.csv --out w.csv": "would change the input",
    "forecast w*.csv --out ./w.csv": "would change the input",
    "forecast w.csv --out f.txt": "End its name",
    "forecast w.csv --out no/f.csv": "does not exist",
    "forecast w.csv --save m.h5": ".keras",
    "forecast w.csv --save no/m.keras": "does not exist",
    "forecast w.csv --report page.pdf": ".html",
    "forecast w.csv --samples 5": "go together",
    "forecast w.csv --samples 5 --samples-out -": "standard output",
    "forecast w.csv --samples 5 --samples-out f.csv --out ./f.csv": "both write",
    "forecast w.csv --samples 1000000000000 --samples-out s.nc": "memory",
    "forecast --model absent.keras": "no model file",
    "forecast --model broken.keras": "damaged",
    "forecast --model broken.keras --save m.keras": "--save",
    "forecast --model broken.keras --epochs 3 --validation 0.2": "--epochs, --validation",
    "forecast --model broken.keras --seed 1": "--samples",
    "forecast --model broken.keras --start 2003": "--start",
    "forecast absent.csv --model broken.keras": "absent.csv",
    "export broken.keras served": "damaged",
    "export broken.keras mine": "holds other files",
    "export broken.keras broken.keras": "would change the input",
    "demo --out w.csv": "in the way",
    "demo --out mine": "did not write",
}
QUICK = ["--help", "--version", *(f"{name} --help" for name in main.list_commands(None)), "inspect w.csv"]
SCRIPT = """
import json, sys
import keras_tsconet
from click.testing import CliRunner
from keras_tsconet.cli import main
for line in sys.argv[1:]:
    result = CliRunner().invoke(main, line.split())
    loaded = [name for name in ("numpy", "tensorflow") if name in sys.modules]
    print(json.dumps({"status": result.exit_code, "out": result.stdout, "err": result.stderr, "loaded": loaded}))
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("start")
    kt.synthetic_weather(4, 96).to_dataframe().to_csv(folder / "w.csv")
    kt.synthetic_weather(1, 90)[["tmax"]].to_dataframe().to_csv(folder / "early.csv")
    (folder / "swapped.csv").write_text("location,lat,lon\nUbud,115.3,-8.5\n")
    (folder / "empty.csv").touch()
    (folder / "broken.keras").write_text("not a model")
    (folder / "mine").mkdir()
    (folder / "mine" / "model.keras").write_text("a week of training")
    lines = [*QUICK, *FAULTS]
    done = subprocess.run([sys.executable, "-c", SCRIPT, *lines], cwd=folder, capture_output=True, check=True)
    return dict(zip(lines, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("line", QUICK)
def test_help_and_inspect_import_only_what_they_need(results, line):
    assert (results[line]["status"], results[line]["loaded"]) == (0, ["numpy"] if line == "inspect w.csv" else [])


@pytest.mark.parametrize(("line", "cause"), FAULTS.items())
def test_a_fault_is_named_before_tensorflow_is_imported(results, line, cause):
    result = results[line]
    assert (result["status"], result["out"], result["err"].count("Error:")) == (2, "", 1)
    assert cause in result["err"]
    assert "tensorflow" not in result["loaded"]


def test_any_name_prints_under_any_locale_and_a_closed_pipe_is_no_error(weather, tmp_path):
    weather.to_netcdf(tmp_path / "w.nc")
    command = [sys.executable, "-m", "keras_tsconet", "inspect", tmp_path / "w.nc"]
    done = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert "北京" in done.stdout.decode()

    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
