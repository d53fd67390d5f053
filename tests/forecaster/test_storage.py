import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from contract import rewritten

import keras_tsconet as kt
from keras_tsconet.forecaster.storage import SavedModel, format2

V1 = Path(__file__).resolve().parents[1] / "saved" / "v1"
DATA = kt.synthetic_weather(stations=2, steps=480, seed=0)


@pytest.fixture(scope="module")
def fitted():
    return kt.Forecaster("paper", lookback=2, epochs=1, reference=(2005, 2029)).fit(DATA, verbose=0)


def test_a_loaded_model_has_its_normals(fitted, tmp_path):
    fitted.save(tmp_path / "m.keras")
    loaded = kt.load(tmp_path / "m.keras")
    assert loaded.reference == ("2005", "2029") and loaded.fitted.past.record.sizes["time"] < 480
    for question in (lambda f: f.normal(), lambda f: f.terciles(), lambda f: f.spi(3).mean()):
        xr.testing.assert_allclose(question(loaded.forecast()), question(fitted.forecast()))


def test_a_record_too_large_to_save_must_be_given_as_the_history(fitted, tmp_path, monkeypatch):
    monkeypatch.setattr(format2, "LARGEST_RECORD", 1000)
    with pytest.warns(kt.DataNotice, match="too large to save"):
        fitted.save(tmp_path / "m.keras")
    loaded = kt.load(tmp_path / "m.keras")
    with pytest.raises(kt.DataError, match="does not hold its reference period"):
        loaded.forecast().normal()
    xr.testing.assert_allclose(loaded.forecast(DATA).normal(), fitted.forecast().normal())


def test_format_1_has_normals_only_from_a_history():
    loaded, data = kt.load(V1 / "auto-masked-globe.keras"), xr.load_dataset(V1 / "auto-masked-globe.nc")
    with pytest.raises(kt.DataError, match="a history that covers it"):
        loaded.forecast().terciles()
    whole = data.reindex(time=xr.date_range("2000-01-01", data.time.values[-1], freq="MS"))
    np.testing.assert_allclose(loaded.forecast(whole).normal().tmax[0], whole.tmax[6:140:12].mean("time"), rtol=1e-5)


def test_another_version_of_keras_is_told_from_damage(tmp_path):
    def with_encoder(source, **config):
        def change(text):
            saved = json.loads(text)
            saved["config"]["encoder"]["config"]["kernel_initializer"]["config"] |= config
            return json.dumps(saved)

        return rewritten(source, tmp_path / "changed.keras", "config.json", change)

    good = tmp_path / "good.keras"
    kt.load(V1 / "auto-daily-rain.keras").save(good)
    other = rewritten(good, tmp_path / "other.keras", "metadata.json", lambda _: '{"keras_version": "3.99.0"}')
    xr.testing.assert_equal(
        kt.load(with_encoder(other, input_axes=None)).forecast().mean(), kt.load(good).forecast().mean()
    )
    with pytest.raises(kt.DataError, match=r"is whole, but was saved with Keras 3\.99\.0"):
        kt.load(with_encoder(other, unheard_of=1))
    with pytest.raises(kt.DataError, match="damaged"):
        kt.load(with_encoder(good, unheard_of=1))
    with pytest.raises(kt.DataError, match="damaged"):
        kt.load(rewritten(other, tmp_path / "bad.keras", "model.weights.h5", lambda _: b"not weights"))


def test_a_missing_key_is_damage(tmp_path):
    def without_step(text):
        return json.dumps({key: value for key, value in json.loads(text).items() if key != "step"})

    with pytest.raises(kt.DataError, match="damaged"):
        SavedModel.open(rewritten(V1 / "paper.keras", tmp_path / "m.keras", "tsconet.json", without_step))
