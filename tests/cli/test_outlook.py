import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt
from keras_tsconet.forecast import answers
from keras_tsconet.outlook.example import write_example
from keras_tsconet.outlook.request import Request, read_monthly


def boxes(**regions):
    def feature(name, west, east):
        ring = [[west, 30], [east, 30], [east, 60], [west, 60], [west, 30]]
        return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    return json.dumps({"type": "FeatureCollection", "features": [feature(k, *ends) for k, ends in regions.items()]})


@pytest.fixture
def daily(tsconet):
    """Twelve years and ten days at four gauges, two districts, and an index."""
    data = kt.synthetic_weather(4, 4393, "day")[["ppt", "tmax"]].assign_coords(lon=("location", [5.0, 10, 20, 25]))
    data.to_dataframe().to_csv("daily.csv")
    Path("two.json").write_text(boxes(West=(0, 15), East=(15, 30)))
    Path("three.json").write_text(boxes(West=(0, 15), East=(15, 30), Atlantis=(-40, -20)))
    months = pd.date_range("1999-01", "2012-06", freq="MS", name="date")
    index = pd.DataFrame({"enso": np.random.default_rng(0).normal(size=len(months))}, months)
    index.to_csv("index.csv")
    index[:"2011-10"].to_csv("early.csv")
    return data


@pytest.fixture
def fits(monkeypatch):
    """The number of months that each fit was given."""
    months, fit = [], kt.Forecaster.fit
    monkeypatch.setattr(answers, "_MOST_SAMPLES", 1000)
    monkeypatch.setattr(
        kt.Forecaster, "fit", lambda self, plan, **k: months.append(len(plan.panel)) or fit(self, plan, **k)
    )
    return months


def test_from_daily_gauges_to_a_district_outlook(tsconet, daily, fits):
    options = "--season FMA --regions two.json --predictors index.csv --spi 6 --reference 2001-2011 --epochs 1"
    result = tsconet(f"outlook daily.csv {options} --out o.csv --out o.tsv --report o.html")
    assert fits == [144, 72]
    table, page = pd.read_csv("o.csv").set_index(["variable", "location"]), Path("o.html").read_text("utf-8")
    np.testing.assert_allclose(table[["below", "normal", "above"]].sum(axis=1), 1, rtol=1e-5)
    assert table["rpss"].notna().all() and set(table["start"]) == {"2012-02"}
    spring = daily.sel(time=daily.time.dt.month.isin([2, 3, 4]) & (daily.time.dt.year > 2000)).isel(location=[0, 1])
    for name, normal in (("ppt", spring.ppt.sum("time") / 11), ("tmax", spring.tmax.mean("time"))):
        assert normal.min() <= table.loc[(name, "West"), "normal_mean"] <= normal.max()

    assert "skill" in result.stdout.splitlines()[0].lower() and result.stderr.count("is short for") == 1
    assert result.stdout.split(".")[0] in page and "each FMA from 2006 to 2011" in page and "enso" in page
    done = [int(percent) for percent in re.findall(r"^(\d+)% \|", result.stderr, re.MULTILINE)]
    assert done == sorted(done) and len(set(done)) > 4 and done[-1] == 100 and "\r" not in result.stderr


def test_a_short_record_has_no_track_record_and_says_so(tsconet, daily, fits):
    result = tsconet(
        "outlook daily.csv --start 2004 --variables ppt --leads 1 --epochs 1 --quiet --out - --report o.html"
    )
    assert fits == [96] and result.stdout.startswith("season,start") and len(result.stdout.splitlines()) == 5
    assert "No skill is known" in result.stderr and "% |" not in result.stderr
    assert "No skill is known" in Path("o.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--season OND --horizon 6", "October to December 2012, is beyond the horizon of 6 months"),
        ("--leads 12-14", "beyond the horizon of 12 months"),
        ("--regions three.json", "region 'Atlantis'"),
        ("--predictors early.csv", "before the forecast's origin"),
        ("--leads -2-0", "is over"),
        ("--leads 3-1", "as in 1-3"),
        ("--season JFM --leads 1-3", "Give one"),
        ("--season JMF", "does not name one season"),
        ("--variables tmax --spi 3", "needs precipitation"),
        ("--regions absent.json", "absent.json"),
        ("--resample year", "monthly or daily"),
        ("--start 2010", "too few"),
        ("--predictors index.csv --out index.csv", "would change the input"),
        ("--out o.csv --out ./o.csv", "twice"),
        ("--map o.gif", ".png"),
    ],
)
def test_faults_come_before_any_fit(tsconet, daily, fits, options, words):
    assert words in tsconet(f"outlook daily.csv {options}", status=2).stderr
    assert fits == []


def test_a_few_missing_days_do_not_lose_a_month(tsconet):
    rain = pd.Series(2.0, pd.date_range("2001-01-01", "2001-04-30", name="date"), name="rain")
    rain[["2001-02-10"]], rain["2001-03-10":"2001-03-20"] = np.nan, np.nan
    rain.to_csv("rain.csv")
    np.testing.assert_allclose(read_monthly(["rain.csv"], {}).rain[:, 0], [62, 56, np.nan, 60])
    np.testing.assert_allclose(read_monthly(["rain.csv"], {"completeness": 1}).rain[:, 0], [62, np.nan, np.nan, 60])


def test_the_example_passes_every_check(tmp_path):
    files = write_example(tmp_path)
    data = read_monthly([str(files.gauges)], {})
    request = Request.of(data, regions=files.districts, predictors=files.ocean, modelling={})
    assert (request.season.name, request.rain, request.heat, data.title) == ("OND", "rain", "tmax", "Synthetic weather")
