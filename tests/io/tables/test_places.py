import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt


def points(pairs):
    rows = [(f"2020-0{month}", lat, lon, 100 * month + lat + lon / 1000) for month in (1, 2) for lat, lon in pairs]
    return pd.DataFrame(rows, columns=["time", "lat", "lon", "v"])


@pytest.mark.parametrize(
    ("lats", "lons", "holes"),
    [
        ([1, 2], [5, 6], 0),
        ([3, 2, 1], [5, 6, 7, 8], 0),
        ([1, 2, 3], [5, 6, 7, 8], 3),
        ([1, 2], [170, 175, -180, -175], 0),
    ],
)
def test_rows_that_fill_a_lattice_are_a_grid(lats, lons, holes):
    data = kt.read(points([(lat, lon) for lat in lats for lon in lons][holes:]))
    assert (data.lat.values.tolist(), data.lon.values.tolist()) == (lats, lons)
    assert data.v.isnull().sum() == 2 * holes
    assert abs(data.v - (100 * data.time.dt.month + data.lat + data.lon / 1000)).max() < 1e-9


@pytest.mark.parametrize("pairs", [[(1, 5), (2, 6)], [(i, 7 * i % 11) for i in range(11)], [(1, 5), (1, 6), (2, 5)]])
def test_scattered_points_are_stations(pairs):
    data = kt.read(points(pairs))
    assert sorted(zip(data.lat.values, data.lon.values, strict=True)) == pairs
    assert data.v.dims == ("time", "location")


def test_named_points_are_stations_even_on_a_lattice_or_at_one_spot():
    frame = points([(1, 5), (1, 6), (2, 5), (2, 6), (2, 6)]).assign(station=["s10", "s2", "B", "a", "c"] * 2)
    assert kt.read(frame).location.values.tolist() == ["a", "B", "c", "s2", "s10"]


def test_only_what_describes_the_place_loses_its_time():
    frame = pd.DataFrame({"time": np.repeat([2000, 2001, 2002], 2), "site": ["a", "b"] * 3, "tmax": np.arange(6.0)})
    data = kt.read(frame.assign(elevation=5, slope=[1, 2] * 3, rain=0, rare=[1, 2, *[None] * 4]))
    assert {name for name in data if data[name].dims == ("location",)} == {"elevation", "slope"}
    assert kt.read(frame.assign(tmax=[1, 2] * 3)).tmax.dims == ("time", "location")


def test_last_rows_that_hold_only_covariates_are_kept(read):
    data = read("time,site,ppt,enso / 2020-01,a,5,0.1 / 2020-02,a,6,0.2 / 2020-03,a,,0.3")
    assert data.enso.values[:, 0].tolist() == [0.1, 0.2, 0.3]


def test_columns_with_misleading_names_stay_variables(read):
    data = read("year,month,mm,min,T,HR / 2020,1,55.5,-3,4,80.5 / 2020,2,3,-4,5,71.5")
    assert set(data) == {"mm", "min", "T", "HR"}


def test_the_finest_place_column_wins_and_a_row_id_does_not(read):
    rows = [f"{2 * year + i},{year},CO,{name},{i}" for year in (2000, 2001) for i, name in enumerate(["Vail", "Ault"])]
    data = read("id,year,state,city,x / " + " / ".join(rows))
    assert (data.location.values.tolist(), list(data)) == (["Ault", "Vail"], ["x"])


def test_coordinates_above_the_header(read):
    data = read("Latitude: 33.9 S / Longitude: 18.4 E / date,ppt / 2020-01-01,1 / 2020-01-02,2")
    assert (data.location.item(), data.lat.item(), data.lon.item()) == ("data", -33.9, 18.4)


def test_coordinates_are_all_or_none(read, notices):
    data = read("time,site,lat,lon,x / 2020,a,1,2,5 / 2021,a,,,5 / 2020,b,,,6")
    assert "lat" not in data.coords and "1 place had none: 'b'" in notices()


def test_a_list_of_places_gives_a_dataset_coordinates_and_elevation():
    bare = kt.synthetic_weather(stations=2, steps=3).reset_coords(drop=True)
    places = pd.DataFrame({"name": bare.location.values[::-1], "lat": [1, 2], "lon": [3, 4], "elevation (m)": [5, 6]})
    data = kt.read(bare, coordinates=places)
    assert (data.lat.values.tolist(), data.elevation.values.tolist(), data.elevation.units) == ([2, 1], [6, 5], "m")


def test_a_column_of_text_that_tells_rows_apart_is_the_place(read, notices):
    data = read("year,note,forest,v / 2020,ok,Ash,1 / 2020,ok,Elm,2 / 2021,ok,Ash,3 / 2021,odd,Elm,4")
    assert data.v.sel(location="Elm").values.tolist() == [2, 4] and "took 'forest' for the place" in notices()


def test_one_name_typed_in_several_ways_is_one_place_unless_both_are_in_use(read, notices):
    rows = "2020,Oslo,1 / 2021,OSLO,2 / 2022,Oslo.,3 / 2023,Oslo,4 / 2020,a,5 / 2020,A,6"
    data = read("year,site,v / " + rows)
    assert data.location.values.tolist() == ["A", "a", "Oslo"] and "'OSLO' as 'Oslo'" in notices()
    assert data.v.sel(location="Oslo").values.tolist() == [1, 2, 3, 4]
    assert list(read("year,variable,value / 2020,ppt,1 / 2021,PPT,2 / 2022,ppt,3")) == ["ppt"]


def test_a_code_that_tells_no_rows_apart_is_not_the_place(read):
    assert read("year,code,v / 2020,61,1 / 2021,3,2 / 2022,61,3 / 2023,2,4").v.shape == (4, 1)
    rows = [f"{2020 + i // 2},{'ab'[i % 2]},{i // 2 + 3 * (i % 2) % 5},{i}" for i in range(12)]
    assert read("year,station,code,v / " + " / ".join(rows)).location.values.tolist() == ["a", "b"]


def test_degrees_counted_south_and_west_are_negative(read):
    data = read("year,site,Latitude (°S),Longitude (W),v / 2020,a,33,70,1")
    assert (data.lat.item(), data.lon.item()) == (-33, -70)
