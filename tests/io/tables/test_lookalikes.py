"""Titles, names and stamps that look like something else."""

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt

pytestmark = pytest.mark.filterwarnings("ignore::keras_tsconet.errors.DataNotice")


@pytest.mark.parametrize(
    ("title", "point"),
    [
        ("Latitude: 33.45 South / Longitude: 70.66 West", (-33.45, -70.66)),
        ("Lat: 59°30'N / Lon: 10°45'36\"W", (59.5, -10.76)),
        ("Lat: 33 27 S  Lon: 70 30 W", (-33.45, -70.5)),
        ("Lat: S 33.45 / Longitude (deg W): 70.66", (-33.45, -70.66)),
        ("Lat 59.9 Lon -10.7 94 m", (59.9, -10.7)),
        ("Lat 59.9° Lon 10.7° 1991-2020", (59.9, 10.7)),
    ],
)
def test_coordinates_in_the_title(read, title, point):
    data = read(f"{title} / date,rain / 2020-01-01,1 / 2020-01-02,2")
    assert (data.lat.item(), data.lon.item()) == pytest.approx(point)


@pytest.mark.parametrize(
    ("content", "variables"),
    [
        ("year,month,day,hour,min,max / 2020,1,1,9,3,8 / 2020,1,2,9,6,9", {"min", "max"}),
        ("date,t,air_quality / 2020-01-01,12,40 / 2020-01-02,15,52 / 2020-01-03,9,47", {"t", "air_quality"}),
        ("Station: Oslo / date,a / 2020-01-01,1 / Station: Oslo / DATE,A / 2020-01-02,2", {"a"}),
        ('date,a,note / 2020-01-01,1,"wet, then / dry, 2 hours" / 2020-01-02,2,ok', {"a"}),
    ],
)
def test_variables_are_kept(read, content, variables):
    assert set(read(content)) == variables


def test_durations_are_hours():
    frame = pd.DataFrame({"date": pd.date_range("2020", periods=2), "sun": pd.to_timedelta([90, None], "min")})
    sun = kt.read(frame).sun
    np.testing.assert_array_equal(sun[:, 0], [1.5, np.nan])
    assert sun.units == "h"


def test_files_named_after_months_are_one_place(save):
    files = [save(f"date,a / 2020-0{n}-01,1 / 2020-0{n}-02,2", f"{name}.csv") for n, name in ((1, "Jan"), (2, "Feb"))]
    assert kt.read(files).sizes["location"] == 1


def test_one_stray_stamp_leaves_an_incomplete_month_missing():
    days = pd.date_range("2020-01-01", "2020-03-31").delete(range(35, 58))
    frame = pd.DataFrame({"date": [*days, pd.Timestamp("2020-03-05 15:00")], "rain": 1.0, "Bahrain": 1.0})
    data = kt.read(frame, resample="month").isel(location=0)
    np.testing.assert_array_equal(data.rain, [31, np.nan, 32])
    np.testing.assert_array_equal(data.Bahrain, [1, np.nan, 1])
