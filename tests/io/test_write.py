import os

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import keras_tsconet as kt
from keras_tsconet.io.formulas import escape_formula, unescape_formula
from keras_tsconet.io.write import check_format, write_dataset, write_table
from keras_tsconet.simulation.weather import synthetic_weather

NAMES = [
    "=1+1",
    "+x",
    "-x",
    "@SUM(A1)",
    "'=1",
    "'s-Hertogenbosch",
    "<b>",
    "-12",
    "00123",
    "NA",
    "#N/A",
    'a,"b"',
    "北京",
]


def weather(seed=0, step="month"):
    data = synthetic_weather(len(NAMES), 14, step, seed).assign_coords(location=NAMES)
    return data.where(np.random.default_rng(seed).random(data.ppt.shape) > 0.1)


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("'=+-@1a. \t", max_size=5))
def test_escaping_is_safe_and_reversible(text):
    escaped = escape_formula(text)
    assert unescape_formula(escaped) == text
    assert not escaped.startswith(("=", "+", "-", "@", "\t")) or np.isfinite(float(escaped))


@pytest.mark.parametrize(("seed", "step"), [(0, "month"), (1, "day")])
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".csv.gz", ".parquet", ".xlsx", ".nc", ".zarr"])
def test_what_is_written_reads_back(tmp_path, suffix, seed, step):
    data, path = weather(seed, step), tmp_path / f"out{suffix}"
    if suffix in (".parquet", ".xlsx"):  # these are not escaped, but the reader unescapes every table
        data = data.drop_sel(location="'=1")
    if suffix in (".nc", ".zarr"):
        write_dataset(data, path)
    else:
        data = data.rename(ppt="=rain")
        write_table(data.to_dataframe().reset_index(), path)
    xr.testing.assert_equal(kt.read(path).sortby("location"), data.sortby("location"))


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (pd.date_range("2000-02-28", periods=2), ["2000-02-28", "2000-02-29"]),
        (pd.date_range("2000-02-28", periods=2, freq="6h"), ["2000-02-28 00:00:00", "2000-02-28 06:00:00"]),
        (xr.date_range("0850-02-29", periods=2, calendar="360_day").values, ["0850-02-29", "0850-02-30"]),
        ([7, 8], ["7", "8"]),
    ],
)
def test_dates_and_floats_are_plain(times, expected, capsys):
    write_table(pd.DataFrame({"time": times, "x": np.float32([-0.1, np.nan]), "=y": ["=1", None]}), "-")
    assert capsys.readouterr().out == f"time,x,'=y\n{expected[0]},-0.1,'=1\n{expected[1]},,\n"


def test_excel_holds_text_dates_and_short_numbers(tmp_path):
    frame = pd.DataFrame({"=name": NAMES, "time": pd.Timestamp("2000-01-02"), "x": np.float32(0.1)})
    write_table(frame, tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(name, "s") for name in ["=name", *NAMES]]
    assert (sheet["B2"].value, sheet["B2"].number_format) == (pd.Timestamp("2000-01-02"), "yyyy-mm-dd")
    assert sheet["C2"].value == 0.1


def test_station_files_follow_cf(tmp_path):
    data = weather().expand_dims(quantile=[0.1, 0.9]).assign_coords(lead=("time", np.arange(1, 15)))
    before = data.copy(deep=True)
    write_dataset(data, tmp_path / "out.nc")
    xr.testing.assert_identical(data, before)
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert (file.Conventions[:3], file.featureType, file["location"].cf_role) == (
            "CF-",
            "timeSeries",
            "timeseries_id",
        )
        assert (file["lat"].units, file["lon"].units, file["ppt"].units) == ("degrees_north", "degrees_east", "mm")
        assert set(file["ppt"].coordinates.split()) == {"lat", "lon", "lead"}
        assert "_FillValue" not in file["time"].ncattrs() + file["quantile"].ncattrs()
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.nc"), data)


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_grids_keep_calendar_and_orientation_but_not_packing(tmp_path, suffix):
    time = xr.date_range("2000-02-28", periods=5, calendar="360_day")
    values = np.random.default_rng(0).normal(0, 1e4, (5, 2, 3))
    attrs = {"units": "K", "valid_range": [0, 1], "grid_mapping": "crs", "flag": True, "count": np.int16(3)}
    data = xr.Dataset(
        {"t": (("time", "lat", "lon"), values, attrs)}, {"time": time, "lat": [5.0, 4], "lon": [1.0, 2, 3]}
    )
    data = data.chunk(time=(1, 3, 1))
    data.t.encoding = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1, "chunks": (9, 9, 9)}
    data.time.attrs["bounds"] = "time_bnds"
    write_dataset(data, tmp_path / f"out{suffix}")
    back = xr.load_dataset(tmp_path / f"out{suffix}")
    xr.testing.assert_equal(back, data)
    assert set(back.t.attrs) == {"units", "long_name", "flag", "count"}
    assert ("bounds" in back.time.attrs, "featureType" in back.attrs, back.lat.axis) == (False, False, "Y")


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(kt.DataError, match=r"\.csv"):
        write_table(pd.DataFrame({"x": [1]}), tmp_path / "out.doc")
    with pytest.raises(kt.DataError, match="a sheet holds"):
        write_table(pd.DataFrame({"x": np.zeros(2**20)}), tmp_path / "out.xlsx")
    assert os.listdir(tmp_path) == []


def test_a_folder_in_the_way_is_found_before_any_work(tmp_path):
    for name in ("out.zarr", "out.csv"):
        (tmp_path / name / "notes").mkdir(parents=True)
        with pytest.raises(kt.DataError, match="folder"):
            check_format(tmp_path / name)


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_names_that_the_format_forbids_are_changed_with_a_notice(tmp_path, suffix):
    data = weather().drop_attrs().rename(ppt="mm/day", tmin="mm_day", tmax="% wet")
    with pytest.warns(kt.DataNotice, match="do not allow the name"):
        write_dataset(data, tmp_path / f"out{suffix}")
    back = xr.load_dataset(tmp_path / f"out{suffix}")
    assert {name: back[name].long_name for name in back} == {"mm_day_": "mm/day", "mm_day": "mm_day", "_ wet": "% wet"}
