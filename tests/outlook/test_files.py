import html
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt
from keras_tsconet.outlook.files import write_map, write_outlook
from keras_tsconet.report import outlook_report


def cpt_blocks(path):
    """The three opening lines, and each block's tags and rows."""
    lines, blocks = path.read_text("ascii").splitlines(), []
    for line in lines[3:]:
        if "=" in line:
            blocks.append((dict(tag.removeprefix("cpt:").split("=") for tag in line.split(", ")), []))
        else:
            blocks[-1][1].append(line.split("\t"))
    return lines[:3], blocks


def test_the_table_and_the_netcdf_agree(at_stations, tmp_path):
    for name in ("o.csv", "o.nc"):
        write_outlook(at_stations, tmp_path / name)
    table, data = pd.read_csv(tmp_path / "o.csv"), xr.load_dataset(tmp_path / "o.nc")
    rain = table[table["variable"] == "rain"]
    assert len(table) == 8 and table.loc[0, ["season", "start", "end"]].tolist() == ["JFM", "2021-01", "2021-03"]
    assert table.groupby("variable")["units"].first().to_dict() == {"rain": "mm", "tmax": "degC"}
    assert not table["location"].str.startswith("=").any()
    np.testing.assert_allclose(rain[["below", "normal", "above"]].T, data.rain_probability[:, 0], rtol=1e-6)
    np.testing.assert_allclose(data.spi_probability.sum("spi_class")[0, :3], 1, rtol=1e-6)
    for column in ("spi_drought", "spi_rpss", "hot_and_dry_bss"):
        np.testing.assert_allclose(rain[column], data[column][0], rtol=1e-6)
    assert data.attrs["Conventions"].startswith("CF-") and data.attrs["tested_years"] == "2001 to 2020"
    assert (data.rain_mean.units, data.rain_rpss.units) == ("mm", "1")


def test_stations_in_the_format_of_cpt(at_stations, tmp_path):
    with pytest.warns(kt.DataNotice, match="short, plain names"):
        write_outlook(at_stations, tmp_path / "o.tsv")
    opening, blocks = cpt_blocks(tmp_path / "o.tsv")
    assert opening == ["xmlns:cpt=http://iri.columbia.edu/CPT/v10/", "cpt:nfields=2", "cpt:ncats=3"]
    assert [(tags["field"], tags["C"]) for tags, _ in blocks] == [(v, c) for v in ("rain", "tmax") for c in "123"]
    tags, (names, lat, lon, values) = blocks[2]
    assert [tags[key] for key in ("nrow", "ncol", "row", "col")] == ["1", "4", "T", "station"]
    assert names == ["", "Dar_es_Salaam_Ai", "Dar_es_Salaam__2", "b_Zurich_b", "Dry"]
    assert (lat[:2], lon[:2], values[0], values[-1]) == (
        ["cpt:Y", "-6"],
        ["cpt:X", "35"],
        "2021-01/03",
        tags["missing"],
    )
    np.testing.assert_allclose(
        np.array(values[1:4], float), 100 * at_stations.places.terciles[0].chances[2, :3], atol=0.01
    )


def test_a_grid_in_the_format_of_cpt_runs_west_to_east(on_a_grid, tmp_path):
    for name in ("o.cpt", "o.nc", "o.csv"):
        write_outlook(on_a_grid, tmp_path / name)
    tags, (lon, *rows) = cpt_blocks(tmp_path / "o.cpt")[1][0]
    assert [tags[key] for key in ("T", "nrow", "ncol", "row", "col")] == ["2020-12/2021-02", "2", "3", "Y", "X"]
    assert lon == ["", "177", "179", "181"]
    below = xr.load_dataset(tmp_path / "o.nc").rain_probability[0, 0]
    below = below.assign_coords(lon=below.lon % 360).sel(lat=[-17, -18], lon=[177, 179, 181])
    np.testing.assert_allclose(np.array(rows, float), np.c_[[-17, -18], (100 * below).fillna(-1)], atol=0.01)
    assert rows[0][1] == tags["missing"] and len(pd.read_csv(tmp_path / "o.csv")) == 10


def test_the_page_opens_with_what_has_no_skill_and_has_skill_on_every_row(at_stations, tmp_path):
    outlook_report(tmp_path / "o.html", at_stations, ["<i>a notice</i>"])
    page = (tmp_path / "o.html").read_text("utf-8")
    assert re.search('id="verdict">.*?<strong>(.*?)<', page, re.S)[1].startswith("No skill")
    assert page.index('id="verdict"') < page.index("<img")
    assert not re.search(r"<b>|<i>a|<script|https?:|\bnan\b", re.sub('src=".*?"', "", page))
    for section in ("variable-1", "variable-2", "spi", "hot-and-dry"):
        body = re.search(f'<section id="{section}".*?</section>', page, re.S)[0]
        assert body.count("<img") == 2 and body.count('<td class="record"') == body.count('<td class="lead"') == 5
    first = html.unescape(re.search('Airport 1</th>.*?aria-label="(.*?)"', page, re.S)[1])
    assert re.findall(r"\d+%", first) == [f"{p:.0%}" for p in at_stations.places.terciles[0].chances[:, 0]]
    assert page.count("Reliability diagram") == 2 and "masked" in page


def test_the_page_and_the_map_of_a_grid(on_a_grid, tmp_path):
    outlook_report(tmp_path / "o.html", on_a_grid)
    page = (tmp_path / "o.html").read_text("utf-8")
    assert all(
        words in page for words in ("5 grid cells", "first month was observed", "Whole area", "from September 2020")
    )
    write_map(on_a_grid, tmp_path / "o.png", synthetic=True)
    assert (tmp_path / "o.png").read_bytes().startswith(b"\x89PNG")
