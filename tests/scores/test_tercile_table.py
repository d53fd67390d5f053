import numpy as np
import pytest
from outlooks import issued, record
from scipy import signal, stats

from keras_tsconet import scores
from keras_tsconet.scores.bootstrap import skill_interval

DATA = record(483)[["tmax"]]
ORIGINS = np.arange(359, 479)


def informed(data, origins=ORIGINS):
    """A backtest that sees each outcome through noise, the same at every place."""
    noise = np.random.default_rng(2).normal(size=(len(origins), 1, 1))
    return issued(data, origins, [1], means=data.tmax.values[origins + 1, :, None] + noise)


def test_against_a_direct_calculation():
    forecast = informed(DATA)
    edges = np.quantile(DATA.tmax.values[:360].reshape(30, 12, 4), [1 / 3, 2 / 3], axis=0)[:, (ORIGINS + 1) % 12]
    chances, under = stats.norm.cdf(edges, forecast.mean().tmax), DATA.tmax.values[ORIGINS + 1] <= edges
    rps, usual = (((p - under) ** 2).sum(0).mean() for p in (chances, np.array([1 / 3, 2 / 3])[:, None, None]))
    row = scores.tercile_table(forecast, DATA).loc["tmax"]
    assert (row.rps, row.rpss, row.n) == pytest.approx((rps, 1 - rps / usual, 480), rel=1e-5)
    assert 0 < row.rpss_low < row.rpss < row.rpss_high < 1
    for area, chance, happened in ((row.roc_below, chances[0], under[0]), (row.roc_above, 1 - chances[1], ~under[1])):
        pairs = happened.sum() * (~happened).sum()
        assert area == pytest.approx(stats.mannwhitneyu(chance[happened], chance[~happened]).statistic / pairs, 1e-4)
    bands = scores.tercile_reliability(forecast, DATA, bins=2).loc["tmax"].loc["below"]
    assert bands.frequency.iloc[1] == pytest.approx(under[0][chances[0] >= 0.5].mean()) and bands.n.sum() == 480


def test_groups():
    forecast = informed(DATA)
    table = scores.tercile_table(forecast, DATA, ["location", "month"])
    assert table.index.names == ["location", "month"] and (table.n == 10).all() and table.rpss_low.notna().all()
    alone = scores.tercile_table(informed(DATA.sel(location=["c"])), DATA, "month")
    np.testing.assert_allclose(table.loc["c"], alone)
    assert scores.tercile_table(forecast, DATA, "time").rpss_low.isna().all()
    assert scores.tercile_table(forecast, DATA, None).index.tolist() == ["all"]


def test_copies_of_a_place_do_not_narrow_the_interval():
    one, copies = DATA.isel(location=[0]), DATA.isel(location=[0] * 4).assign_coords(location=list("wxyz"))
    tables = [scores.tercile_table(informed(data), data).drop(columns="n") for data in (one, copies)]
    np.testing.assert_allclose(*tables)


@pytest.mark.parametrize(("years", "run", "least"), [(6, 1, 0.89), (12, 2, 0.92), (30, 2, 0.92)])
def test_the_interval_covers_the_true_skill_though_months_are_alike(years, run, least):
    rng = np.random.default_rng(0)
    weather = signal.lfilter([0.6], [1, -0.8], rng.normal(size=(2, 1000, 12 * years + 24)))[..., 24:]
    reference, score = (x.reshape(1000, years, 12).sum(-1) for x in stats.norm.cdf(weather))
    low, high = skill_interval(0.8 * score, reference, run, seed=0)
    assert least < np.mean((low < 0.2) & (high > 0.2)) < 0.98


def test_knowing_that_it_is_often_dry_is_no_skill():
    data = record(960)[["ppt"]].isel(location=[0, 1, 2])
    known = issued(data, range(359, 959), [1], means=np.full((600, 3, 1), 50.0), dry=0.55)
    draws = np.concatenate([known.sample(1, seed).ppt[0] for seed in (0, 1)])
    data.ppt[:] = draws[:960]
    assert abs(scores.tercile_table(known, data).rpss["ppt"]) < 0.05
