import dask
import numpy as np
import pytest
import xarray as xr

from keras_tsconet import DataError, DataNotice
from keras_tsconet.io.arrays import normalise, open_arrays
from keras_tsconet.io.options import ReadOptions

PACKING = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 10.0, "_FillValue": -32767}


def test_packed_values_whether_or_not_xarray_decoded_them(grid, tmp_path, silent):
    path = tmp_path / "packed.nc"
    grid.to_netcdf(path, encoding={"tmax": PACKING})
    xr.testing.assert_allclose(open_arrays([path], ReadOptions()), grid)
    xr.testing.assert_allclose(normalise(xr.load_dataset(path, decode_cf=False), ReadOptions()), grid)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("fill", [-999, -9999, -99.9, -999.9, 1e20, 9.969209968386869e36, -3.4e38])
def test_undeclared_fills_are_counted_and_the_input_left_alone(grid, fill, dtype):
    filled = grid.fillna(fill).astype(dtype)
    with pytest.warns(DataNotice, match="36 fill values"):
        xr.testing.assert_equal(normalise(filled, ReadOptions()), grid.astype(dtype))
    assert filled.tmax.notnull().all()


def test_undeclared_fill_in_packed_values(grid, reopen):
    stored = ((grid.tmax - 10) * 100).round().fillna(-32767).astype("int16")
    result = reopen(stored.assign_attrs(scale_factor=0.01, add_offset=10.0))
    xr.testing.assert_allclose(result.tmax, grid.tmax)


def test_a_code_within_the_data_is_a_value_unless_named(grid, silent):
    depth = grid.tmax.copy(data=np.arange(-999, -999 + grid.tmax.size).reshape(grid.tmax.shape))
    np.testing.assert_array_equal(normalise(depth, ReadOptions()).tmax, depth)
    with pytest.warns(DataNotice, match="1 fill"):
        assert normalise(depth, ReadOptions(missing=("NA", "-900"))).tmax.isnull().sum() == 1


def test_valid_range(grid, reopen):
    with pytest.warns(DataNotice, match="36 values outside its valid range"):
        xr.testing.assert_equal(reopen(grid.ppt.fillna(-1).assign_attrs(valid_min=0.0)).ppt, grid.ppt)
    with pytest.warns(DataNotice, match="range is wrong"):
        xr.testing.assert_equal(reopen(grid.tmax.assign_attrs(valid_range=[200.0, 330.0])).tmax, grid.tmax)


def test_infinity_is_located(grid):
    grid.ppt[2, 1, 3] = np.inf
    with pytest.raises(DataError, match=r"'ppt' is infinite at time 2000-03-01, lat 40.1, lon 230.3"):
        normalise(grid, ReadOptions())
    with pytest.raises(DataError, match="'ppt' is infinite"):
        normalise(grid.chunk(), ReadOptions()).compute()


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_lazy_stores_are_not_loaded(grid, tmp_path, suffix):
    paths = [tmp_path / f"{year}{suffix}" for year in (2000, 2001, 2002)]
    for path in paths:
        year = grid.fillna(-9999).sel(time=path.stem).rename(lat="latitude").transpose()
        year.to_netcdf(path) if suffix == ".nc" else year.to_zarr(path, consolidated=False)

    def refuse(*_, **__):
        raise AssertionError("values were computed")

    with dask.config.set(scheduler=refuse):
        lazy = open_arrays(paths, ReadOptions(chunks={}))
        once = normalise(lazy, ReadOptions())
        assert normalise(once, ReadOptions()).ppt.data.name == once.ppt.data.name
    xr.testing.assert_equal(lazy.compute(), grid)
    xr.testing.assert_equal(open_arrays(paths, ReadOptions()), grid)


def test_damaged_files(grid, tmp_path):
    grid.to_netcdf(tmp_path / "whole.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "whole.nc").read_bytes()[:3000])
    (tmp_path / "empty.zarr").mkdir()
    for name in ("cut.nc", "empty.zarr", "absent.nc"):
        with pytest.raises(DataError, match=name):
            open_arrays([tmp_path / name], ReadOptions())


@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT"])
def test_the_lost_end_of_a_classic_file_is_not_read_as_zeros(grid, tmp_path, kind, unlimited):
    path = tmp_path / "classic.nc"
    grid.to_netcdf(path, format=kind, unlimited_dims=unlimited)
    xr.testing.assert_equal(open_arrays([path], ReadOptions()), grid)
    path.write_bytes(path.read_bytes()[:-16])
    with pytest.raises(DataError, match="cut short"):
        open_arrays([path], ReadOptions())


def test_groups(grid, tmp_path):
    path = tmp_path / "groups.nc"
    grid.to_netcdf(path, group="observed")
    with pytest.warns(DataNotice, match="observed"):
        xr.testing.assert_equal(open_arrays([path], ReadOptions()), grid)
    grid.to_netcdf(path, group="modelled", mode="a")
    with pytest.raises(DataError, match="'/observed', '/modelled'"):
        open_arrays([path], ReadOptions())


def test_variables_that_were_not_asked_for_are_not_read(grid, reopen):
    faulty = grid.assign(ppt=grid.ppt + np.inf)
    xr.testing.assert_equal(reopen(faulty, variables=("TMAX",)), grid[["tmax"]])
    assert list(reopen(grid, variables=("tmax,tmin",))) == ["tmax", "ppt"]
