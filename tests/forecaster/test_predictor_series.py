import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt

DATA = kt.synthetic_weather(stations=3, steps=72, seed=0)
PAST = DATA.isel(time=slice(48))
MONTHS = xr.date_range("1999-01-01", periods=96, freq="MS")  # from a year before the data to a year after


def index(times=MONTHS, name="nino"):
    return xr.Dataset({name: ("time", np.arange(len(times), dtype=float))}, {"time": times})


def field():
    values = np.random.default_rng(0).normal(size=(96, 2, 3))
    values[:, 0, 0] = np.nan
    return xr.Dataset(
        {"sst": (("time", "lat", "lon"), values)}, {"time": MONTHS, "lat": [0, 5], "lon": [170, 180, 190]}
    )


def given(toy, predictors, data=PAST):
    """The series that the preset gets."""
    kt.Forecaster().fit(data, predictors=predictors)
    return toy.fits[-1][0].predictors


def test_each_source_is_put_on_the_times_of_the_data_without_its_empty_cells(toy, tmp_path):
    (index() / 4).to_dataframe().to_csv(tmp_path / "nino.csv")
    (index(MONTHS[24:], "dmi") / 4).to_dataframe().to_csv(tmp_path / "late.csv")
    for year, part in field().groupby("time.year"):
        part.to_netcdf(tmp_path / f"sst{year}.nc")
    values = given(toy, [tmp_path / "nino.csv", *sorted(tmp_path.glob("*.nc")), tmp_path / "late.csv"])
    np.testing.assert_allclose(values[:, :5], field().sst.values.reshape(96, 6)[12:60, 1:], rtol=1e-6)
    np.testing.assert_array_equal(values[:, 5], np.arange(12, 60) / 4)
    np.testing.assert_array_equal(values[:, 6], np.r_[[np.nan] * 12, np.arange(36) / 4])


@pytest.mark.parametrize(("name", "how"), [("sst", "mean"), ("rain", "sum")])
def test_finer_steps_are_gathered_by_their_kind(toy, name, how):
    daily = index(xr.date_range("1999-12-20", "2004-02-10"), name)
    expected = daily[name].to_series().resample("MS").agg(how)["2000":"2003"]
    np.testing.assert_allclose(given(toy, daily)[:, 0], expected, rtol=1e-5)


def test_a_longer_step_counts_only_once_it_is_over(toy):
    daily = kt.synthetic_weather(stations=2, steps=70, step="day")
    values = pd.Series(given(toy, index(), daily)[:, 0], daily.time.values)
    assert list(values[["2000-01-01", "2000-01-30", "2000-01-31", "2000-02-28", "2000-02-29"]]) == [11, 11, 12, 12, 13]
    weeks = given(toy, index(xr.date_range("2000-01-03", periods=210, freq="7D")))
    assert weeks[0, 0] == np.mean([0, 1, 2, 3])  # The week from 31 January ends in February.
    seasons = given(toy, index(xr.date_range("1999-12-01", periods=20, freq="3MS")))
    np.testing.assert_array_equal(seasons[:5, 0], [np.nan, 0, 0, 0, 1])


def test_months_need_not_share_a_calendar_but_days_must(toy):
    other = index(xr.date_range("1999-01-01", periods=96, freq="MS", calendar="360_day", use_cftime=True))
    np.testing.assert_array_equal(given(toy, other), given(toy, index()))
    with pytest.raises(kt.DataError, match="360_day calendar"):
        given(toy, other, kt.synthetic_weather(stations=2, steps=70, step="day"))


def test_predictors_are_matched_by_name_and_place(toy, tmp_path):
    forecaster = kt.Forecaster().fit(PAST, predictors=[field(), index()])
    (index() / 4).to_dataframe().to_csv(tmp_path / "renamed.csv")
    turned = field().isel(lat=[1, 0]).assign_coords(lon=[170, -180, -170])
    one, other = (
        forecaster.fitted.panel_of(DATA, p) for p in ([field(), index() / 4], [tmp_path / "renamed.csv", turned])
    )
    np.testing.assert_array_equal(one.predictors, other.predictors)
    with pytest.warns(kt.DataNotice, match="The predictor sst: The data lacks the longitudes"):
        forecaster.forecast(DATA, predictors=[field().isel(lon=[0, 1]), index()])


def test_later_predictors_never_change_a_forecast(toy):
    daily = index(xr.date_range("1999-01-01", "2006-12-31"))
    changed = daily.where(daily.time < DATA.time[60].values, -99.5)
    means = []
    for predictors in (daily, changed):
        forecaster = kt.Forecaster(horizon=2).fit(PAST, predictors=predictors)
        means.append(forecaster.hindcast(DATA, "2004", predictors=predictors).quantile(0.9).tmax.squeeze())
    xr.testing.assert_equal(*(mean.isel(init=slice(12)) for mean in means))
    assert (means[0][12] != means[1][12]).all()


def test_the_fitted_predictors_serve_a_forecast_from_the_fitted_data(toy):
    forecaster = kt.Forecaster().fit(PAST, predictors=index())
    expected = forecaster.forecast(PAST, predictors=index()).mean()
    xr.testing.assert_equal(forecaster.forecast().mean(), expected)
    np.testing.assert_allclose(expected.tmax[0], PAST.tmax.mean("time") + 59, rtol=1e-5)
    forecaster.update(DATA.isel(time=slice(48, None)), predictors=index().isel(time=slice(60, None)))
    np.testing.assert_array_equal(forecaster.fitted.tail.predictors[:, 0], np.arange(36, 84))


def test_the_fitted_values_stand_in_for_a_source_that_begins_after_another(toy):
    forecaster = kt.Forecaster().fit(PAST, predictors=[field(), index()])
    whole, recent = [field(), index()], [field().isel(time=slice(60, None)), index()]
    expected = forecaster.fitted.panel_of(DATA, whole).predictors
    np.testing.assert_array_equal(forecaster.fitted.panel_of(DATA, recent).predictors, expected)
    forecaster.update(DATA.isel(time=slice(48, None)), predictors=recent)
    np.testing.assert_array_equal(forecaster.fitted.tail.predictors, expected[-48:])


@pytest.mark.parametrize(
    ("predictors", "words"),
    [
        (None, "cannot do without 'nino'"),
        (index(name="other"), "cannot do without 'nino'"),
        (index(MONTHS[:70]), "end with 2004-10-01, before the forecast's origin"),
        (index().where(index().time < MONTHS[70]), "end with 2004-10-01"),
        (index(xr.date_range("1999-01-01", "2005-11-29")), "end with 2005-10-01"),
        (field().rename(sst="nino"), "not on the places"),
        ([index(), index()], "More than one source"),
    ],
)
def test_unusable_predictors_get_one_error_from_every_method(toy, predictors, words):
    forecaster = kt.Forecaster().fit(PAST, predictors=index())
    for method, arguments in (("forecast", ()), ("backtest", ["2005"]), ("hindcast", ["2005"]), ("update", ())):
        with pytest.raises(kt.DataError, match=words):
            getattr(forecaster, method)(DATA, *arguments, predictors=predictors)


def test_a_source_may_not_end_early_but_one_of_its_variables_may(toy):
    both = index().assign(dmi=index().nino / 4)
    forecaster = kt.Forecaster().fit(PAST, predictors=[field(), both])
    with pytest.raises(kt.DataError, match="'sst' end with 2004-10-01"):
        forecaster.forecast(DATA, predictors=[field().isel(time=slice(70)), both])
    with pytest.warns(kt.DataNotice, match="no value of 'dmi' for 2005-12-01"):
        forecaster.forecast(DATA, predictors=[field(), both.assign(dmi=both.dmi.where(both.time < MONTHS[70]))])


def test_faults_that_are_known_before_any_forecast(toy):
    with pytest.raises(kt.DataError, match="no values in the training period"):
        kt.Forecaster().fit(PAST, predictors=index(MONTHS[70:]))
    with pytest.raises(kt.DataError, match="before the forecast's origin, 2003-12-01"):
        kt.Forecaster().check(PAST, index(MONTHS[:58]))
    with pytest.raises(kt.DataError, match="paper preset takes no predictors"):
        kt.Forecaster("paper").fit(PAST, predictors=index())
    assert not toy.fits
    with pytest.raises(kt.DataError, match="fitted without predictors"):
        kt.Forecaster().fit(PAST).forecast(DATA, predictors=index())
    with pytest.raises(kt.DataError, match="before the forecast's origin"):
        kt.Forecaster().fit(PAST, predictors=index()).forecast(PAST, predictors=index(MONTHS[:58]))
