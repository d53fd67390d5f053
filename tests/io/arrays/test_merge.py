import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keras_tsconet import DataError, DataNotice
from keras_tsconet.io.arrays import open_arrays
from keras_tsconet.io.options import ReadOptions


def test_a_file_per_variable_and_year_in_any_order(grid, reopen, silent):
    parts = [grid[[name]].sel(time=year) for year in ("2001", "2002", "2000") for name in grid]
    result = reopen(*parts)
    xr.testing.assert_equal(result, grid)
    assert result.ppt.units == "mm"


def test_a_file_per_step(grid, reopen):
    xr.testing.assert_equal(reopen(*(grid.isel(time=step) for step in range(4))), grid.isel(time=slice(4)))


def test_other_orientation_precision_and_stamps_are_matched(grid, reopen):
    other = grid[["ppt"]].sortby("lat")
    other = other.assign_coords(lon=(other.lon - 360).astype("float32"), time=other.time + pd.Timedelta("14D"))
    xr.testing.assert_equal(reopen(grid[["tmax"]], other), grid)


def test_days_stamped_at_different_hours_are_one_day(stations, reopen):
    noon = stations[["ppt"]].assign_coords(time=stations.time + pd.Timedelta("12h"))
    with pytest.warns(DataNotice, match="matched by date"):
        xr.testing.assert_equal(reopen(noon, stations[["tmin", "tmax"]]), stations)


def test_covariates_in_files_of_their_own(grid, reopen):
    full = grid.assign(elevation=grid.tmax.isel(time=0, drop=True), nino=("time", np.arange(36.0)))
    xr.testing.assert_equal(reopen(full[["elevation"]], grid, full[["nino"]]), full)


def test_stations_are_matched_by_name(stations, reopen):
    early, late = stations.isel(time=slice(5), location=[0, 1]), stations.isel(time=slice(5, None), location=[2, 0, 1])
    expected = stations.copy(deep=True)
    for variable in expected.data_vars.values():
        variable[:5, 2] = np.nan
    xr.testing.assert_equal(reopen(early, late), expected)
    with pytest.raises(DataError, match="somewhere else"):
        reopen(early, late.assign_coords(lat=late.lat + 1))


def test_overlaps_must_agree(grid, reopen):
    early, late = grid.isel(time=slice(20)), grid.isel(time=slice(15, None)).copy(deep=True)
    xr.testing.assert_equal(reopen(early, late), grid)
    late.ppt[1, 1, 1] += 1
    with pytest.raises(DataError, match=r"part0.nc and .*part1.nc give different values of 'ppt' at time 2001-05-01"):
        reopen(early, late)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(tmax=(d.tmax + 273.15).assign_attrs(units="K")), "units of 'tmax'"),
        (lambda d: d.assign_coords(lat=d.lat + 1), "differ in lat"),
        (lambda d: d.convert_calendar("noleap"), "differ in calendar"),
        (lambda d: d.assign_coords(time=pd.date_range("2005", periods=12)), "1 month in .* 1 day in"),
        (lambda d: d.isel(lat=1, lon=1), "holds stations"),
    ],
)
def test_files_that_do_not_belong_together(grid, reopen, change, message):
    with pytest.raises(DataError, match=message):
        reopen(grid.sel(time="2000"), change(grid.sel(time="2001")))


def test_real_files(shared_data, silent):
    paths = sorted((shared_data / "bali_grid").glob("*.nc"))
    bali = open_arrays(paths, ReadOptions())
    for name, path in zip(["ppt", "tmax", "tmin"], paths, strict=True):
        np.testing.assert_array_equal(bali[name], xr.load_dataset(path)[name])
    model = open_arrays([shared_data / "calendars" / "A1B_north_america.nc"], ReadOptions())
    assert list(model) == ["air_temperature"]
    assert (model.air_temperature.dims, model.time.dt.calendar) == (("time", "lat", "lon"), "360_day")
