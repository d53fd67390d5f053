"""A fault is one message that names its row and its remedy; a change is a notice."""

import gzip

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt
from keras_tsconet.io import limits

HEAD = "time,location,lat,lon,ppt / 2020-01-01,a,1,2,5 / 2020-01-02,a,1,2,6 / "


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + "2020-01-03,a,1,2,about 7", r"row 4, column 'ppt': 'about 7' is not a number.*--missing"),
        (HEAD + "2020-01-03,a,1,2,inf", r"row 4, column 'ppt': the value is infinite"),
        (HEAD + "2020-01-03,b,91,2,7", r"row 4, column 'lat': the latitude 91 is impossible"),
        (HEAD + "2020-01-03,a,9,2,7", r"row 2 puts 'a' at lat 1, but .*row 4 at 9"),
        (HEAD + "2020-01-02,a,1,2,7", r"row 3 and row 4 give different values of 'ppt' for 'a' at 2020-01-02"),
        (HEAD + "2020-02-31,a,1,2,7", r"row 4, column 'time': '2020-02-31' is not a date"),
        (HEAD + "2020-O1-03,a,1,2,7", r"row 4, column 'time': '2020-O1-03' is not a date"),
        (HEAD + ",a,1,2,7", r"row 4, column 'time': the row has values but no time"),
        (HEAD + "2020-01-03,,1,2,7", r"row 4, column 'location': the place is empty"),
        (HEAD + "2020-01-03,a,1,2,7,5", r"row 4 has 6 cells, but there are 5 column names"),
        ("time,ppt / 2020-01-01,7,5 / 2020-01-02,8,5", r"row 2 has 3 cells"),
        (HEAD + '2020-01-03,"a,1,2,7 / 2020-01-04,a,1,2,7', r"row 4: a quotation mark is never closed"),
        ("# note /  / " + HEAD + " / 2020-01-03,a,1,2,x7", r"row 7, column 'ppt'"),
        ("time ppt tmin / 2020-01-01 1 2 / 2020-01-02 3", r"row 3 has 2 cells"),
        ("time,ppt / 01/02/2020,1 / 01/03/2020,2 / 01/04/2020,3", r"--day-first or --month-first"),
        ("time,ppt / 13/02/2020,1 / 02/14/2020,2", r"row 2 has the day first, but '02/14/2020' in row 3"),
        ("time;ppt / 2020-01-01;1,234 / 2020-01-02;2,345", r"row 2.*decimals or thousands.*--decimal"),
        ("time;ppt / 2020-01-01;1,5 / 2020-01-02;2,5 / 2020-01-03;3.5", r"row 4.*decimal mark"),
        ("time;ppt / 2020-01-01;1.234 / 2020-01-02;987", r"row 2.*decimals or thousands.*--decimal"),
        ("time,ppt / 0000-00-00,", r"no row with a real date"),
        ("date,a,date,b / 2020-01-01,1,2020-01-11,2", r"two columns called 'date'"),
        ("date,a,b / 2020-01-01,1,2 / date,b,a / 2020-01-02,1,2", r"row 3: a second header has 'b'"),
        ("date,a (mm) / 2020-01-01,1 / date,a (in) / 2020-01-02,1", r"row 3: a second header"),
        ("Station: A / date,a / 2020-01-01,1 / Station: Bern / 2020-01-02,1", r"row 4 begins another place"),
        ('date,a,note / 2020-01-01,1," / 2020-01-02,2,ok / 2020-01-03,3,"', r"row 2: a quotation mark opens"),
        ("date,a,b / 2020-01-01,<0.1,1 / 2020-01-02,<0.1,2 / 2020-01-03,3,3", r"'<0.1' is not a number"),
        ("time,ppt,ppt / 2020-01-01,1,2", r"two columns called 'ppt'"),
        ("time,variable,value,unit / 2020-01,ppt,1,mm / 2020-02,ppt,1,in", r"'ppt' in the units 'in', 'mm'"),
        ("time,variable,a,b / 2020-01,ppt,1,2 / 2020-01,tmin,1,2", r"--value-column"),
        ("2020-01-01,a,5 / 2020-01-02,a,6", r"row 1: the data begins with no column names"),
        ("site,ppt / a,5 / b,6", r"no time column among 'site', 'ppt'.*--time-column \(time_column=\)"),
        ("month,ppt / Jan,5 / Feb,6", r"normals, not a time series"),
        ("year,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep / 2020" + ",1" * 12, r"two calendar years"),
        ("time,remark / 2020-01-01,wet", r"no column of numbers"),
        ("time,ppt / 2020-01-01,-999 / 2020-01-02,", r"no values"),
        ("time,ppt", r"no rows of data"),
        (b"", r"is empty"),
        (b"<!DOCTYPE html><p>Not found, sorry", r"web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\2\3", r"is not text"),
        (gzip.compress(HEAD.encode(), mtime=0)[:30], r"damaged"),
        (b"PK\3\4 cut short", r"damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", r"cannot be opened as a workbook"),
        ("time,location,ppt\n2020-01,\u68f1\u62e6,1\n".encode("gbk"), r"row 2.*--encoding"),
    ],
)
def test_faults_name_their_cause(content, message, read):
    with pytest.raises(kt.DataError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_column": "when"}, "no column 'when' for --time-column"),
        ({"variables": "pptt"}, "no variable 'pptt'. Did you mean 'ppt'"),
        ({"locations": "z"}, "no place 'z'"),
        ({"start": "2021"}, "runs from 2020-01-01 to 2020-01-02"),
        ({"end": "soon"}, "'soon' is not a date"),
        ({"encoding": "utf-99"}, "not an encoding"),
        ({"decimal": ";"}, "--decimal"),
        ({"resample": "fortnight"}, "--resample"),
        ({"header_row": 99}, "nothing in row 99"),
        ({"date_format": "%d %Q"}, "not a format"),
        ({"coordinates": pd.DataFrame({"name": ["b"], "lat": [1], "lon": [2]})}, "no coordinates for 1 place: 'a'"),
    ],
)
def test_wrong_options(options, message, read):
    with pytest.raises(kt.DataError, match=message):
        read(HEAD, **options)


def test_what_is_not_data_is_refused(tmp_path):
    for source, message in [
        (tmp_path / "no.csv", "No file"),
        (tmp_path, "holds no tables"),
        (5, "got int"),
        ([], "No data"),
    ]:
        with pytest.raises(kt.DataError, match=message):
            kt.read(source)


def test_options_settle_what_was_refused(read, save):
    assert read(HEAD + "2020-01-03,a,1,2,broken", missing="broken").ppt.isnull().sum() == 1
    assert read(HEAD + "2020-01-03,a,1,2,inf", missing=["inf", 6]).ppt.isnull().sum() == 2
    thousands = "time;ppt / 2020-01-01;1,234 / 2020-01-02;2,345"
    assert (read(thousands, decimal=",").ppt[0], read(thousands, decimal=".").ppt[0]) == (1.234, 1234)
    assert (
        kt.read(save("time,site,x / 2020,棱拦,1".replace(" / ", "\n").encode("gbk")), encoding="gbk").location == "棱拦"
    )
    odd = read("A,B,C,D,E / 1,2020,007,5,6 / 2,2020,007,5,7", time_column="B,A", location_column="c", variables="E")
    assert (list(odd), odd.location.item(), str(odd.time.values[1])[:10]) == (["E"], "007", "2020-02-01")
    towns = read("time,city,state,x / 2020,Troy,NY,1 / 2020,Troy,AL,2 / 2020,Ada,AL,3", location_column="city,state")
    assert towns.location.values.tolist() == ["Ada, AL", "Troy, AL", "Troy, NY"]


def test_gaps_and_fills_become_missing_and_are_counted(read, notices):
    rows = ["01,-999,1001,T", "02,3,999.9,0.2", "04,-9999,998,NA", "05,999.9,,1", "05,999.9,,1"]
    data = read("date,tmax,pressure,rain / " + " / ".join(f"2020-01-{row}" for row in rows))
    np.testing.assert_equal(data.tmax.values[:, 0], [np.nan, 3, np.nan, np.nan, np.nan])
    np.testing.assert_equal(data.pressure.values[:, 0], [1001, 999.9, np.nan, 998, np.nan])
    np.testing.assert_equal(data.rain.values[:, 0], [0, 0.2, np.nan, np.nan, 1])
    for told in ("4 fill values", "1 absent step", "1 duplicate row", "trace", "pressure 2 (40.0%)"):
        assert told in notices()


def test_a_clean_table_gives_no_notice(read, notices):
    read(HEAD)
    assert notices() == ""


@pytest.mark.parametrize("year", [2200, 9020, 1020, 2030])
def test_one_mistyped_year_is_refused_by_its_row(year, read):
    days = [*pd.date_range("2020-01-01", periods=400).strftime("%Y-%m-%d")]
    days[10] = f"{year}-01-11"
    text = "time,ppt / " + " / ".join(f"{day},1" for day in days)
    with pytest.raises(kt.DataError, match=rf"{year}-01-11 \(.*row 12\).*mistyped"):
        read(text)
    assert read(text, start="2020", end="2021").sizes["time"] == 400


def test_a_track_is_not_spread_over_a_huge_array():
    rng = np.random.default_rng(0)
    track = {"time": pd.date_range("2020", periods=20_000, freq="h"), "sst": 1.0}
    with pytest.raises(kt.DataError, match=r"20,000 steps x .* places"):
        kt.read(pd.DataFrame(track | {"lat": rng.uniform(-60, 60, 20_000), "lon": rng.uniform(0, 360, 20_000)}))


def test_gaps_and_archives_that_would_fill_the_memory_are_refused(read, monkeypatch):
    stamps = [f"{year}-01-01 00:00:0{second}" for year in (2000, 2020) for second in range(5)]
    with pytest.raises(kt.DataError, match=r"past the limit.*longest gap is from 2000-01-01 00:00:04 \(.*row 6\)"):
        read("time,x / " + " / ".join(f"{stamp},1" for stamp in stamps))
    monkeypatch.setattr(limits, "memory_budget", lambda: 10_000)
    with pytest.raises(kt.DataError, match="holds more than"):
        read(gzip.compress(b"0" * 100_000))


def test_files_that_disagree_are_refused(save):
    daily = save("time,ppt (mm) / " + " / ".join(f"2020-01-0{day},1" for day in range(1, 8)), "a.csv")
    monthly = save("time,ppt (mm) / " + " / ".join(f"2020-0{month},1" for month in range(1, 8)), "b.csv")
    with pytest.raises(kt.DataError, match=r"a.csv has a step of 1 day, but .*b.csv of 1 month"):
        kt.read([daily, monthly])
    with pytest.raises(kt.DataError, match=r"in mm, but .*c.csv in inches"):
        kt.read([daily, save("time,PPT (inches) / 2020-01-01,1", "c.csv")])
