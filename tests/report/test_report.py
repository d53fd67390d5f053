import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from handmade import grid, normal_forecast

import keras_tsconet as kt
from keras_tsconet.evaluation.held_out import EVERY_LEAD
from keras_tsconet.forecaster.summary import Summary
from keras_tsconet.report import evaluation_report, forecast_report
from keras_tsconet.report.skill_test import judge

HOSTILE = [
    "</script><script>document.title='broken'</script>",
    "<img src=x onerror=\"document.title='broken'\">",
    "{{ 7*7 }} $\\x{$ &amp;",
]
FORECASTER = SimpleNamespace(summary=lambda: Summary({"lookback": "12 steps", "note": "<b>bold</b>"}))

# Loads the page untouched in a frame of a phone's width, uses it, and writes down what it showed.
DRIVER = """<!doctype html><iframe src="page.html" width="360" height="900"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, get = (id) => page.getElementById(id), states = [];
  const record = () => states.push({
    caption: get("caption").textContent, line: page.querySelector("#chart .mean").getAttribute("points"),
    mean: page.querySelector("#values td").textContent, observed: page.querySelectorAll("#chart .actual").length,
  });
  const pick = (id, index) => { get(id).selectedIndex = index; get(id).dispatchEvent(new Event("change")); record(); };
  record(); pick("place", 1); pick("variable", 1); pick("view", 1);
  const ring = page.querySelector("#map .chosen").getBoundingClientRect();
  pick("place", 2);
  get("map").dispatchEvent(new MouseEvent("click", { clientX: ring.x + 12, clientY: ring.y + 12 }));
  document.querySelector("pre").textContent = JSON.stringify({
    states, clicked: get("place").selectedIndex, title: page.title, scripts: page.scripts.length,
    places: [...get("place").options].map((option) => option.textContent),
    injected: page.querySelectorAll("b, [onerror]").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};
</script>"""


@pytest.fixture
def data():
    return kt.synthetic_weather(stations=3, steps=120)[["ppt", "tmax"]]


def backtests(data):
    """A sharp forecast, a biased one, and climatology, for the last 15% of the steps."""
    start = int(0.85 * data.sizes["time"])
    test = data.isel(time=slice(start, None))
    climatology = kt.scores.climatology(data.isel(time=slice(start)), test.time.values, 1)
    return {"sharp": normal_forecast(test, 0.5), "biased": normal_forecast(test + 40), "climatology": climatology}


def ahead(data, steps=3):
    return kt.scores.climatology(data, pd.date_range(data.time.values[-1], periods=steps + 1, freq="MS")[1:])


def text_of(path, element):
    found = re.search(rf'<(\w+)[^>]* id="{element}".*?</\1>', path.read_text("utf-8"), re.S)
    return " ".join(html.unescape(re.sub("<.*?>", " ", found[0])).split()) if found else None


@pytest.mark.parametrize(
    ("model", "words"),
    [("sharp", "did better than"), ("biased", "did worse than.*too narrow"), ("climatology", "did no better than")],
)
def test_the_verdict_is_plain(tmp_path, data, model, words):
    tests, path = backtests(data), tmp_path / "page.html"
    forecast_report(path, data, ahead(data), FORECASTER, {"auto": tests[model], "climatology": tests["climatology"]})
    assert re.search(words, text_of(path, "verdict"))
    assert f"{tests[model].score(data).rmse['ppt']:#.3g} mm" in text_of(path, "by-variable")
    assert "synthetic" in text_of(path, "synthetic")


def test_a_short_record_is_said_to_be_untested(tmp_path, data):
    data, path = data.drop_attrs().drop_vars(["lat", "lon"]).assign_coords(time=np.arange(120)), tmp_path / "page.html"
    forecast_report(path, data, kt.scores.climatology(data, [120]), FORECASTER, None)
    assert "too short" in text_of(path, "verdict")
    assert text_of(path, "synthetic") is None
    assert re.search(rf"tmax .*0.0% .*{float(data.tmax.max()):g}$", text_of(path, "read"))
    assert not re.search(r"https?:|url\(|@import", path.read_text("utf-8"))


def hindcast_of(data, errors):
    """From each origin of the test period, leads whose means are off by `errors`."""
    first, leads = int(0.85 * data.sizes["time"]), np.arange(1, len(errors) + 1)
    origins = np.arange(first - 1, data.sizes["time"] - len(errors))
    mean = data.isel(time=(origins[:, None] + leads).ravel())
    mean = mean + xr.DataArray(np.tile(errors, len(origins)), dims="time")
    return replace(normal_forecast(mean, 0.5, leads=leads, history=data), is_hindcast=True)


def test_every_lead_that_is_shown_is_tested(tmp_path, data):
    tests, path = backtests(data), tmp_path / "page.html"
    held_out = {"auto": tests["sharp"], "climatology": tests["climatology"], EVERY_LEAD: hindcast_of(data, [0, 0, 40])}
    trial = forecast_report(path, data, ahead(data, 4), FORECASTER, held_out)
    assert "better at leads 1, 2; worse at lead 3; cannot tell at lead 4" in text_of(path, "verdict")
    assert re.search("1 better.* 2 better.* 3 worse.* 4 cannot tell", text_of(path, "by-lead"))
    third = data.isel(time=slice(104, None))
    crps = [f.score(third).crps["tmax"] for f in (normal_forecast(third + 40, 0.5), tests["climatology"])]
    assert trial.leads[3].by_variable["tmax"].skill == pytest.approx(1 - crps[0] / crps[1])


def test_the_normal_and_the_anomaly_are_shown(tmp_path, data):
    future = data.isel(time=slice(-12, -9)).assign_coords(time=pd.date_range("2010-01", periods=3, freq="MS"))
    forecast_report(tmp_path / "page.html", data, normal_forecast(future, leads=[1, 2, 3], history=data), None, None)
    numbers = json.loads(text_of(tmp_path / "page.html", "numbers"))
    series, normal = numbers["views"][0]["series"][1][2], data.tmax[:, 2].groupby("time.month").mean().values[:3]
    np.testing.assert_allclose(np.divide(series["normal"], 10 ** series["digits"]), normal, atol=0.01)
    np.testing.assert_allclose(
        np.divide(series["anomaly"], 10 ** series["digits"]), future.tmax[:, 2] - normal, atol=0.01
    )
    assert [len(entry["images"]) for entry in numbers["maps"]] == [2, 2]


def test_a_forecast_at_other_places_is_mapped(tmp_path, data):
    cells = normal_forecast(grid([40, 45, 50], [5, 15, 25], steps=3).rename(heat="tmax"))
    forecast_report(tmp_path / "page.html", data, ahead(data), None, None, elsewhere=cells)
    section = re.search('<section id="elsewhere">.*?</section>', (tmp_path / "page.html").read_text("utf-8"), re.S)[0]
    assert section.count("data:image/webp") == 2
    marks = kt.plots.mean_map(cells, stations=ahead(data)).axes[0].collections[-1]
    np.testing.assert_allclose(marks.get_offsets(), np.c_[data.lon, data.lat])


def test_equal_methods_are_seldom_told_apart_though_their_luck_persists():
    rng, outcomes = np.random.default_rng(0), []
    index = pd.MultiIndex.from_product([["a"], range(60)], names=["variable", "time"])
    base = pd.DataFrame(1.0, index, ["crps", "rmse", "picp", "nll", "n"]).assign(skill=np.nan)
    for _ in range(100):
        luck = np.convolve(rng.normal(0, 0.1, 79), 0.6 ** np.arange(20), "valid")
        outcomes.append(judge(base.assign(crps=1 + luck), base).outcome)
    assert outcomes.count("better") + outcomes.count("worse") <= 12 < outcomes.count("behind")
    assert judge(base[:3] / 2, base[:3]).outcome == "untested"


@pytest.mark.parametrize("by", [None, "variable"])
def test_the_evaluation_ranks_the_methods(tmp_path, data, by):
    tests, path = backtests(data), tmp_path / "page.html"
    scale = {name: float(data[name][:84].std()) for name in data}
    tables = {name: forecast.score(data, by, scale=scale) for name, forecast in tests.items()}
    rows = [(t.reset_index() if by else t).assign(method=name) for name, t in tables.items()]
    scores = pd.concat([*rows, pd.DataFrame({"method": ["broken"], "n": 0})], ignore_index=True)
    del tests["climatology"]
    evaluation_report(path, data, tests, scores)
    assert "The best method, sharp, did better" in text_of(path, "verdict")
    table = text_of(path, "methods")
    assert " 108 " in table and " 216 " not in table
    assert re.search("sharp better.*climatology.*biased worse.*broken failed to fit", table)
    assert f"{tables['sharp'].skill['all']:+.1%}" in table and f"{tables['biased'].rmse['all']:.4f}" in table


def test_an_evaluation_with_no_distribution(tmp_path, data):
    row = {"rmse": 0.5, "crps": np.nan, "picp": np.nan, "nll": np.nan, "skill": np.nan, "n": 9}
    evaluation_report(tmp_path / "page.html", data, {}, pd.DataFrame(row, ["deterministic"]))
    assert "0.5000" in text_of(tmp_path / "page.html", "methods")


def test_a_global_grid_gives_a_small_page(tmp_path):
    data, path = grid(np.arange(89.5, -90, -1), np.arange(360), steps=14), tmp_path / "page.html"
    test = data.isel(time=slice(-2, None))
    held_out = {"auto": normal_forecast(test), "climatology": normal_forecast(test * 0)}
    forecast_report(path, data.chunk(lat=90), normal_forecast(test, leads=[1, 2]), None, held_out)
    assert path.stat().st_size < 400_000
    assert "40 of the 64,800 grid cells" in path.read_text("utf-8")


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_in_a_browser(tmp_path, data):
    data = data.assign_coords(location=HOSTILE)
    data["tmax"].attrs = {"units": "<b>K</b>", "long_name": HOSTILE[1]}
    tests, forecast = backtests(data), ahead(data)
    del tests["biased"]
    forecast_report(tmp_path / "page.html", data, forecast, FORECASTER, tests)
    (tmp_path / "driver.html").write_text(DRIVER)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    dom = subprocess.run([*command, (tmp_path / "driver.html").as_uri()], capture_output=True, timeout=120, check=True)
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom.stdout.decode(), re.S)[1]))

    assert seen["places"] == HOSTILE and seen["title"] == "Forecast for Jan 2010 to Mar 2010"
    assert (seen["scripts"], seen["injected"], seen["overflow"], seen["clicked"]) == (2, 0, 0, 1)
    states, mean = seen["states"], forecast.mean()
    assert len({state["line"] for state in states}) == len(states)
    assert states[2]["caption"].startswith(HOSTILE[1]) and states[2]["caption"].endswith("(<b>K</b>)")
    shown = [float(state["mean"].replace("\N{MINUS SIGN}", "-")) for state in states]
    np.testing.assert_allclose(shown[:2], mean.ppt[0, :2], atol=0.5)
    assert shown[2] == pytest.approx(float(mean.tmax[0, 1]), abs=0.05)
    assert [state["observed"] for state in states[2:4]] == [0, 18]


def test_a_lazy_record_is_loaded_only_where_it_is_shown(tmp_path):
    data, loaded = grid(range(20), range(10), steps=120), []

    def spy(block):
        loaded.append(block.size)
        return block

    lazy = data.chunk(time=40, lat=4, lon=1)
    lazy["heat"].data = lazy["heat"].data.map_blocks(spy, meta=np.empty((0, 0, 0)))
    forecast_report(tmp_path / "page.html", lazy, ahead(data), None, None)
    # At most the last block of times, of the 40 cells shown.
    assert 0 < sum(loaded) <= 40 * 40 * 4


def test_long_backtests_are_shortened_before_stations_are_dropped(tmp_path):
    data = kt.synthetic_weather(stations=150, steps=400)
    tests = backtests(data)
    del tests["biased"]
    forecast_report(tmp_path / "page.html", data, ahead(data), None, tests)
    numbers = json.loads(text_of(tmp_path / "page.html", "numbers"))
    assert numbers["places"] == data.location.values.tolist()
    assert numbers["views"][1]["note"] == "40 of its 60 times are shown."
    assert numbers["views"][1]["times"][-1] == "Apr 2033"
