"""What every preset must do. A test module supplies `data` from `weather()`, and `fitted` on its first 120 steps."""

import copy
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xarray as xr

import keras_tsconet as kt

_LOAD_AND_FORECAST = (
    "import sys, keras_tsconet as kt; kt.load(sys.argv[1]).forecast().to_xarray().to_netcdf(sys.argv[2])"
)
_SERVE = """
import sys
sys.modules.update(keras_tsconet=None, tensorflow_probability=None)
import numpy as np, tensorflow as tf
model, history = tf.saved_model.load(sys.argv[1]), np.load(sys.argv[2])
one = model.signatures["serving_default"](history=history[:1], elapsed_steps=np.int64([0]))
three = model.serve(history, elapsed_steps=[0, -1, -2])
np.savez(sys.argv[3], one=one["mean"], **three)
"""


def weather():
    data = kt.synthetic_weather(stations=8, steps=150, seed=3).copy(deep=True)
    data.tmin[30:34, 2] = np.nan
    data.ppt[50, :] = np.nan
    return data


def cube(data, *leading):
    return data.to_dataarray().transpose(*leading, "time", "location", "variable").values


def rewritten(source, target, member, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return target


class ForecasterContract:
    def test_forecast_is_labelled_like_the_input(self, fitted, data):
        forecast = fitted.forecast()
        mean, frame = forecast.mean(), forecast.to_frame()
        assert list(mean) == list(data) and mean.ppt.dims == ("time", "location")
        assert mean.ppt.units == data.ppt.units
        np.testing.assert_array_equal(mean.time, data.time[120:123])
        assert list(frame)[:9] == ["time", "location", "lat", "lon", "variable", "lead", "mean", "sd", "q0.025"]
        assert len(frame) == 3 * 8 * 3 and frame.notna().all().all()
        row = frame.iloc[17]
        assert row["mean"] == mean[row.variable].sel(time=row.time, location=row.location)

    def test_backtest_is_the_forecast_from_each_history(self, fitted, data):
        backtest = fitted.backtest(data, data.time.values[125], lead=2)
        for target in (125, 149):
            forecast = fitted.forecast(data.isel(time=slice(target - 1)))
            for statistic in ("mean", "std"):
                one, many = getattr(forecast, statistic)(), getattr(backtest, statistic)()
                np.testing.assert_allclose(cube(one)[1], cube(many)[target - 125], rtol=2e-4, atol=2e-4)

    @pytest.mark.parametrize("lead", [1, 3])
    def test_later_data_never_changes_a_forecast(self, fitted, data, lead):
        changed = data.where(data.time < data.time[135], data * 3 + 50)
        before, after = (fitted.backtest(d, data.time.values[122], lead).quantile([0.1, 0.9]) for d in (data, changed))
        unaffected = slice(135 + lead - 122)
        xr.testing.assert_equal(before.isel(time=unaffected), after.isel(time=unaffected))
        assert not np.allclose(before.tmax[:, unaffected.stop], after.tmax[:, unaffected.stop])

    def test_places_and_variables_are_matched_by_name(self, fitted, data):
        shuffled = data[["tmax", "ppt", "tmin"]].isel(location=[3, 1, 7, 0, 2, 6, 5, 4])
        xr.testing.assert_equal(fitted.forecast(shuffled).mean(), fitted.forecast(data).mean())

    @pytest.mark.parametrize(
        ("change", "words"),
        [
            (lambda d: d.isel(location=slice(1, None)), "lacks the places"),
            (lambda d: d.drop_vars("tmin"), "lacks 'tmin'"),
            (lambda d: d.assign(wind=d.tmax), "does not use 'wind'"),
            (lambda d: d.assign(tmax=d.tmax.copy(data=d.tmax.values * 1.8 + 32)), "tmax is unlike"),
            (lambda d: d.assign(ppt=d.ppt.copy(data=d.ppt.values / 25.4)), "ppt is unlike"),
            (lambda d: d.assign(tmin=d.tmin.assign_attrs(units="K")), "tmin is in K"),
            (lambda d: d.assign(tmax=d.tmax.where(d.time < d.time[-1], d.tmax + 273)), "tmax is unlike"),
            (lambda d: d.where(d.time < d.time[-1]), "is empty"),
            (lambda d: d.isel(time=slice(110)), "ends inside the fitted period"),
            (lambda d: d.assign(tmin=d.tmin.where(d.time < d.time[125])), "no values in the last"),
            (lambda d: d.assign_coords(lat=d.lat - 10), "coordinates"),
        ],
    )
    def test_odd_history_gets_a_notice(self, fitted, data, change, words):
        with pytest.warns(kt.DataNotice, match=words):
            assert np.isfinite(cube(fitted.forecast(change(data)).std())).all()

    @pytest.mark.filterwarnings("error::keras_tsconet.DataNotice")
    def test_ordinary_history_gets_none(self, fitted, data):
        assert fitted.forecast(data).mean().time[0] > data.time[-1]

    @pytest.mark.parametrize(
        ("change", "words"),
        [
            (lambda d: d.isel(time=slice(None, None, 3)), "steps of 3 months"),
            (lambda d: d.isel(time=slice(2)), "needs at least"),
            (lambda d: d.assign_coords(location=list("abcdefgh")), "None of the data's places"),
            (lambda d: d.rename(ppt="a", tmin="b", tmax="c"), "Expected the variables"),
            (lambda d: d.convert_calendar("noleap"), "calendar"),
        ],
    )
    def test_unusable_history_is_refused(self, fitted, data, change, words):
        with pytest.raises(kt.DataError, match=words):
            fitted.forecast(change(data))

    def test_hindcast_is_the_forecast_from_each_origin(self, fitted, data):
        hindcast = fitted.hindcast(data, data.time.values[125])
        mean, std = hindcast.mean(), hindcast.std()
        assert mean.ppt.dims == ("init", "lead", "location") and list(mean.lead) == [1, 2, 3]
        np.testing.assert_array_equal(mean.init, data.time[125:])
        for origin in (125, 149):
            forecast = fitted.forecast(data.isel(time=slice(origin + 1)))
            for many, one in ((mean, forecast.mean()), (std, forecast.std())):
                np.testing.assert_allclose(many.tmax[origin - 125], one.tmax, rtol=2e-4, atol=2e-4)

    def test_a_shorter_horizon_keeps_the_first_leads(self, fitted, data):
        shorter, whole = fitted.with_horizon(2).forecast(data).quantile(), fitted.forecast(data).quantile()
        xr.testing.assert_allclose(shorter, whole.isel(time=slice(2)), rtol=1e-3, atol=1e-3)

    def test_update_carries_the_model_on_however_the_data_is_cut(self, fitted, data, tmp_path):
        whole = copy.copy(fitted).update(data)
        assert whole.forecast().times[0] > data.time.values[-1] and "updates: 30 steps" in whole.summary()
        assert fitted.forecast().times[0] == data.time.values[120]
        fitted.save(tmp_path / "before.keras")
        kt.load(tmp_path / "before.keras").update(data.isel(time=slice(120, None))).save(tmp_path / "after.keras")
        continued = kt.load(tmp_path / "after.keras")
        assert continued.summary() == whole.summary()
        xr.testing.assert_allclose(continued.forecast().quantile(), whole.forecast().quantile(), rtol=1e-3, atol=1e-3)

    def test_the_network_takes_the_training_data(self, fitted, data):
        x, y = fitted.training_data(data)
        assert len(y) and np.isfinite(y).mean() > 0.9
        outputs = fitted.model.predict(x, batch_size=len(y), verbose=0)
        assert all(len(values) == len(y) and np.isfinite(values).all() for values in outputs.values())

    def test_backtest_limits(self, fitted, data):
        with pytest.raises(kt.DataError, match="after the end"):
            fitted.backtest(data, "2100")
        with pytest.raises(kt.DataError, match="steps before its start"):
            fitted.backtest(data, data.time.values[0])
        with pytest.raises(ValueError, match="beyond the horizon"):
            fitted.backtest(data, data.time.values[130], lead=4)

    def test_saved_model_forecasts_the_same_in_a_new_process(self, fitted, tmp_path):
        fitted.save(tmp_path / "m.keras")
        subprocess.run([sys.executable, "-c", _LOAD_AND_FORECAST, tmp_path / "m.keras", tmp_path / "f.nc"], check=True)
        xr.testing.assert_allclose(xr.load_dataset(tmp_path / "f.nc"), fitted.forecast().to_xarray())

    def test_saved_model_keeps_everything(self, fitted, data, tmp_path):
        fitted.save(tmp_path / "m.keras")
        loaded = kt.load(tmp_path / "m.keras")
        assert repr(loaded) == repr(fitted) and loaded.history == fitted.history
        xr.testing.assert_identical(loaded.forecast(data).sample(5, 1), fitted.forecast(data).sample(5, 1))

    def test_damaged_and_newer_files_are_named_as_such(self, fitted, tmp_path):
        good, bad = tmp_path / "good.keras", tmp_path / "bad.keras"
        fitted.save(good)
        whole = good.read_bytes()
        flipped = bytearray(whole)
        flipped[len(whole) // 2] ^= 0xFF
        for content in (b"", whole[: len(whole) // 2], bytes(flipped)):
            bad.write_bytes(content)
            with pytest.raises(kt.DataError, match="damaged"):
                kt.load(bad)
        with pytest.raises(kt.DataError, match="damaged"):
            kt.load(rewritten(good, bad, "model.weights.h5", lambda _: b"not weights"))
        with pytest.raises(kt.DataError, match="format version 99"):
            kt.load(rewritten(good, bad, "tsconet.json", lambda x: json.dumps({**json.loads(x), "format_version": 99})))

    def test_export_runs_on_tensorflow_alone_at_any_batch_size(self, fitted, data, tmp_path):
        fitted.export(tmp_path / "served")
        values = np.float32(cube(data))
        np.save(tmp_path / "in.npy", np.stack([values[end - 100 : end] for end in (120, 119, 118)]))
        paths = [tmp_path / name for name in ("served", "in.npy", "out.npz")]
        done = subprocess.run([sys.executable, "-c", _SERVE, *paths], check=True, capture_output=True, text=True)
        assert "WARNING:absl" not in done.stderr
        served = np.load(tmp_path / "out.npz")
        np.testing.assert_allclose(served["one"][0], served["mean"][0], rtol=1e-4, atol=1e-4)
        for row, end in enumerate((120, 119, 118)):
            forecast = fitted.forecast(data.isel(time=slice(end - 100, end)))
            np.testing.assert_allclose(served["mean"][row], cube(forecast.mean()), rtol=1e-3, atol=1e-3)
            np.testing.assert_allclose(served["stddev"][row], cube(forecast.std()), rtol=1e-3)
            np.testing.assert_allclose(
                served["quantiles"][row], cube(forecast.quantile(), "quantile"), rtol=1e-3, atol=1e-2
            )
