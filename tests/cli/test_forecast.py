import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.cli import outputs
from keras_tsconet.evaluation import held_out
from keras_tsconet.forecaster.fitting import Plan

FITTED = 84
COVARIATES = "--static-covariates height --past-covariates ocean --future-covariates holiday"
VARIABLES = ["ppt", "tmin", "tmax"]
_COUNTING = """
import collections, json, sys
from keras_tsconet.cli import main
from keras_tsconet.forecaster.storage.archive import Archive
calls, reading = collections.Counter(), sys.modules["keras_tsconet.io.read"]
def counted(name, function):
    return lambda *arguments: calls.update([name]) or function(*arguments)
reading.understand, Archive.read = counted("data", reading.understand), counted("archive", Archive.read)
main("forecast later.nc --model model.keras --out once.csv".split(), standalone_mode=False)
loaded = [name for name in ("tensorflow_probability", "tf_keras", "matplotlib") if name in sys.modules]
print(json.dumps({"calls": calls, "loaded": loaded}))
"""


def known_until(weather, steps, ahead=3):
    """Only the covariate that is known ahead runs on."""
    data = weather.isel(time=slice(steps + ahead))
    return data.assign({name: data[name].where(data.time < data.time[steps]) for name in (*VARIABLES, "ocean")})


def table(text):
    return pd.read_csv(io.StringIO(text), dtype={"location": str})


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, weather):
    """One fit, in a process of its own, so that all it prints is seen and its model is loaded by another."""
    folder = tmp_path_factory.mktemp("fit")
    known_until(weather, FITTED).to_netcdf(folder / "past.nc")
    known_until(weather, 117).to_netcdf(folder / "later.nc")
    options = f"past.nc --horizon 3 --epochs 1 --validation 12 --save model.keras --quiet {COVARIATES}"
    command = [sys.executable, "-m", "keras_tsconet", "forecast", *options.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder, done


@pytest.fixture(scope="module")
def forecaster(first_run):
    return kt.load(first_run[0] / "model.keras")


@pytest.fixture
def saved(first_run, tsconet, tmp_path):
    shutil.copytree(first_run[0], tmp_path, dirs_exist_ok=True)
    return lambda options="", status=0: tsconet(f"forecast --model model.keras {options}", status)


@pytest.fixture
def fits(forecaster, monkeypatch):
    """Makes fitting instant, and records the data that each fit was given."""
    given = []

    def fit(self, data, *_, **__):
        given.append(data.panel.data if isinstance(data, Plan) else data)
        self.horizon = forecaster.horizon
        self._state, self._fitted_with = forecaster._state, self._options()
        return self

    monkeypatch.setattr(kt.Forecaster, "fit", fit)
    return given


def test_a_quiet_fit_prints_the_table_and_no_start_up_noise(first_run, forecaster):
    printed, expected = table(first_run[1].stdout), forecaster.forecast().to_frame()
    assert first_run[1].stderr == ""
    assert list(printed) == list(expected)
    assert (len(printed), printed.time[0], set(printed.variable)) == (27, "2007-01-01", set(VARIABLES))
    assert set(printed.location) == {"00123", "Zürich", "'=北京"}
    np.testing.assert_allclose(printed.loc[:, "mean":], expected.loc[:, "mean":], rtol=1e-4, atol=1e-4)


def test_a_shorter_horizon_keeps_the_first_leads(saved, first_run):
    result, whole = saved("--horizon 2"), table(first_run[1].stdout)
    pd.testing.assert_frame_equal(table(result.stdout), whole[whole.lead <= 2], rtol=1e-4, atol=1e-4)
    assert "validation: the last 12 steps" in result.stderr
    assert "horizon of 3" in saved("--horizon 4", status=2).stderr


def test_data_is_the_history_of_a_saved_model(saved, forecaster):
    assert saved("later.nc --out f.nc --quantiles 0.9,0.1 --samples 5 --samples-out s.nc --seed 3").stdout == ""
    expected = forecaster.forecast("later.nc")
    written, samples = xr.load_dataset("f.nc"), xr.load_dataset("s.nc")
    assert str(written.time.values[0])[:7] == "2009-10"
    np.testing.assert_allclose(written.tmax_quantile, expected.quantile([0.1, 0.9]).tmax, rtol=1e-5)
    np.testing.assert_allclose(samples.ppt, expected.sample(5, seed=3).ppt, rtol=1e-5)


def test_a_saved_model_reads_each_input_once_and_loads_no_training_or_plotting_library(first_run):
    done = subprocess.run([sys.executable, "-c", _COUNTING], cwd=first_run[0], capture_output=True, check=True)
    assert json.loads(done.stdout) == {"calls": {"data": 1, "archive": 1}, "loaded": []}


def test_limits_and_the_reference_reach_the_forecaster(saved, tsconet, fits):
    flags = "--bounds tmin=-80:,tmax=:70 --ordered tmin,tmax --reference 2001-2005"
    tsconet(f"forecast past.nc {COVARIATES} {flags} --out f.csv --save kept.keras")
    kept = kt.load("kept.keras")
    assert kept.bounds == {"tmin": (-80, None), "tmax": (None, 70)}
    assert (kept.ordered, kept.reference) == ([("tmin", "tmax")], ("2001", "2005"))
    tsconet(f"forecast past.nc {COVARIATES} --bounds none --ordered none --out f.csv --save kept.keras")
    assert (kt.load("kept.keras").bounds, kt.load("kept.keras").ordered) == ({}, [])


def test_at_takes_a_table_of_places_or_a_grid(saved, forecaster, weather):
    lat, lon = weather.lat.values, weather.lon.values
    places = pd.DataFrame({"location": ["007", "same"], "lat": [lat.mean(), lat[0]], "lon": [lon.mean(), lon[0]]})
    places.assign(height=[100, 10]).to_csv("places.csv", index=False)
    rows = table(saved("--at places.csv --samples 2 --samples-out s.csv --report page.html").stdout)
    assert set(rows.location) == set(table(Path("s.csv").read_text()).location) == {"007", "same"}
    same = rows.query("location == 'same' and variable == 'tmax'")
    np.testing.assert_allclose(same["mean"], forecaster.forecast().mean().tmax[:, 0], rtol=1e-3, atol=1e-3)
    grid = {"lat": np.linspace(lat.min(), lat.max(), 3), "lon": np.linspace(lon.min(), lon.max(), 4)}
    xr.Dataset({"height": (("lat", "lon"), np.full((3, 4), 50.0))}, grid).to_netcdf("grid.nc")
    saved("--at grid.nc --out map.nc")
    assert xr.load_dataset("map.nc").tmax_mean.notnull().sum(["lat", "lon"]).values.tolist() == [12] * 3


def test_too_many_samples_for_the_places_are_refused_before_the_fit(saved, tsconet, fits, weather, monkeypatch):
    monkeypatch.setattr(outputs, "memory_budget", lambda: 10**7)
    axes = {axis: np.linspace(*np.quantile(weather[axis], [0, 1]), 100) for axis in ("lat", "lon")}
    xr.Dataset(coords=axes).to_netcdf("grid.nc")
    line = f"forecast past.nc {COVARIATES} --at grid.nc --out f.nc --samples 100 --samples-out s.nc"
    assert "do not fit in memory" in tsconet(line, status=2).stderr
    assert not fits


def test_samples_as_a_table(saved, forecaster):
    samples = table(saved("--out f.csv --samples 4 --samples-out -").stdout)
    assert list(samples) == ["sample", "time", "location", "lat", "lon", "lead", *VARIABLES]
    np.testing.assert_allclose(samples.tmin, forecaster.forecast().sample(4, seed=0).tmin.values.ravel(), rtol=1e-5)


def test_the_model_is_saved_before_anything_else_can_fail(saved, tsconet, fits, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(outputs, "write_forecast", full_disk)
    assert "No space" in tsconet(f"forecast past.nc {COVARIATES} --save kept.keras --out f.csv", status=2).stderr
    assert kt.load("kept.keras").forecast().mean().sizes["time"] == 3


def test_the_report_tests_a_second_fit_that_has_not_seen_the_test_period(saved, tsconet, fits):
    tsconet(f"forecast later.nc {COVARIATES} --out f.csv --report page.html")
    assert [data.sizes["time"] for data in fits] == [120, int(0.85 * 117)]
    assert "18 steps that the tested model was not fitted to" in Path("page.html").read_text("utf-8")


def test_the_report_of_a_saved_model_tests_only_later_steps(saved, weather):
    known_until(weather, 117).assign(extra=weather.tmin).to_netcdf("later.nc")
    saved("later.nc --out f.csv --report later.html")
    page = Path("later.html").read_text("utf-8")
    assert f"{117 - FITTED} steps that the tested model was not fitted to" in page
    assert "<li>The model does not use &#39;extra&#39;.</li>" in page
    saved("--out f.csv --report none.html")
    assert "has not been tested" in Path("none.html").read_text("utf-8")


def test_climatology_gets_a_full_past_and_nothing_of_the_test(forecaster, weather):
    assert held_out.after_fitting(forecaster, weather.isel(time=slice(FITTED + 2))) is None
    assert held_out.after_fitting(forecaster, weather.isel(time=slice(FITTED - 12, None))) is None
    hotter = weather.assign(tmax=weather.tmax + (weather.time >= weather.time[FITTED]))
    one, other = (held_out.after_fitting(forecaster, data)["climatology"].mean() for data in (weather, hotter))
    xr.testing.assert_equal(one, other)
    assert one.time[0] == weather.time[FITTED]


def test_export_gives_the_same_forecast(saved, tsconet, forecaster, weather):
    from keras_tsconet.runtime import tf

    tsconet("export model.keras served")
    about = json.loads(Path("served/assets.extra/tsconet.json").read_text("utf-8"))
    values = weather[about["inputs"]].to_dataarray().transpose("time", "location", "variable").values.astype("float32")
    served = tf.saved_model.load("served")
    result = served.serve(values[None, :FITTED], [0], values[None, FITTED : FITTED + 3, :, -1:])
    np.testing.assert_allclose(result["mean"][0, ..., 2], forecaster.forecast().mean().tmax, atol=1e-2)


def test_evaluate_scores_auto_at_each_lead_with_covariates(saved, tsconet):
    options = f"--methods auto,climatology --horizon 2 --epochs 1 {COVARIATES} --json --report page.html"
    rows = json.loads(tsconet(f"evaluate later.nc {options}").stdout)
    assert [(row["method"], row["lead"]) for row in rows] == [(m, h) for m in ("auto", "climatology") for h in (1, 2)]
    assert {row["n"] for row in rows} == {18 * 3 * 3}
    assert all(abs(row["skill"]) < 0.3 and row["picp"] > 0.75 for row in rows)
    assert "holiday (future)" in Path("page.html").read_text("utf-8")
