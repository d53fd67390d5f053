import dataclasses
import inspect
import warnings
from importlib import import_module

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import keras_tsconet as kt
from keras_tsconet.cli import main
from keras_tsconet.cli.inspect import command
from keras_tsconet.io.description import to_long_table
from keras_tsconet.io.options import ReadOptions
from keras_tsconet.io.write import write_table

NAMES = [
    "=1+1",
    "<b>",
    "00123",
    "123",
    "NA",
    "a, b",
    'say "hi"',
    "#1",
    "Total",
    "東京",
    "-x",
    "'s-Gravenhage",
    "1e5",
    "a;b",
]


def random_dataset(seed):
    rng = np.random.default_rng(seed)
    steps = int(rng.integers(3, 30))
    frequency = rng.choice(["h", "D", "7D", "MS", "YS", "index"])
    calendar = rng.choice(["standard", "standard", "noleap", "360_day"])
    if frequency == "index":
        coords = {"time": np.arange(steps) + rng.choice([0, 1, 2000, 40000])}
    else:
        coords = {
            "time": xr.date_range(f"{rng.integers(1850, 2100)}-01-01", periods=steps, freq=frequency, calendar=calendar)
        }
    if rng.random() < 0.3:
        coords |= {"lat": (np.arange(3) * 0.25 - 8)[:: rng.choice([1, -1])], "lon": np.arange(4) / 24 + 115}
        dims, shape = ("lat", "lon"), (3, 4)
    else:
        dims, shape = ("location",), (int(rng.integers(1, 6)),)
        coords["location"] = rng.choice(NAMES, shape, replace=False)
        if rng.random() < 0.7:
            coords |= {axis: (dims, rng.uniform(-90, 90, shape)) for axis in ("lat", "lon")}
    values = rng.normal(size=(2, steps, *shape)) * 10.0 ** rng.integers(-8, 8)
    values[:, 2:][rng.random(values[:, 2:].shape) < 0.3] = np.nan
    variables = {name: (("time", *dims), own) for name, own in zip(["T2M", "rain sum"], values, strict=True)}
    return xr.Dataset(variables | {"elevation": (dims, rng.uniform(0, 900, shape))}, coords)


@pytest.mark.parametrize("seed", range(100))
def test_what_we_write_reads_back_the_same(seed, tmp_path):
    data, path = random_dataset(seed), tmp_path / f"clean.{['csv', 'tsv', 'csv.gz', 'xlsx', 'parquet'][seed % 5]}"
    if path.suffix == ".parquet":
        pytest.importorskip("pyarrow")
    write_table(to_long_table(data), path)
    back = kt.read(path)
    assert dict(back.sizes) == dict(data.sizes)
    xr.testing.assert_allclose(
        back.sel(location=data.location.values) if "location" in data.dims else back, data, 1e-11, 0
    )


def test_a_clean_dataset_is_not_touched():
    data = kt.synthetic_weather(stations=4, steps=30)[["tmax", "ppt"]].isel(location=[2, 0, 3])
    with warnings.catch_warnings():
        warnings.simplefilter("error", kt.DataNotice)
        again = kt.read(data)
    kinds = {"ppt": "amount", "tmax": "state"}
    xr.testing.assert_identical(again, data.assign({v: data[v].assign_attrs(tsconet_kind=kinds[v]) for v in kinds}))
    assert "tsconet_kind" not in data.ppt.attrs
    assert list(again) == list(data) and np.shares_memory(again.ppt.values, data.ppt.values)


def test_a_dataset_is_sorted_completed_and_stamped_on_the_first():
    data = kt.synthetic_weather(stations=2, steps=12)
    messy = data.assign_coords(time=data.time + np.timedelta64(14, "D")).isel(time=[11, 0, 1, 1, *range(3, 11)])
    xr.testing.assert_equal(kt.read(messy), data.where(data.time != data.time[2]))
    messy.ppt[2] += 1
    with pytest.raises(kt.DataError, match="occurs twice"):
        kt.read(messy)


def test_picking_variables_places_and_dates():
    data = kt.synthetic_weather(stations=4, steps=800, step="day")
    year, places = str(data.time.dt.year.values[400]), data.location.values[[2, 0]].tolist()
    expected = data[["tmax", "ppt"]].sel(location=places, time=year)
    for source in (data, to_long_table(data)):
        picked = kt.read(source, variables="TMAX,ppt", locations=places, start=year, end=year)
        xr.testing.assert_equal(picked, expected)
        assert list(picked) == ["tmax", "ppt"]


def test_a_region_may_cross_the_seam():
    coords = {"time": [0, 1], "lat": [10.0, 0, -10], "lon": np.arange(0.0, 360, 10)}
    data = kt.read(xr.DataArray(np.ones((2, 3, 36)), coords, name="x"), region=(0, 20, -20, 10))
    assert (data.lat.values.tolist(), data.lon.values.tolist()) == ([10, 0], [340, 350, 0, 10])


def test_a_store_too_large_for_memory_stays_lazy(tmp_path, monkeypatch):
    dask = pytest.importorskip("dask")
    data = kt.synthetic_weather(stations=3, steps=24).reset_coords(drop=True)
    data.drop_isel(time=5).to_netcdf(tmp_path / "big.nc")
    for module in ("read", "limits"):
        monkeypatch.setattr(import_module(f"keras_tsconet.io.{module}"), "memory_budget", lambda: 100)

    def refuse(*_, **__):
        raise AssertionError("the values were loaded")

    with dask.config.set(scheduler=refuse):
        lazy = kt.read(kt.read(tmp_path / "big.nc"))
        shown = CliRunner().invoke(main, ["inspect", str(tmp_path / "big.nc")], catch_exceptions=False)
    assert "not loaded" in shown.stdout and lazy.ppt.chunks
    xr.testing.assert_equal(lazy.compute(), data.where(data.time != data.time[5]))


def test_every_option_is_a_keyword_and_a_flag():
    fields = {field.name for field in dataclasses.fields(ReadOptions)}
    assert set(inspect.signature(kt.read).parameters) - {"source"} == fields
    assert {parameter.name for parameter in command.params} - {"paths", "out"} == fields


def test_inspect_tells_what_it_understood(tmp_path):
    path = tmp_path / "rain.csv"
    path.write_text("Datum;Station;Regen (mm);Note\n01.02.2020;a;1,5;ok\n01.03.2020;a;-999;ok\n01.04.2020;a;3;ok\n")
    refused = CliRunner().invoke(main, ["inspect", str(path)])
    assert refused.exit_code == 2 and "--day-first" in refused.stderr
    shown = CliRunner().invoke(main, ["inspect", str(path), "--day-first"]).stdout
    for fact in ("3 steps of 1 month", "2020-02-01 to 2020-04-01", "1 station", "33.3%", "1 fill value", "'Note'"):
        assert fact in shown
    table = (
        CliRunner().invoke(main, ["inspect", str(path), "--month-first", "--end", "2020-01-03", "--out", "-"]).stdout
    )
    assert table == "time,location,Regen\n2020-01-02,a,1.5\n2020-01-03,a,\n"


def test_inspect_never_writes_over_a_file_of_its_folder(tmp_path):
    (tmp_path / "a.csv").write_text(text := "year,x\n2020,1\n2021,2\n")
    result = CliRunner().invoke(main, ["inspect", str(tmp_path), "--out", str(tmp_path / "a.csv")])
    assert result.exit_code == 2 and (tmp_path / "a.csv").read_text() == text


def test_a_netcdf_file_that_is_already_open_can_be_read_again_and_again(tmp_path):
    data = kt.synthetic_weather(stations=3, steps=6)
    data.to_netcdf(tmp_path / "open.nc")
    with xr.open_dataset(tmp_path / "open.nc"):
        for _ in range(3):
            xr.testing.assert_equal(kt.read(tmp_path / "open.nc"), data)


def test_inspect_prints_any_name_under_an_ascii_locale(tmp_path):
    (tmp_path / "a.csv").write_text("year,site,x\n2020,東京,1\n", encoding="utf-8")
    result = CliRunner(charset="ascii").invoke(main, ["inspect", str(tmp_path / "a.csv"), "--out", "-"])
    assert result.exit_code == 0 and "東京" in result.stdout_bytes.decode()
