import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from keras_tsconet.data.limits import UNBOUNDED, Limits, find_limits
from keras_tsconet.data.panel import Covariates, Panel
from keras_tsconet.errors import DataError

SHAPE = (600, 5)
INF = np.inf


def noise(seed=0, shape=SHAPE):
    return np.random.default_rng(seed).normal(size=shape)


def panel_of(units=None, **variables):
    steps, places = next(iter(variables.values())).shape
    attrs = {name: {"units": units[name]} if name in (units or {}) else {} for name in variables}
    coords = {"time": pd.date_range("2000", periods=steps), "location": [f"s{i}" for i in range(places)]}
    data = xr.Dataset({name: (("time", "location"), v, attrs[name]) for name, v in variables.items()}, coords)
    return Panel.of(data, Covariates())


def spoiled(values, *faults):
    values = values.copy()
    values.flat[7 : 7 + 97 * 15 : 97] = np.resize(faults, 15)
    return values


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("ppt", np.maximum(5 * noise(), 0), (0, INF)),
        ("ppt", spoiled(np.maximum(5 * noise(), 0), -1, -999), (0, INF)),
        ("x", spoiled(np.maximum(5 * noise(), 0), -1, -999), (0, INF)),
        ("x", np.exp(1 + 0.5 * noise()), (0, INF)),
        ("wind_speed", 8 + noise(), (0, INF)),
        ("pm25", 80 + noise(), (0, INF)),
        ("rh", 60 + 5 * noise(), (0, 100)),
        ("RH2M", spoiled(np.minimum(85 + 12 * noise(), 100), 104, 250, -5), (0, 100)),
        ("relative_humidity", 0.6 + 0.05 * noise(), (0, 1)),
        ("cloud", np.clip(np.round(4 + 4 * noise()), 0, 8), (0, 8)),
        ("cloud_oktas", 4 + 0.5 * noise(), (0, 8)),
        ("x", spoiled(np.minimum(30 + 8 * noise(), 40), 55), (-INF, 40)),
        ("x", np.random.default_rng(0).uniform(size=SHAPE), (0, 1)),
        ("sst", np.maximum(2 * noise(), -1.75), (-1.75, INF)),
        ("tmax", 20 + np.exp(1.5 + 0.7 * noise()), UNBOUNDED),
        ("x", 28 + noise(), UNBOUNDED),
        ("x", np.round(2 * noise()), UNBOUNDED),
        ("x", spoiled(noise(), -999), UNBOUNDED),
        ("x", np.c_[noise()[:, :4], np.full(600, 9.0)], UNBOUNDED),
        ("rain_anomaly", noise(), UNBOUNDED),
        ("wind", noise(), UNBOUNDED),
        ("x", np.full(SHAPE, np.nan), UNBOUNDED),
    ],
)
def test_bounds_come_from_names_and_values(name, values, expected):
    assert find_limits(panel_of(**{name: values})).bounds == {name: expected}


@pytest.mark.parametrize(
    "chain",
    [
        ("tmin", "tmean", "tmax"),
        ("T2M_MIN", "T2M", "T2M_MAX"),
        ("tasmin", "tas", "tasmax"),
        ("TN", "TG", "TX"),
        ("Minimum temperature (C)", "temp", "MaxTemp"),
        ("flow_min", "flow", "flow_max"),
        ("dewpoint", "temp"),
        ("d2m", "t2m"),
        ("wind_speed", "wind_gust"),
        ("low", "high"),
    ],
)
def test_names_give_an_order_that_faulty_rows_do_not_hide(chain):
    values = {name: 20 + 10 * i + noise(i) for i, name in enumerate(chain)}
    values[chain[0]] = spoiled(values[chain[0]], 60)
    assert find_limits(panel_of(**dict(reversed(values.items())))).ordered == (chain,)


def test_values_give_an_order_that_cannot_be_chance():
    first = 5 * noise()
    assert find_limits(panel_of(b=first + np.exp(noise(1)), a=first)).ordered == (("a", "b"),)


def test_unrelated_variables_that_never_cross_have_no_order():
    rain = np.maximum(noise(1) - 2, 0)
    panel = panel_of(tmax=25 + noise(), rh=70 + noise(2), ppt=rain, wind=np.exp(noise(3)), a=1000 + noise(4))
    assert find_limits(panel).ordered == ()
    assert find_limits(panel_of({"tmin": "degC", "tmax": "K"}, tmin=noise(), tmax=280 + noise())).ordered == ()
    assert find_limits(panel_of(tmin=noise(), tmax=noise(1))).ordered == ()


def test_empty_rules_turn_finding_off_and_given_bounds_leave_the_rest_found():
    panel = panel_of(ppt=np.exp(noise()), tmin=noise(), tmax=9 + noise(1))
    assert find_limits(panel, {}, []).describe() == []
    assert find_limits(panel, {"tmax": (None, 20)}).describe() == [
        "ppt from 0 up",
        "tmin up to 20",
        "tmax up to 20",
        "tmin <= tmax",
    ]
    assert find_limits(panel, {"ppt": (None, None)}, []).describe() == []


def test_chains_are_joined_and_survive_json():
    limits = Limits.given({"a": (0, None)}, [("b", "c"), ("a", "c"), ("a", "b"), ("d", "b")])
    assert limits.ordered == (("a", "b", "c"), ("d", "b"))
    assert limits.pairs(("c", "a", "d", "b")) == ((1, 3), (3, 0), (2, 3))
    assert Limits.from_json(json.loads(json.dumps(limits.to_json(), allow_nan=False))) == limits


@pytest.mark.parametrize(
    ("rules", "error", "words"),
    [
        ({"bounds": {"tmax": (0, 9)}}, DataError, r"bounds of tmax are 0 and 9, but \d+% of its values"),
        ({"ordered": [("tmax", "tmin")]}, DataError, "puts tmax below tmin"),
        ({"bounds": {"rh": (0, 100)}}, DataError, "names 'rh'"),
        ({"bounds": {"tmax": (9, 0)}}, ValueError, "a lowest and a higher"),
        ({"bounds": {"tmax": (0, np.nan)}}, ValueError, "a lowest and a higher"),
        ({"bounds": {"tmax": 5}}, ValueError, "a lowest and a higher"),
        ({"bounds": (0, 1)}, ValueError, "maps each variable"),
        ({"ordered": ("tmin", "tmax")}, ValueError, "lists chains"),
        ({"ordered": [("tmin", "tmax"), ("tmax", "tmin")]}, ValueError, "circle"),
    ],
)
def test_a_bad_rule_is_one_clear_error(rules, error, words):
    with pytest.raises(error, match=words):
        find_limits(panel_of(tmin=noise(), tmax=9 + noise(1)), **rules)


def test_a_large_lazy_panel_is_judged_by_a_sample():
    shape = (2000, 400)
    panel = panel_of(x=np.maximum(noise(0, shape), 0), tmin=noise(1, shape), tmax=9 + noise(2, shape))
    lazy = Panel.of(panel.data.chunk(time=500), Covariates())
    assert find_limits(lazy).describe() == find_limits(panel).describe() == ["x from 0 up", "tmin <= tmax"]
