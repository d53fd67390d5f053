import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keras_tsconet import DataError, DataNotice
from keras_tsconet.io.arrays import normalise
from keras_tsconet.io.options import ReadOptions

DEFAULTS = ReadOptions()


@pytest.mark.parametrize("name", ["grid", "stations"])
def test_clean_data_is_neither_changed_nor_copied(name, request, silent):
    data = request.getfixturevalue(name)
    result = normalise(data, DEFAULTS)
    xr.testing.assert_identical(result, data)
    assert list(result.data_vars) == list(data.data_vars)
    assert np.shares_memory(result.ppt.values, data.ppt.values)


@pytest.mark.parametrize("order", list(itertools.permutations(["valid_time", "latitude", "Longitude"])))
def test_usual_names_in_any_order(grid, order, silent):
    renamed = grid.rename(time="valid_time", lat="latitude", lon="Longitude").transpose(*order)
    xr.testing.assert_equal(normalise(renamed, DEFAULTS), grid)


def test_axes_known_only_by_their_attributes(grid, reopen, silent):
    renamed = grid.rename(time="a", lat="b", lon="c")
    renamed.b.attrs["units"] = "degrees_north"
    renamed.c.attrs["standard_name"] = "longitude"
    xr.testing.assert_equal(reopen(renamed), grid)


def test_axes_named_by_options(grid):
    renamed = grid.rename(lat="breite", lon="laenge")
    with pytest.raises(DataError, match="breite"):
        normalise(renamed, DEFAULTS)
    xr.testing.assert_equal(normalise(renamed, ReadOptions(lat_column="breite", lon_column="laenge")), grid)
    with pytest.raises(DataError, match=r"no 'nope'.*breite"):
        normalise(renamed, ReadOptions(lat_column="nope"))


def test_spare_axes_bounds_and_projections_are_dropped(grid, reopen, silent):
    cluttered = grid.expand_dims(number=[0], height=[2.0], expver=["0001"]).assign(
        crs=0, edges=(("lat", "nv"), np.add.outer(grid.lat.values, [-5, 5]))
    )
    cluttered.lat.attrs["bounds"] = "edges"
    xr.testing.assert_equal(reopen(cluttered), grid)


def test_era5_experiment_versions_are_joined(grid):
    recent = grid.time.dt.year == 2002
    with pytest.warns(DataNotice, match="expver"):
        result = normalise(xr.concat([grid.where(~recent), grid.where(recent)], "expver"), DEFAULTS)
    xr.testing.assert_equal(result, grid)


def test_a_level_must_be_picked(grid):
    levels = xr.concat([grid.tmax, grid.tmax - 30], pd.Index([850.0, 500.0], name="level"))
    with pytest.raises(DataError, match=r"'level' of length 2.*tmax_850, tmax_500"):
        normalise(levels, DEFAULTS)
    xr.testing.assert_equal(normalise(levels, ReadOptions(variables=("tmax_500",))).tmax_500, grid.tmax - 30)


def test_data_arrays(grid):
    xr.testing.assert_equal(normalise(grid.ppt, DEFAULTS), grid[["ppt"]])
    xr.testing.assert_equal(normalise(grid.to_dataarray(), DEFAULTS), grid)
    assert list(normalise(grid.ppt.rename(None), DEFAULTS)) == ["value"]


def test_covariates_stay_and_flags_and_text_are_set_aside(grid):
    full = grid.assign(elevation=grid.tmax.isel(time=0, drop=True), nino=("time", np.arange(36.0)))
    noisy = full.assign(remark=("time", ["ok"] * 36), qc=(grid.ppt > 9).assign_attrs(flag_meanings="good bad"))
    with pytest.warns(DataNotice) as notices:
        xr.testing.assert_equal(normalise(noisy, DEFAULTS), full)
    assert ["remark" in str(notices[0].message), "qc" in str(notices[1].message)] == [True, True]


def test_raster_axes_are_degrees_only_if_they_can_be(grid):
    raster = grid.rename(lat="y", lon="x")
    with pytest.warns(DataNotice, match="took 'y' for latitude"):
        xr.testing.assert_equal(normalise(raster, DEFAULTS), grid)
    raster.y.attrs["units"] = raster.x.attrs["units"] = "km"
    with pytest.warns(DataNotice, match="no latitude and longitude"):
        cells = normalise(raster, DEFAULTS)
    assert "lat" not in cells.coords
    np.testing.assert_array_equal(cells.ppt.sel(location="y=40.1 x=220.3"), grid.ppt[:, 1, 2])


def test_two_dimensional_coordinates(grid):
    lat, lon = np.meshgrid(grid.lat, grid.lon, indexing="ij")
    model = grid.drop_vars(["lat", "lon"]).rename_dims(lat="j", lon="i")
    regular = model.assign_coords(nav_lat=(("j", "i"), lat), nav_lon=(("j", "i"), lon))
    xr.testing.assert_equal(normalise(regular, DEFAULTS), grid)
    with pytest.warns(DataNotice, match="each cell"):
        cell = normalise(regular.assign_coords(nav_lat=regular.nav_lat + np.arange(4)), DEFAULTS).sel(
            location="j=1 i=2"
        )
    np.testing.assert_allclose([cell.lat, cell.lon], [42.1, 220.3])
    np.testing.assert_array_equal(cell.ppt, grid.ppt[:, 1, 2])


def test_stacked_cells_and_single_points_are_places(grid):
    stacked = normalise(grid.stack(cell=["lat", "lon"]), DEFAULTS)
    point = normalise(grid.isel(lat=1, lon=2), DEFAULTS)
    xr.testing.assert_equal(stacked.sel(location=["40.1, 220.3"]), point)
    np.testing.assert_array_equal(point.ppt[:, 0], grid.ppt[:, 1, 2])
    xr.testing.assert_equal(normalise(grid.isel(lat=1), DEFAULTS), grid.isel(lat=[1]))


def test_longitudes_at_the_seam(grid):
    across = grid.assign_coords(lon=[350.0, 355, 0, 5])
    xr.testing.assert_equal(normalise(across, DEFAULTS), across)
    with pytest.warns(DataNotice, match="repeats the first"):
        assert list(normalise(grid.assign_coords(lon=[0.0, 120, 240, 360]), DEFAULTS).lon) == [0, 120, 240]
    with pytest.warns(DataNotice, match="sorted lat"):
        xr.testing.assert_equal(normalise(grid.isel(lat=[1, 0, 2]), DEFAULTS), grid.sortby("lat"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign_coords(lat=[95.0, 40, 30]), "latitude 95 is impossible"),
        (lambda d: d.assign_coords(lon=[1, 2, 3, np.nan]), "longitude nan is impossible"),
        (lambda d: d.assign_coords(lat=[40.0, 40, 30]), "40 twice"),
        (lambda d: d.isel(time=0, drop=True), "no time axis"),
        (lambda d: d.groupby("time.month").mean(), "'month' of length 12"),
        (lambda d: d.rename(lon="east"), "no longitude"),
        (lambda d: d.astype(str), "no numeric variable"),
    ],
)
def test_refusals(grid, change, message):
    with pytest.raises(DataError, match=message):
        normalise(change(grid), DEFAULTS)
