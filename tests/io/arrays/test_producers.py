"""What is particular to ERA5, WRF, GRIB and CF's quality flags."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt

nan = np.nan
TIMES = pd.date_range("2021-06-01", periods=3)


def era5(values, **coords):
    dims = ("time", "expver")[: np.ndim(values)]
    return xr.Dataset({"t2m": (dims, np.array(values, float))}, {"time": TIMES[: len(values)], **coords})


@pytest.mark.parametrize("labels", [[1, 5], ["0001", "0005"]])
@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_final_era5_values_win_in_either_order(labels, order):
    data = era5([[280, nan], [281, 291], [nan, 292]], expver=labels).isel(expver=order)
    assert kt.read(data).t2m[:, 0].values.tolist() == [280, 281, 292]


@pytest.mark.parametrize("order", [1, -1])
def test_final_era5_values_win_between_files(order, tmp_path):
    era5([280, 291, 292], expver=("time", ["0001", "0005", "0005"])).to_netcdf(tmp_path / "a.nc")
    era5([280, 281], expver="0001").to_netcdf(tmp_path / "b.nc")
    data = kt.read([tmp_path / "a.nc", tmp_path / "b.nc"][::order])
    assert data.t2m[:, 0].values.tolist() == [280, 281, 292] and set(data.coords) == {"time", "location"}


def test_wrf_times_are_the_time():
    stamps = TIMES.strftime("%Y-%m-%d_%H:%M:%S").to_numpy("S19")
    data = kt.read(xr.Dataset({"Times": ("Time", stamps), "T2": ("Time", [280.0, 281, 282])}))
    assert (data.time.values == TIMES).all()


@pytest.mark.parametrize("how", ["flag_values", "flag_masks"])
def test_a_value_that_a_cf_flag_rejects_is_missing(how):
    data = era5([280, 281, 282])
    data.t2m.attrs["ancillary_variables"] = "qc"
    data["qc"] = ("time", [1, 4, 2], {how: [1, 2, 4], "flag_meanings": "good_data interpolated bad_data"})
    np.testing.assert_array_equal(kt.read(data).to_dataarray().squeeze(), [280, nan, 282])


def test_grib_with_analyses_and_forecast_steps(tmp_path):
    eccodes = pytest.importorskip("eccodes")
    grid = {"Ni": 2, "Nj": 2, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    for corner, (lat, lon) in {"First": (46, 7), "Last": (45, 8)}.items():
        grid |= {f"latitudeOf{corner}GridPointInDegrees": lat, f"longitudeOf{corner}GridPointInDegrees": lon}
    with (tmp_path / "era5.grib").open("wb") as file:
        for hour in range(2, 6):
            run, step = divmod(hour - 1, 2)
            temperature = {"paramId": 167, "dataTime": 100 * hour}
            rain = {"paramId": 228, "dataTime": 200 * run, "stepType": "accum", "stepRange": f"{step}-{step + 1}"}
            for keys, value in ((temperature, 280 + hour), (rain, hour % 3 / 1000)):
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib1")
                for key, setting in (grid | {"dataDate": 20210601} | keys).items():
                    eccodes.codes_set(message, key, setting)
                eccodes.codes_set_values(message, np.full(4, float(value)))
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)
    data = kt.read(tmp_path / "era5.grib")
    assert dict(data.sizes) == {"time": 4, "lat": 2, "lon": 2} and [path.name for path in tmp_path.iterdir()] == [
        "era5.grib"
    ]
    np.testing.assert_allclose(data.t2m[:, 0, 0], [282, 283, 284, 285])
    np.testing.assert_allclose(data.tp[:, 0, 0], [0.002, 0, 0.001, 0.002], atol=1e-7)
    (tmp_path / "cut.grib").write_bytes((tmp_path / "era5.grib").read_bytes()[:-20])
    with pytest.raises(kt.DataError, match="cut short"):
        kt.read(tmp_path / "cut.grib")


def _hourly(**variables):
    coords = {"time": np.datetime64("2020-01-01T01") + np.arange(48).astype("m8[h]"), "lat": [1.0], "lon": [2.0]}
    return xr.Dataset(
        {name: (tuple(coords), values.reshape(-1, 1, 1), attrs) for name, (values, attrs) in variables.items()}, coords
    )


def test_era5_land_without_grib_attributes_has_every_total_differenced():
    hours = np.tile([1.0, 0, 0, 2, 0, 1], 8)
    total = hours.reshape(2, 24).cumsum(1)
    data = kt.read(
        _hourly(
            tp=(total / 1000, {"long_name": "Total precipitation", "units": "m"}),
            e=(-total / 1000, {"long_name": "Evaporation", "units": "m of water equivalent"}),
            ssrd=(total, {"long_name": "Surface solar radiation downwards", "units": "J m**-2"}),
            sd=(total, {"long_name": "Snow depth", "units": "m of water equivalent"}),
        )
    ).squeeze()
    np.testing.assert_allclose([1000 * data.tp, -1000 * data.e, data.ssrd], [hours] * 3, atol=1e-9)
    np.testing.assert_array_equal(data.sd, total.ravel())


def test_counts_and_flags_are_set_aside_unless_asked_for():
    ones = np.ones(48)
    data = _hourly(pre=(ones, {}), pre_qc=(ones, {}), stn=(ones, {"long_name": "number of stations used"}))
    assert list(kt.read(data)) == ["pre"]
    assert list(kt.read(kt.read(data, variables=["pre", "stn"]))) == ["pre", "stn"]
