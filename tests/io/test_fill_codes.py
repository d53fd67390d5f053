import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt
from keras_tsconet.io.fill_codes import CODES


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("code", CODES)
def test_a_table_and_a_dataset_lose_the_same_fills(code):
    data = kt.synthetic_weather().isel(time=slice(12), location=slice(2))[["tmax"]].astype(float)
    data.tmax[3, 1] = code
    for source in (data, data.to_dataframe().reset_index()):
        assert np.flatnonzero(kt.read(source).tmax.sel(location=data.location).isnull()).tolist() == [7]


def both_forms(values):
    frame = pd.DataFrame({"time": pd.date_range("2020", periods=len(values)), "location": "a", "rain": values})
    return frame, frame.set_index(["time", "location"]).to_xarray()


@pytest.mark.filterwarnings("ignore")
def test_an_unknown_code_does_not_hide_a_known_one():
    for source in both_forms([1, -999, 2, -876, 4, 3.0]):
        assert np.flatnonzero(kt.read(source).rain.isnull()).tolist() == [1]


@pytest.mark.filterwarnings("ignore")
def test_a_code_that_is_kept_is_pointed_out():
    for source in both_forms([60, 310, 999.9, 360, 330, 320.0]):
        with pytest.warns(kt.DataNotice, match=r"999\.9, which was kept"):
            assert kt.read(source).rain.notnull().all()


@pytest.mark.filterwarnings("ignore")
def test_a_fill_declared_as_text(tmp_path):
    data = both_forms([1, -9.9, 2.0])[1]
    data.rain.attrs["missing_value"] = "-9.9"
    data.to_netcdf(tmp_path / "a.nc")
    assert np.flatnonzero(kt.read(tmp_path / "a.nc").rain.isnull()).tolist() == [1]
