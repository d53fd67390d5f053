import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt

LENGTHS = np.array([31, 29, 31])


@pytest.mark.parametrize("out", ["out.csv", "out.nc"])
def test_monthly_rain_is_summed_and_temperatures_are_averaged(power, server, out):
    assert power("places.csv", "--out", out).exit_code == 0
    data = kt.read(out).sel(location=["North", "=1+1"])
    np.testing.assert_array_equal(data.time, pd.date_range("2000", periods=3, freq="MS"))
    np.testing.assert_allclose(data.ppt.T, [LENGTHS * (LENGTHS + 1) / 20] * 2)
    np.testing.assert_allclose(data.tmin, np.subtract.outer((LENGTHS + 1) / 2, [10, -5]))
    np.testing.assert_allclose(data.tmax, np.add.outer((LENGTHS + 1) / 2, [10, -5]))
    assert server.requests[1] == {
        "parameters": "PRECTOTCORR,T2M_MAX,T2M_MIN",
        "community": "AG",
        "latitude": "-5.0000",
        "longitude": "-10.0000",
        "start": "20000101",
        "end": "20000331",
        "format": "JSON",
        "time-standard": "LST",
    }


@pytest.mark.parametrize("fill", [-999.0, -99.0])
def test_a_month_that_lacks_a_day_is_missing(power, server, fill):
    server.gaps, server.fill = [("PRECTOTCORR", "20000229")], fill
    result = power("places.csv", "--start", "2000-01-02", "--out", "out.nc")
    data = xr.load_dataset("out.nc").sel(location="North")
    assert data.ppt.isnull().values.tolist() == [True, True, False]
    assert data.tmin.isnull().values.tolist() == [True, False, False]
    assert (data.ppt.units, data.tmin.units) == ("mm", "degC")
    assert "4 of 6 monthly values of ppt" in result.stderr


def test_daily_values_come_from_the_same_cache(power, server):
    power("places.csv")
    lines = power("places.csv", "--daily").stdout.splitlines()
    assert lines[:2] == ["time,location,lat,lon,ppt,tmin,tmax", "2000-01-01,North,10.0,20.0,0.1,-9.0,11.0"]
    assert (len(lines), len(server.requests)) == (1 + 2 * 91, 2)


def test_fifty_cities_by_default_at_under_thirty_requests_a_minute(power, server, waits):
    assert power("--out", "out.nc").exit_code == 0
    assert xr.load_dataset("out.nc").sizes["location"] == 50
    assert len({(request["latitude"], request["longitude"]) for request in server.requests}) == 50
    assert len(waits) == 49
    assert min(waits) > 60 / 30


def test_retries_back_off_and_honour_retry_after(power, server, waits):
    server.script = [(503, {}, b""), (429, {"Retry-After": 40}, b""), (502, {"Retry-After": "soon"}, b"")]
    assert power("places.csv", "--pause", "1").exit_code == 0
    assert waits == [2, 40, 8, 1]


def test_a_dropped_connection_is_retried(power, server):
    server.script = [(None, {}, b"")] * 3
    assert "No complete reply for 'North'" in power("places.csv", "--retries", "1").stderr
    assert (power("places.csv", "--retries", "1").exit_code, len(server.requests)) == (0, 5)


def test_retries_are_bounded_and_the_next_run_resumes(power, server):
    server.script = [None, *[(503, {}, b"")] * 3]
    result = power("places.csv", "--retries", "2", "--out", "out.csv")
    assert (result.exit_code, len(server.requests), Path("out.csv").exists()) == (2, 4, False)
    assert "503 for '=1+1' after 2 retries. 1 of 2 places" in result.stderr
    assert power("places.csv", "--out", "out.csv").exit_code == 0
    assert [request["latitude"] for request in server.requests[4:]] == ["-5.0000"]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((422, {}, b'{"messages": ["Too early."]}'), "(422): Too early."),
        ((422, {}, b'{"detail": [{"loc": ["query", "end"], "msg": "Not a date"}]}'), "query.end: Not a date"),
        ((422, {}, b""), "no reason"),
        ((404, {}, b""), "Check --url"),
        ((429, {"Retry-After": 3600}, b""), "60 minutes"),
        ((200, {}, b"<html>Sign in</html>"), "not JSON"),
        ((200, {}, b'{"messages": ["No data."]}'), "No data."),
        ((200, {"Content-Length": 999}, b'{"type"'), "No complete reply"),
    ],
)
def test_bad_replies_are_explained_and_neither_retried_nor_cached(power, server, reply, message):
    server.script = [reply]
    result = power("places.csv")
    assert (result.exit_code, len(server.requests), os.listdir("power-cache")) == (2, 1, [])
    assert message in result.stderr


def test_the_cache_is_keyed_by_all_that_changes_the_reply(power, server):
    changes = [("--start", "2000-02"), ("--end", "2000-04"), ("--community", "re"), ("--time-standard", "utc")]
    changes += [(), ("--parameters", "rh2m"), ("--url", server.url + "?mirror=1")]
    for change in changes * 2:
        assert power("places.csv", *change).exit_code == 0
    assert len(server.requests) == 2 * len(changes)


def test_damaged_and_unsettled_entries_are_fetched_again(power, server):
    expected = power("places.csv").stdout
    damaged, unsettled = Path("power-cache").iterdir()
    damaged.write_text("{")
    just_after_the_period = pd.Timestamp("2000-04-05").timestamp()
    os.utime(unsettled, (just_after_the_period,) * 2)
    assert (power("places.csv").stdout, len(server.requests)) == (expected, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "places.csv"], "would change the input"),
        (["--out", "absent/out.csv"], "does not exist"),
        (["--out", "out.doc"], "End its name in"),
        (["--start", "1970"], "begins in 1981"),
        (["--start", "2001"], "no past days"),
        (["--end", "2000-13"], "not a date"),
        (["--parameters", ",".join(f"P{number}" for number in range(21))], "1 to 20"),
        (["--parameters", "WD10M"], "--daily"),
        (["--cache", "places.csv/cache"], "--cache"),
    ],
)
def test_mistakes_are_caught_before_any_request(power, server, arguments, message):
    result = power("places.csv", *arguments)
    assert (result.exit_code, server.requests) == (2, [])
    assert message in result.stderr


def test_places_are_read_like_any_table(power, server):
    Path("places.csv").write_bytes("Station;Latitude;Longitude\r\nZürich;47,4;8,5\r\n007;1,5;2,5\r\n".encode("cp1252"))
    assert power("places.csv", "--out", "out.nc").exit_code == 0
    data = xr.load_dataset("out.nc")
    assert dict(zip(data.location.values, data.lat.values, strict=True)) == {"Zürich": 47.4, "007": 1.5}
    Path("places.csv").write_text("name,lat,lon\nNowhere,95,0\n")
    result = power("places.csv")
    assert (result.exit_code, len(server.requests)) == (2, 2)
    assert "95" in result.stderr


def test_places_in_one_grid_cell_share_a_request(power, server, tmp_path):
    (tmp_path / "farms.csv").write_text("name,lat,lon\na,10.1,20.1\nb,9.9,19.9\nc,10.4,20.1\n")
    assert power("farms.csv", "--out", "out.csv").exit_code == 0
    assert [request["latitude"] for request in server.requests] == ["10.1000", "10.4000"]
    assert pd.read_csv("out.csv").lat[:3].tolist() == [10.1, 9.9, 10.4]


def test_imerg_needs_utc(power, server):
    result = power("places.csv", "--parameters", "IMERG_PRECTOT")
    assert result.exit_code == 2 and "--time-standard UTC" in result.output and not server.requests
