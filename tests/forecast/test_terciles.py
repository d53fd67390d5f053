"""The reference period, and the normals and terciles that come from it."""

import warnings

import numpy as np
import pytest
import xarray as xr
from outlooks import issued, record
from scipy import stats

import keras_tsconet as kt

DATA = record(480)


@pytest.mark.parametrize(("reference", "years"), [(None, ("2000", "2029")), (("1991", "2020"), ("1991", "2020"))])
def test_normals_and_edges_are_those_of_the_same_aggregate(reference, years):
    season = issued(DATA, reference=reference).aggregate((0, 2), "all")
    totals = DATA.ppt.mean("location").rolling(time=3).sum().sel(time=slice(*years))
    totals = totals[totals.time.dt.month == 2]
    assert season.normal().ppt.item() == pytest.approx(totals.mean().item(), rel=1e-5)
    assert season.anomaly().ppt.item() == pytest.approx(season.mean().ppt.item() - totals.mean().item(), rel=1e-4)
    np.testing.assert_allclose(season.thresholds().ppt.squeeze(), totals.quantile([1 / 3, 2 / 3]), rtol=1e-5)
    assert season.terciles().reference_period == f"{years[0]}-01-01 to {years[1]}-12-01"


def test_chances_against_scipy_with_gaps_in_the_record():
    gappy = DATA.where(np.random.default_rng(0).random(DATA.ppt.shape) > 0.1)
    forecast = issued(gappy, std=4)
    edges = np.nanquantile(gappy.tmax[-360::12], [1 / 3, 2 / 3], axis=0)
    low, high = stats.norm.cdf(edges, forecast.mean().tmax[0], 4)
    chances = forecast.terciles().tmax
    assert chances.category.values.tolist() == ["below", "normal", "above"]
    np.testing.assert_allclose(chances[:, 0], [low, high - low, 1 - high], atol=1e-6)


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_daily_data_goes_by_the_date(calendar):
    data = record(2500, "D", calendar).sel(time=slice("1996-02-20"))
    forecast = issued(data, leads=range(1, 13))
    totals = data.ppt.rolling(time=10).sum()
    last = forecast.aggregate(leads=(3, 12)).normal().ppt[0]
    same = (totals.time.dt.month == last.time.dt.month) & (totals.time.dt.day == last.time.dt.day)
    np.testing.assert_allclose(last, totals[same].mean("time"), rtol=1e-5)
    assert forecast.terciles().notnull().all().to_dataarray().all()


def test_a_leap_day_takes_the_end_of_february():
    data = record(2300, "D").sel(time=slice("1996-02-28"))
    days = ["1990-02-28", "1991-02-28", "1992-02-29", "1993-02-28", "1994-02-28", "1995-02-28"]
    np.testing.assert_allclose(issued(data).normal().ppt[0], data.ppt.sel(time=days).mean("time"), rtol=1e-5)


def test_tied_terciles_are_masked_and_named():
    dry = DATA.copy(deep=True)
    dry.ppt[:-60:12, 1] = 0
    with pytest.warns(kt.DataNotice, match="terciles of ppt tie, as in a dry season, for 1 value at 1 place"):
        chances = issued(dry).terciles()
    assert chances.ppt[:, 0, 1].isnull().all() and chances.ppt.isnull().sum() == 3 and chances.tmax.notnull().all()


@pytest.mark.parametrize("question", ["normal", "anomaly", "terciles", "spi"])
def test_a_short_reference_gets_a_notice_and_a_full_one_none(question):
    with pytest.warns(kt.DataNotice, match="2020-01-01 to 2027-12-01, is short.*8 years"):
        getattr(issued(DATA, reference=("2020", "2027")), question)()
    with warnings.catch_warnings(action="error"):
        getattr(issued(DATA), question)()


@pytest.mark.parametrize(
    "ask", [lambda f: f, lambda f: f.aggregate((1, 3), "all"), lambda f: f.spi(3)], ids=["months", "season", "spi"]
)
def test_the_judged_year_is_never_in_its_own_reference(ask):
    changed = DATA.copy(deep=True)
    changed.ppt[402:405] *= 9
    before, after = (ask(issued(DATA, [389, 401], record=data, reference=("2000", "2029"))) for data in (DATA, changed))
    judged, other = {"init": DATA.time.values[401]}, {"init": DATA.time.values[389]}
    for question in ("normal", "thresholds", "terciles"):
        xr.testing.assert_allclose(getattr(before, question)().sel(judged), getattr(after, question)().sel(judged))
    assert not before.normal().sel(other).equals(after.normal().sel(other))


def test_a_lazy_record_that_skips_years():
    pytest.importorskip("dask")
    kept = DATA.isel(time=np.r_[:360, 470:480]).chunk(time=100)
    lazy, whole = (issued(DATA, record=data, reference=("1990", "2019")).aggregate((0, 1)) for data in (kept, DATA))
    xr.testing.assert_allclose(lazy.terciles(), whole.terciles())


def test_faults():
    for reference in (("1961", "2020"), ("2050", "2060")):
        with pytest.raises(kt.DataError, match="does not hold its reference period"):
            issued(DATA, reference=reference).normal()
    with pytest.raises(kt.DataError, match="no other year"):
        issued(record(6)).terciles()
    with pytest.raises(kt.DataError, match="record with dates"):
        issued(DATA.assign_coords(time=np.arange(480))).normal()
