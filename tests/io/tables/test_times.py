import datetime

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt
from keras_tsconet.data.timeaxis import infer_step, show


def series(header, cells):
    return f"{header},x / " + " / ".join(f"{cell},{number}" for number, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("header", "cells", "first", "step"),
    [
        ("year", ["1999", "2000", "2001"], "1999-01-01", "1 year"),
        ("date", ["1999-12-31", "2000-12-31", "2001-12-31"], "1999-12-01", "1 year"),
        ("quarter", ["2019Q4", "2020-Q1", "Q2 2020"], "2019-10-01", "3 months"),
        ("year,quarter", ["2019,Q4", "2020,1", "2020,2"], "2019-10-01", "3 months"),
        ("week", ["2020-W52", "2020-W53", "2021-W01"], "2020-12-21", "1 week"),
        ("year,week", ["2020,52", "2020,53", "2021,1"], "2020-12-21", "1 week"),
        ("date", ["2021-01-03", "2021-01-31", "2021-02-28", "2021-03-28"], "2021-01-03", "4 weeks"),
        ("date", ["30/12/99", "31/12/99", "01/01/00"], "1999-12-30", "1 day"),
        ("date", ["99-12-30", "99-12-31", "00-01-01"], "1999-12-30", "1 day"),
        ("date", ["1 févr. 2020", "1 März 2020", "1 de abril de 2020"], "2020-02-01", "1 month"),
        ("date", ["367", "398", "426", "457"], "1901-01-01", "1 month"),
        ("date", ["43831.25", "43831.2916666667", "43831.3333333333"], "2020-01-01 06:00:00", "1 hour"),
        ("date", ["1600-01-01", "1600-02-01", "1600-03-01"], "1600-01-01", "1 month"),
        (
            "date",
            ["2020-01-01 07:00", "2020-01-02 07:00", "2020-01-03 08:00", "2020-01-04 08:00"],
            "2020-01-01",
            "1 day",
        ),
        ("date,time", ["2020-01-01,23:00", "2020-01-01,24:00", "2020-01-02,1:00 AM"], "2020-01-01 23:00:00", "1 hour"),
        ("date,time", ["20200101,2330", "20200102,0", "20200102,30"], "2020-01-01 23:30:00", "30 minutes"),
        ("YEAR,MO,DY,HR", ["2020,1,1,23", "2020,1,2,0", "2020,1,2,1"], "2020-01-01 23:00:00", "1 hour"),
        ("Year,Month,Date", ["2020,2,28", "2020,2,29", "2020,3,1"], "2020-02-28", "1 day"),
        ("time", ["2020010123", "2020010200", "2020010201"], "2020-01-01 23:00:00", "1 hour"),
        ("time", ["0", "1", "2"], "0", "1 step"),
        ("year", ["2000-01", "2001-02", "2002/2003"], "2000-01-01", "1 year"),
        ("step", ["2000", "2002", "2004"], "2000", "2 steps"),
        ("date", ["2001-02-29", "2001-02-30", "2001-03-01"], "2001-02-29", "1 day"),
    ],
)
def test_stamps_and_steps(header, cells, first, step, read):
    data = read(series(header, cells))
    assert (show(data.time.values[0]), str(infer_step(data.time))) == (first, step)
    assert list(data) == ["x"] and data.x.values[:, 0].tolist() == list(range(len(cells)))


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%d %B %Y", "%Y%j", "%G-W%V-%u"])
def test_days_agree_with_strftime(pattern, read):
    days = pd.date_range("1999-11-20", periods=500)
    np.testing.assert_array_equal(read(series("date", days.strftime(pattern))).time, days)


def test_the_user_settles_an_open_order(read):
    text = series("date", ["01/02/2020", "01/03/2020", "01/04/2020"])
    assert show(read(text, day_first=True).time.values[-1]) == "2020-04-01"
    assert show(read(text, day_first=False).time.values[-1]) == "2020-01-04"
    assert show(read(series("date", ["010268", "020268"]), date_format="%d%m%y").time.values[0]) == "1968-02-01"


def test_hours_run_on_through_the_end_of_summer_time(read, notices):
    hours = pd.date_range("2020-10-24 22:00", periods=8, freq="h", tz="Europe/Oslo")
    for data in (read(series("time", hours)), kt.read(pd.DataFrame({"x": range(8)}, hours))):
        np.testing.assert_array_equal(data.time, hours.tz_convert(None))
    assert "UTC" in notices()


def test_stations_that_read_their_gauges_at_different_hours_share_days(read):
    rows = [f"2020-01-0{day} {hour}:00,{place},{day}" for place, hour in [("a", 7), ("b", 18)] for day in (1, 2, 3)]
    assert read("time,site,x / " + " / ".join(rows)).x.values.tolist() == [[1, 1], [2, 2], [3, 3]]


def test_a_stamp_between_the_steps_is_not_taken_for_a_finer_step(read):
    cells = [*pd.date_range("2020-01-01", periods=40).astype(str), "2020-01-05 12:00"]
    with pytest.raises(kt.DataError, match=r"mostly 1 day apart, but 2020-01-05 12:00:00 \(.*row 42\)"):
        read(series("time", cells))


def test_a_date_that_contradicts_its_parts_is_refused(read):
    text = series("year,month,day,date", ["2020,1,1,2020-01-01", "2020,1,2,2020-01-03"])
    with pytest.raises(kt.DataError, match=r"row 3.*--time-column year,month,day"):
        read(text)
    assert show(read(text, time_column="date").time.values[-1]) == "2020-01-03"


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    cells = [datetime.datetime(2020, 11, 1), datetime.datetime(2020, 12, 1), "13/01/2020", "14/01/2020"]
    with pytest.raises(kt.DataError, match="swapped day and month"):
        kt.read(pd.DataFrame({"date": cells, "x": range(4)}))


def test_a_column_for_each_day_drops_the_days_that_do_not_exist(read):
    header = "station,year,month," + ",".join(f"d{day}" for day in range(1, 32))
    february = "a,2021,2," + ",".join(map(str, range(28))) + ",-9999,-9999,"
    data = read(f"{header} / {february} / a,2021,3,28,29" + "," * 29, wide="ppt")
    np.testing.assert_array_equal(data.time, pd.date_range("2021-02-01", "2021-03-02"))
    assert data.ppt.values[:, 0].tolist() == list(range(30))


def test_a_column_for_each_year(read):
    data = read("Country Name,Country Code,2000,2001,2002 / Chad,TCD,1,2,3 / Mali,MLI,4,,6", wide="harvest")
    np.testing.assert_equal(data.harvest.sel(location="Mali").values, [4, np.nan, 6])
    assert data.time.dt.year.values.tolist() == [2000, 2001, 2002]


def test_a_long_series_at_one_place_still_merges_its_duplicates():
    hours = pd.date_range("2000", periods=120_000, freq="h")
    frame = pd.DataFrame({"time": np.datetime_as_string(hours.values, "m"), "x": np.arange(len(hours)) / 7})
    data = kt.read(pd.concat([frame, frame[5:6]]))
    np.testing.assert_array_equal(data.time, hours)
    np.testing.assert_array_equal(data.x[:, 0], frame.x)
