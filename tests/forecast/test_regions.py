"""Regions: their outlines, their weights and their gaps."""

import json

import numpy as np
import pytest
import shapely
import xarray as xr
from handmade import grid
from outlooks import issued, record

import keras_tsconet as kt
from keras_tsconet.forecast.outlines import inside, read_regions

DATA = record()


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def collection(key="name", **regions):
    features = [
        {
            "type": "Feature",
            "properties": {"level": 1, key: name},
            "geometry": {"type": "MultiPolygon", "coordinates": parts},
        }
        for name, parts in regions.items()
    ]
    return {"type": "FeatureCollection", "features": features}


def test_cells_count_by_area_and_the_sea_not_at_all():
    data = grid([60, 30, 0], [10, 20])
    data.heat[:, 0, 0] = np.nan
    forecast = issued(data)
    mean = forecast.mean().heat[0]
    expected = mean.weighted(np.cos(np.radians(mean.lat))).mean()
    assert forecast.aggregate(regions="all").mean().heat[0, 0] == pytest.approx(expected.item())
    regions = {"pairs": [(30, 10), (30, 20)], "names": ["30 10", "30 20"], "mask": data.lat == 30}
    np.testing.assert_allclose(forecast.aggregate(regions=regions).mean().heat[0], mean[1].mean())
    with pytest.raises(kt.DataError, match="No place in the region 'sea' has a forecast"):
        forecast.aggregate(regions={"sea": [(60, 10)]})


@pytest.mark.parametrize("first", [5, -175])
def test_geojson_with_holes_parts_and_the_date_line(first, tmp_path):
    data = grid([-10, 0, 10], first + 10 * np.arange(36))
    regions = collection(
        "NAME_1",
        across=[[box(170, -5, -170, 5)]],
        beyond=[[box(170, -5, 190, 5)]],
        cut=[[box(170, -5, 180, 5)], [box(-180, -5, -170, 5)]],
        holed=[[box(160, -5, -160, 5), box(-170, -4, 170, 4)]],
    )
    path = tmp_path / "regions.geojson"
    path.write_text(json.dumps(regions), "utf-8-sig")
    forecast = issued(data)
    equator = forecast.mean().heat[0, 1].assign_coords(lon=data.lon % 360)
    answer = forecast.aggregate(regions=path)
    mean = answer.mean().heat[0]
    assert mean.location.values.tolist() == ["across", "beyond", "cut", "holed"] and len(answer.layout.shapes) == 4
    np.testing.assert_allclose(mean, [equator.sel(lon=[175, 185]).mean()] * 3 + [equator.sel(lon=[165, 195]).mean()])
    np.testing.assert_allclose(abs(mean.lon), 180)


@pytest.mark.parametrize(
    ("ring", "area"),
    [
        (box(-180, -10, 180, 10), 7200),
        ([[0, 80], [120, 80], [-120, 80], [0, 80]], 3600),
        ([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 5], [170, 5], [170, 0]], 100),
        ([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 5], [-180, 5], [180, 5], [170, 5], [170, 0]], 100),
        ([[-180, -90], [180, -90], [180, -70], [60, -70], [-60, -70], [-180, -70], [-180, -90]], 7200),
        ([[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]], 2),
    ],
    ids=["band", "round a pole", "steps over", "steps over twice", "cap", "bow tie"],
)
def test_awkward_rings(ring, area):
    (shape,) = read_regions({"type": "Polygon", "coordinates": [ring]}).values()
    assert shape.area == pytest.approx(area) and shape.is_valid


def test_the_date_line_itself_is_on_both_sides():
    assert inside(shapely.box(170, 0, 180, 5), np.ones(2), np.array([180, -180])).all()


def test_stations_divide_an_outline_and_otherwise_count_as_they_are_told():
    forecast = issued(DATA)
    regions = {"outline": shapely.box(0, -1, 10, 1), "list": ["a", "d"], "areas": {"a": 3, "d": 1}, "one": "b"}
    weights = np.array([[0.15, 0.1, 0.35, 0.4], [0.5, 0, 0, 0.5], [0.75, 0, 0, 0.25], [0, 1, 0, 0]])
    mean = forecast.aggregate(regions=regions).mean().ppt[0]
    np.testing.assert_allclose(mean, weights @ forecast.mean().ppt[0].values, rtol=0.005)


def test_regions_of_regions_count_by_their_area():
    forecast = issued(DATA)
    parts = forecast.aggregate(regions={"small": shapely.box(0, -1, 1.5, 1), "large": shapely.box(5.5, -1, 10, 1)})
    expected = forecast.mean().ppt[0].values @ [0.25, 0, 0, 0.75]
    assert parts.aggregate(regions="all").mean().ppt[0, 0] == pytest.approx(expected, rel=1e-3)


def test_the_order_of_the_questions_does_not_matter():
    gappy = DATA.copy(deep=True)
    gappy.ppt[-1, 0] = np.nan
    forecast = issued(gappy)
    one, other = forecast.aggregate(leads=(0, 2)).aggregate(regions="all"), forecast.aggregate((0, 2), "all")
    xr.testing.assert_identical(one.sample(5, 0), other.sample(5, 0))
    assert one.mean().ppt.notnull().all()


def test_a_gap_at_the_wettest_gauge_is_no_drought():
    usual = DATA.groupby("time.month").mean().sel(month=DATA.time.dt.month).drop_vars("month")
    whole = usual.copy(deep=True)
    whole.ppt[-1] *= 2
    whole.tmax[-1] += 3
    gappy = whole.where((whole.time != whole.time[-1]) | (whole.location != "d"))
    with pytest.warns(kt.DataNotice, match="have gaps"):
        last = issued(gappy).aggregate((0, 0), "all").mean().squeeze()
    expected = whole.isel(time=-1).mean("location")
    np.testing.assert_allclose(last.ppt, expected.ppt, rtol=0.04)
    np.testing.assert_allclose(last.tmax, expected.tmax, atol=0.1)
    gappy.ppt[-1, :2] = np.nan
    assert issued(gappy).aggregate((0, 0), "all").mean().ppt.isnull().all()


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        (collection(full=[[box(0, -1, 5, 1)]], empty=[[box(50, 0, 60, 5)]]), "No place lies in the region 'empty'"),
        ({"none": []}, "No place lies in the region 'none'"),
        ({"north": ["a", "z"]}, "'north' names 'z'"),
        ({"north": {"a": -1}}, "must be positive"),
        (collection(metres=[[box(4e5, 5e6, 5e5, 6e6)]]), "WGS 84"),
        ({"type": "Point", "coordinates": [1, 0]}, "holds no polygon"),
        ({"type": "Polygon", "coordinates": [[1, 0]]}, "not valid GeoJSON"),
        ("absent.geojson", "cannot be read"),
        (__file__, "not valid GeoJSON"),
        (["a", "b"], "regions must be"),
    ],
    ids=range(10),
)
def test_faults(regions, message):
    with pytest.raises(ValueError, match=message):
        issued(DATA).aggregate(regions=regions)
