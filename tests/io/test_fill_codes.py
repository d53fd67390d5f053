import numpy as np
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
