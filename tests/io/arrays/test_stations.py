import numpy as np
import pytest
import xarray as xr

from keras_tsconet import DataError, DataNotice
from keras_tsconet.io.arrays import normalise
from keras_tsconet.io.options import ReadOptions


@pytest.fixture
def gappy(stations):
    """The first station starts late, and the second misses a day."""
    for variable in stations.data_vars.values():
        variable[:3, 0] = variable[5, 1] = np.nan
    return stations


def described(data):
    """The station variables of a CF file."""
    return xr.Dataset(
        {
            "label": ("station", data.location.values.astype(bytes), {"cf_role": "timeseries_id"}),
            "y": ("station", data.lat.values, {"standard_name": "latitude"}),
            "x": ("station", data.lon.values, {"standard_name": "longitude"}),
        }
    )


def observations(data):
    rows = data.to_dataframe(["location", "time"]).dropna().reset_index()
    return rows.assign(owner=data.indexes["location"].get_indexer(rows.location))


def listed(data, rows):
    return described(data).assign({name: ("obs", rows[name].to_numpy()) for name in ["time", *data.data_vars]})


def orthogonal(data):
    return described(data).merge(data.drop_vars(["location", "lat", "lon"]).rename_dims(location="station").transpose())


def contiguous(data):
    rows = observations(data)
    return listed(data, rows).assign(row_size=("station", np.bincount(rows.owner), {"sample_dimension": "obs"}))


def indexed(data):
    rows = observations(data).sample(frac=1, random_state=0)
    return listed(data, rows).assign(which=("obs", rows.owner.to_numpy(), {"instance_dimension": "station"}))


def padded(data):
    rows = observations(data)
    rows = rows.assign(obs=rows.groupby("owner").cumcount(), station=rows.owner).set_index(["station", "obs"])
    return described(data).merge(rows[["time", *data.data_vars]].to_xarray().drop_vars(["station", "obs"]))


def points(data):
    return observations(data).drop(columns="owner").to_xarray()


@pytest.mark.parametrize("layout", [orthogonal, contiguous, indexed, padded, points])
def test_layouts_give_the_same_data(gappy, reopen, layout, silent):
    xr.testing.assert_equal(normalise(layout(gappy), ReadOptions()), gappy)
    xr.testing.assert_equal(reopen(layout(gappy)), gappy)
    lazy = normalise(layout(gappy).chunk(), ReadOptions())
    assert lazy.ppt.chunks
    xr.testing.assert_equal(lazy.compute(), gappy)


def test_repeated_observations_must_agree(gappy):
    data = indexed(gappy)
    repeated = data.isel(obs=[*range(data.sizes["obs"]), 0])
    xr.testing.assert_equal(normalise(repeated, ReadOptions()), gappy)
    repeated.tmin[-1] += 1
    with pytest.raises(DataError, match=r"'tmin' has two different values for '\w+' at 2000-01"):
        normalise(repeated, ReadOptions())


def test_counts_must_fit(gappy):
    with pytest.raises(DataError, match="row_size"):
        normalise(contiguous(gappy).isel(obs=slice(5)), ReadOptions())


def test_one_file_per_station_keeps_names_and_heights(stations, reopen):
    cf = orthogonal(stations).assign_coords(alt=("station", [5.0, 50, 500]))
    expected = stations.assign(alt=("location", [5.0, 50, 500]))
    xr.testing.assert_equal(reopen(*(cf.isel(station=number) for number in range(3))), expected)


def test_names_are_text(stations, reopen):
    for names, expected in [([7, 3, 12], ["7", "3", "12"]), (["00123", "NA", "São Paulo"],) * 2]:
        data = stations.assign_coords(location=names).rename(location="station")
        assert list(reopen(data).location.values) == expected


def test_places_without_coordinates(stations):
    bare = stations.drop_vars(["lat", "lon"])
    xr.testing.assert_equal(normalise(bare.rename(location="site"), ReadOptions()), bare)
    xr.testing.assert_equal(normalise(bare.rename(location="catchment"), ReadOptions()), bare)
    assert normalise(bare.isel(location=0, drop=True), ReadOptions()).ppt.shape == (10, 1)


def test_refusals(stations):
    with pytest.raises(DataError, match="two places are called 'a'"):
        normalise(stations.assign_coords(location=["a", "b", "a"]), ReadOptions())
    with pytest.raises(DataError, match=f"latitude -999 of '{stations.location.values[1]}'"):
        normalise(stations.assign_coords(lat=("location", [1, -999, 3])), ReadOptions())
    drifting = stations.lat + xr.DataArray(np.arange(10), dims="time")
    with pytest.raises(DataError, match="changes with time"):
        normalise(stations.assign_coords(lat=drifting.variable), ReadOptions())


def test_coordinates_are_used_only_if_every_station_has_them(stations, reopen):
    bare = stations.drop_vars(["lat", "lon"])
    with pytest.warns(DataNotice, match=f"'{stations.location.values[1]}' had none"):
        partly = stations.assign_coords(lat=("location", [1, np.nan, 3]))
        xr.testing.assert_equal(normalise(partly, ReadOptions()), bare)
    with pytest.warns(DataNotice, match=f"'{stations.location.values[2]}' had none"):
        xr.testing.assert_equal(reopen(stations.isel(location=[0, 1]), bare.isel(location=[2])), bare)


def test_scattered_observations_are_refused_before_they_are_spread():
    numbers = np.arange(20_000)
    columns = {"time": numbers.astype("M8[m]").astype("M8[s]"), "station": numbers, "ppt": numbers / 7}
    with pytest.raises(DataError, match="share few times"):
        normalise(xr.Dataset({name: ("obs", values) for name, values in columns.items()}), ReadOptions())
