import json

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt

HEADER = (
    "-BEGIN HEADER- / NASA/POWER Daily Data / Dates (month/day/year): 02/28/2020 through 03/01/2020 / "
    "Location: Latitude  {lat}   Longitude -3.5 / Value for missing model data: -77 / Parameter(s): / "
    "T2M     Temperature at 2 Meters (C) / -END HEADER- / "
)


def feature(lat, lon, values):
    return {"type": "Feature", "geometry": {"coordinates": [lon, lat, 9]}, "properties": {"parameter": {"T2M": values}}}


def reply(body):
    about = {"header": {"fill_value": -77}, "parameters": {"T2M": {"units": "C", "longname": "Temperature"}}}
    return json.dumps(body | about).encode()


def test_point_files_are_stations_and_files_of_one_point_are_joined(save):
    paths = [
        save(HEADER.format(lat=40.5) + "YEAR,DOY,T2M / 2020,59,1.5 / 2020,60,-77", "a.csv"),
        save(HEADER.format(lat=40.5) + "YEAR,DOY,T2M / 2020,61,2.5", "more.csv"),
        save(HEADER.format(lat=-7) + "YEAR,MO,DY,T2M / 2020,2,28,4 / 2020,2,29,5 / 2020,3,1,6", "b.csv"),
        save(reply(feature(3, 4, {"20200228": 7, "20200229": -77, "20200301": 9})), "c.json"),
    ]
    data = kt.read(paths)
    np.testing.assert_equal(data.T2M.values.T, [[1.5, np.nan, 2.5], [4, 5, 6], [7, np.nan, 9]])
    assert (data.lat.values.tolist(), data.lon.values.tolist()) == ([40.5, -7, 3], [-3.5, -3.5, 4])
    assert data.T2M.attrs == {"units": "C", "long_name": "Temperature at 2 Meters", "tsconet_kind": "state"}


def test_regional_monthly_json_is_a_grid_without_month_13(read):
    cells = [(lat, lon) for lat in (1, 1.5) for lon in (7, 7.625)]
    features = [feature(lat, lon, {"201912": lat, "201913": 50, "202001": lon}) for lat, lon in cells]
    data = read(reply({"type": "FeatureCollection", "features": features}))
    assert data.T2M.values.tolist() == [[[1, 1], [1.5, 1.5]], [[7, 7.625], [7, 7.625]]]


def test_monthly_extremes_are_not_passed_off_as_means(read, notices):
    head = HEADER.format(lat=1).replace("Daily Data", "Monthly and Annual").replace("T2M ", "T2M_MAX ")
    data = read(head + "PARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN / T2M_MAX,2020" + ",3" * 13)
    assert data.T2M_MAX.shape == (12, 1) and "month's extremes" in notices()


@pytest.mark.parametrize(
    ("body", "message"), [(feature(1, 2, {"JAN": 1, "ANN": 2}), "normals"), ({"messages": ["Bad date"]}, "Bad date")]
)
def test_replies_with_no_series_are_refused(body, message, read):
    with pytest.raises(kt.DataError, match=message):
        read(reply(body))


def test_real_power_files(shared_data):
    folder = shared_data / "nasa_power"
    for name, header in [("point_daily_doy", 14), ("point_daily_mo_dy", 13), ("resaved_daily_bangalore", 0)]:
        data, rows = (
            kt.read(folder / f"{name}.csv"),
            pd.read_csv(folder / f"{name}.csv", skiprows=header, na_values=-999),
        )
        assert set(data) == set(rows) - {"YEAR", "MO", "DY", "DOY", "Date"}
        np.testing.assert_equal(data.to_dataarray().values[..., 0].T, rows[list(data)].to_numpy())
        assert ("lat" in data.coords) == bool(header)
    grid = kt.read(folder / "regional_monthly_california.csv")
    rows = pd.read_csv(folder / "regional_monthly_california.csv", skiprows=10)
    for row in rows.sample(20, random_state=0).itertuples():
        assert grid[row.PARAMETER].sel(time=f"{row.YEAR}-07-01", lat=row.LAT, lon=row.LON) == row.JUL
    with pytest.raises(kt.DataError, match="normals, not a time series"):
        kt.read(folder / "point_climatology.csv")


@pytest.mark.parametrize("name", ["cru_monthly", "noaa_daily", "us_states_monthly"])
def test_real_panels_agree_with_pandas(name, shared_data):
    path = shared_data / name / "panel.csv.gz"
    rows = pd.read_csv(path, dtype={"location": str}, parse_dates=["time"])
    data = kt.read(path)
    expected = rows.pivot(index="time", columns="location", values="tmin")[data.location.values]
    np.testing.assert_equal(data.tmin.values, expected.to_numpy())
