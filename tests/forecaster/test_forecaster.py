import copy
import pickle
import warnings

import numpy as np
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.forecaster import adaptive
from keras_tsconet.forecaster.summary import Summary

DATA = kt.synthetic_weather(stations=3, steps=480, seed=0)


def steps(first, stop=None):
    return DATA.isel(time=slice(first, stop))


@pytest.fixture
def fitted(toy):
    return kt.Forecaster(horizon=2, seed=0).fit(steps(0, 420))


@pytest.mark.parametrize("cuts", [[(0, 480)], [(420, 480)], [(400, 440), (440, 441), (441, 480)]])
def test_an_update_carries_the_tail_the_record_the_calibration_and_the_preset(fitted, cuts):
    expected = fitted.forecast(DATA)
    assert not np.allclose(expected.std().tmax, fitted.forecast().std().tmax)
    for cut in cuts:
        assert fitted.update(steps(*cut)) is fitted
    forecast = fitted.forecast()
    xr.testing.assert_allclose(forecast.quantile(), expected.quantile())
    xr.testing.assert_equal(forecast.record, DATA.reset_coords(drop=True).assign_coords(lat=DATA.lat, lon=DATA.lon))
    assert fitted.fitted.preset.updates == 60 and forecast.reference == ("2010-01-01", "2039-12-01")


def test_an_update_takes_revised_values_and_keeps_those_that_it_lacks(fitted):
    revised = steps(418, 422).copy(deep=True)
    revised.tmax[0, 0], revised.tmax[1, 0] = 12.5, np.nan
    past = fitted.update(revised).fitted.past
    for kept in (past.tail.data, past.record):
        np.testing.assert_array_equal(kept.tmax[-4:-2, 0], [12.5, DATA.tmax[419, 0]])


def test_an_update_with_a_gap_nothing_new_or_a_failure_changes_nothing(fitted, toy, monkeypatch):
    before = fitted.fitted
    with pytest.raises(kt.DataError, match=r"gap of 5 steps\. Give data from 2035-01-01 on"):
        fitted.update(steps(425))
    with pytest.warns(kt.DataNotice, match="nothing after 2034-12-01"):
        fitted.update(steps(300, 420))
    monkeypatch.setattr(toy, "updated", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        fitted.update(DATA)
    assert fitted.fitted is before and before.past.record.sizes["time"] == 420


def test_a_hindcast_refits_on_what_was_known_and_predicts_once_for_each_fit(toy):
    forecaster = kt.Forecaster(horizon=2)
    hindcast = forecaster.hindcast(DATA, "2037", refit=12, every=3, verbose=0)
    assert [len(panel) for panel, _ in toy.fits] == [445, 457, 469] and len(toy.calls) == 3
    mean = hindcast.mean().tmax
    np.testing.assert_array_equal(mean.init, DATA.time[444::3])
    for init, known in ((0, 445), (3, 445), (4, 457), (11, 469)):
        np.testing.assert_allclose(mean[init, 0], DATA.tmax[:known].mean("time"), rtol=1e-5)
    with pytest.raises(RuntimeError, match="not fitted"):
        forecaster.forecast()


@pytest.mark.parametrize("reference", [None, ("2010", "2039")])
def test_the_judged_year_is_in_neither_the_fit_nor_the_normal_of_a_hindcast(toy, reference):
    changed = DATA.assign(tmax=DATA.tmax.where(DATA.time.dt.year != 2038, DATA.tmax + 3))
    one, other = (
        kt.Forecaster(horizon=3, reference=reference).hindcast(data, "2036-12", refit=12, every=12, verbose=0)
        for data in (DATA, changed)
    )
    for question in ("mean", "normal"):
        xr.testing.assert_allclose(*(getattr(h, question)().sel(init="2037-12") for h in (one, other)))
    assert not np.allclose(*(h.mean().tmax.sel(init="2038-12") for h in (one, other)))


def test_an_adaptive_backtest_predicts_once(fitted, toy):
    fitted.backtest(DATA, "2037", lead=2)
    assert len(toy.calls) == 1


def test_many_places_are_followed_by_a_sample_that_ignores_their_order(toy, monkeypatch):
    monkeypatch.setattr(adaptive, "MOST_PLACES", 4)
    data, spreads = kt.synthetic_weather(stations=12, steps=90, seed=1), []
    for order in (slice(None), slice(None, None, -1)):
        forecaster = kt.Forecaster().fit(data.isel(time=slice(60), location=order))
        toy.calls.clear()
        backtest = forecaster.backtest(data, data.time.values[80]).std()
        (wanted, everywhere), (earlier, sample) = toy.calls
        assert (list(wanted), everywhere, list(earlier), len(sample)) == ([*range(79, 89)], None, [*range(59, 79)], 4)
        last = forecaster.forecast(data.isel(time=slice(89))).std()
        np.testing.assert_allclose(backtest.tmax[-1], last.tmax[0], rtol=1e-5)
        spreads.append(last.sortby("location"))
    xr.testing.assert_allclose(*spreads)


def test_limits_reach_the_preset_and_the_samples(toy):
    close = DATA.assign(tmin=DATA.tmin.copy(data=DATA.tmax.values - 1 - np.random.default_rng(0).random((480, 3))))
    forecaster = kt.Forecaster(bounds={"tmax": (None, 60)}).fit(close)
    assert toy.fits[-1][1].bounds["tmax"] == (-np.inf, 60) and toy.fits[-1][1].bounds["ppt"] == (0, np.inf)
    samples = forecaster.forecast().sample(500, seed=0)
    assert (samples.tmin <= samples.tmax).all()
    samples = kt.Forecaster(bounds={}, ordered=[]).fit(close).forecast().sample(500, seed=0)
    assert (samples.tmin > samples.tmax).any() and not np.isfinite(list(toy.fits[-1][1].bounds.values())).any()
    assert not kt.Forecaster("paper").fit(close).fitted.limits.describe()


@pytest.mark.parametrize(
    "options",
    [{"preset": "paper", "ordered": [("a", "b")]}, {"bounds": {"rh": (1, 0)}}, {"reference": "1991-2020"}],
)
def test_options_of_the_wrong_form_are_refused_at_once(options):
    with pytest.raises(ValueError, match=r"bounds|reference"):
        kt.Forecaster(**options)


def test_the_normal_is_that_of_the_reference_period_whatever_the_history(toy, fitted):
    for forecaster, years in ((fitted, ("2005", "2034")), (kt.Forecaster(reference=(1991, 2020)), ("2000", "2020"))):
        expected = DATA.tmax.sel(time=slice(*years))[::12].mean("time")
        forecaster.fit(steps(0, 420))
        for history in (None, DATA, steps(470)):
            np.testing.assert_allclose(forecaster.forecast(history).normal().tmax[0], expected, rtol=1e-5)
    with pytest.raises(kt.DataError, match="holds none of the data"):
        kt.Forecaster(reference=("1961", "1990")).fit(DATA)


def test_an_elevation_reaches_the_forecast_even_if_the_model_does_not_use_it(toy):
    forecast = kt.Forecaster().fit(DATA.assign(elevation=("location", [5, 300, 80]))).forecast()
    assert list(forecast.static["elevation"]) == [5, 300, 80]
    assert forecast.at([(float(DATA.lat.mean()), float(DATA.lon.mean()))]).mean().tmax.notnull().all()


def test_a_shorter_horizon_is_a_copy(fitted):
    shorter = fitted.with_horizon(1)
    xr.testing.assert_allclose(shorter.forecast(DATA).std(), fitted.forecast(DATA).std().isel(time=[0]))
    assert (shorter.update(DATA).forecast().leads.tolist(), fitted.forecast().leads.tolist()) == ([1], [1, 2])
    with pytest.raises(ValueError, match="horizon of 2"):
        fitted.with_horizon(3)


def test_a_summary_is_text_with_items():
    summary = Summary({"data": "a: b", "seed": "0"})
    for same in (summary, copy.deepcopy(summary), pickle.loads(pickle.dumps(summary))):
        assert same == "data: a: b\nseed: 0" and list(same.items()) == [("data", "a: b"), ("seed", "0")]


def test_a_storm_is_weather_but_millimetres_for_inches_are_not(toy):
    data = kt.synthetic_weather(stations=4, steps=900, step="day", seed=0)
    forecaster = kt.Forecaster().fit(data.isel(time=slice(800)))
    storm = data.copy(deep=True)
    storm.ppt[-2:] = 6 * float(data.ppt.max())
    with warnings.catch_warnings(action="error", category=kt.DataNotice):
        for first in (0, 870, 897):
            forecaster.fitted.past.range_check.check(
                forecaster.fitted.panel_of(storm).between(first), forecaster.fitted.tail
            )
    with pytest.warns(kt.DataNotice, match="ppt is unlike"):
        forecaster.forecast(data.assign(ppt=data.ppt.copy(data=25.4 * data.ppt.values)))


def test_chunked_data_is_updated_like_data_in_memory(toy, fitted, monkeypatch):
    monkeypatch.setattr("keras_tsconet.forecaster.past._LARGEST_COPY", 0)
    lazy = kt.Forecaster(horizon=2, seed=0).fit(steps(0, 420).chunk(time=50)).update(steps(410).chunk(time=50))
    assert lazy.fitted.tail.is_lazy
    for question in ("std", "normal"):
        xr.testing.assert_allclose(*(getattr(f.forecast(), question)() for f in (lazy, fitted.update(DATA))))
