"""Forecasts with `init` and `lead`, and every method on every kind of answer."""

import numpy as np
import pytest
import xarray as xr
from outlooks import issued, record

import keras_tsconet as kt
from keras_tsconet.forecast.concatenation import concatenate

DATA = record()
FORECASTS = {"forecast": ([360], (1, 2, 3)), "backtest": (range(350, 366), [1]), "hindcast": (range(350, 366), (1, 2))}


def test_the_labels_are_those_that_climpred_reads(tmp_path):
    issued(DATA, range(360, 364)).to_xarray().to_netcdf(tmp_path / "hindcast.nc")
    result = xr.load_dataset(tmp_path / "hindcast.nc", decode_timedelta=False)
    assert result.ppt_mean.dims == ("init", "lead", "location") and result.lead.units == "months"
    assert issued(DATA, range(360, 364)).sample(1)["sample"].standard_name == "realization"
    np.testing.assert_array_equal(result.init, DATA.time[360:364])
    np.testing.assert_array_equal(result.valid_time.sel(lead=2), DATA.time[362:366])


def test_parts_keep_their_own_distributions():
    parts = [issued(DATA, range(360, 362), std=1), issued(DATA, range(362, 365), std=5)]
    whole = concatenate(parts)
    xr.testing.assert_allclose(whole.quantile(), xr.concat([part.quantile() for part in parts], "init"))
    np.testing.assert_allclose(whole.sample(2000, 0).tmax.std("sample"), whole.std().tmax, rtol=0.1)
    assert whole.score(DATA, "init").crps.notna().sum() == 5


def test_one_lead_of_a_hindcast_is_a_backtest():
    hindcast, backtest = issued(DATA, range(350, 366)), issued(DATA, range(350, 366), [2])
    xr.testing.assert_allclose(hindcast.at_lead(2).quantile(), backtest.quantile())
    np.testing.assert_allclose(hindcast.at_lead(2).score(DATA), backtest.score(DATA))
    np.testing.assert_allclose(hindcast.score(DATA, ["variable", "lead"]).crps[:, 2], backtest.score(DATA).crps[:2])
    with pytest.raises(kt.DataError, match="no lead 4"):
        hindcast.at_lead(4)


@pytest.mark.parametrize("kind", FORECASTS)
@pytest.mark.parametrize("question", ["season", "spi"])
def test_every_method_works_on_an_answer(kind, question):
    regions = issued(DATA, *FORECASTS[kind]).aggregate(regions={"west": ["a", "b"], "east": ["c", "d"]})
    answer = regions.aggregate(leads=(-1, 1)) if question == "season" else regions.spi()
    name, cases = answer.layout.variables[0], 2 * len(answer.times)
    middle = answer.quantile(0.5)[name].isel(quantile=0)
    assert answer.probability(lambda d: d[name] < middle - 1e-6).max() < 0.56
    assert answer.probability(lambda d: d[name] <= middle + 1e-6).min() > 0.44
    np.testing.assert_allclose(answer.terciles()[name].sum("category"), 1)
    assert answer.to_frame().notna().all(axis=None) and answer.to_xarray()[f"{name}_sd"].count() == cases
    table = answer.score(DATA)
    assert np.isfinite(table).all(axis=None) and table.n[name] == cases
    assert kt.scores.event_table(answer, DATA, lambda d: d[name] > 0, n=10).n["all"] == cases
    assert kt.scores.joint_table(answer, DATA, "variable", across="place", n=5).n[name] == cases / 2
    assert kt.scores.tercile_table(answer, DATA).n[name] == kt.scores.pit_table(answer, DATA).n[name] == cases
    assert len(answer.plot("east", observed=DATA).axes) == len(answer.layout.variables)


def test_observations_are_aggregated_as_the_forecast_was():
    season = issued(DATA, range(350, 366)).aggregate((0, 2), "all")
    region = DATA.mean("location", keep_attrs=True).expand_dims(location=["all"], axis=1)
    error = season.mean().ppt.values.ravel() - region.ppt.rolling(time=3).sum().values[352:368, 0]
    for observed in (DATA, region, DATA.isel(time=slice(352, None))):
        assert season.score(observed).rmse["ppt"] == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-5)
