"""One table, saved in every ordinary way, must read the same."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import keras_tsconet as kt

TIMES = pd.date_range("2019-01-01", periods=24, freq="MS")
NAMES = ["00123", "NA", "São Paulo"]
EXPECTED = xr.Dataset(
    {
        "ppt": (("time", "location"), np.arange(72).reshape(24, 3) * 20.25),
        "tmin": (("time", "location"), np.where(np.arange(72) == 7, np.nan, np.arange(72) * 0.5 - 9).reshape(24, 3)),
    },
    {
        "time": TIMES,
        "location": NAMES,
        "lat": ("location", [59.912, 4.5, -23.55]),
        "lon": ("location", [10.7, 8, -46.6]),
    },
)
FRAME = EXPECTED.to_dataframe().reset_index()[["time", "location", "lat", "lon", "ppt", "tmin"]]
TEXT = FRAME.to_csv(index=False)
HEADER, *ROWS = TEXT.splitlines()
LONG = FRAME.melt(["time", "location", "lat", "lon"])


def csv(frame=FRAME, **options):
    return frame.to_csv(**{"index": False} | options)


def lines(*parts):
    return "\n".join(parts) + "\n"


def parts(**columns):
    return FRAME.drop(columns="time").assign(**columns)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
        archive.writestr("__MACOSX/._data.csv", b"\0\5\x16\7")
    return buffer.getvalue()


def by_month():
    table = LONG.assign(Year=LONG.time.dt.year, month=LONG.time.dt.strftime("%b"))
    wide = table.pivot(index=["location", "lat", "lon", "variable", "Year"], columns="month", values="value")
    return wide.assign(Annual=wide.sum(axis=1)).reset_index()


FORMS = {
    "plain": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16 tabs": csv(sep="\t").encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "cp1252": TEXT.encode("cp1252"),
    "one cp1252 byte": TEXT.encode().replace("ã".encode(), b"\xe3", 1),
    "decomposed accents": unicodedata.normalize("NFD", TEXT),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "cr cr lf": TEXT.replace("\n", "\r\r\n"),
    "semicolons": csv(sep=";"),
    "bars": csv(sep="|"),
    "spaces": csv(sep=" ", na_rep="NA"),
    "markdown": lines(*("| " + row.replace(",", " | ") + " |" for row in [HEADER, "---," * 5 + "---", *ROWS])),
    "decimal comma": csv(sep=";", decimal=","),
    "quoted decimal comma": csv(decimal=","),
    "thousands": csv(FRAME.assign(ppt=FRAME.ppt.map("{:,}".format))),
    "thousands points": csv(FRAME.assign(ppt=FRAME.ppt.map("{:_}".format)), sep=";")
    .replace(".", ",")
    .replace("_", "."),
    "thousands spaces": csv(FRAME.assign(ppt=FRAME.ppt.map("{:_}".format))).replace("_", "\u202f"),
    "minus sign": TEXT.replace(",-", ",\u2212"),
    "all quoted": csv(quoting=1),
    "padded": TEXT.replace(",", " , "),
    "sep line": "sep=;\n" + csv(sep=";"),
    "capitals": lines(HEADER.upper(), *ROWS),
    "other names": lines("Date,Station ID,Latitude (°N),Long.,ppt,tmin", *ROWS),
    "foreign names": lines("Tarikh,Messstelle,lat,lon,ppt,tmin", *ROWS),
    "titles": lines('The "monthly report, 2020', "", "Date:,2021-02-03", "Station,all", ",,,,,", TEXT),
    "group row": lines("Details,,Where,,Values,", TEXT),
    "comments": lines("# made 2021-02-03", "# " + HEADER, *ROWS[:5], "# checked, 1, 2, 3, 4, 5, 6, 7", *ROWS[5:]),
    "blank rows": lines(HEADER, "", *ROWS[:5], "", "   ", ",,,,,", *ROWS[5:], "", ""),
    "totals and footnote": lines(HEADER, *ROWS, "Total,,1,2,3,4", "", "Source: Met Office 2021, a, b, c, d, e, f"),
    "repeated header": lines(HEADER, *ROWS[:9], HEADER, *ROWS[9:]),
    "trailing separator": TEXT.replace("\n", ",\n"),
    "trailing separator in rows": lines(HEADER, *(row + "," for row in ROWS)),
    "short row": TEXT.replace(",\n", "\n"),
    "pandas index": csv(index=True),
    "r row names": lines(HEADER, *(f'"{number}",{row}' for number, row in enumerate(ROWS, 1))),
    "shuffled": csv(FRAME.sample(frac=1, random_state=0)),
    "reversed columns": csv(FRAME.iloc[:, ::-1]),
    "duplicates": csv(pd.concat([FRAME, FRAME[:9]])),
    "remarks and flags": csv(FRAME.assign(remarks="checked", ppt_flag=1, country="x", year=FRAME.time.dt.year)),
    "fill": csv(na_rep="-9999"),
    "word for missing": csv(na_rep="n/A"),
    "month end": csv(FRAME.assign(time=FRAME.time + pd.offsets.MonthEnd(0))),
    "mid-month": csv(FRAME.assign(time=FRAME.time + pd.Timedelta("14.5D"))),
    "stamps differ by place": csv(FRAME.assign(time=FRAME.time + pd.to_timedelta(FRAME.index % 3 * 13, "D"))),
    "year and month": csv(parts(YEAR=FRAME.time.dt.year, MO=FRAME.time.dt.month)),
    "month names": csv(parts(Year=FRAME.time.dt.year, Month=FRAME.time.dt.month_name())),
    "day of year": csv(parts(year=FRAME.time.dt.year, doy=FRAME.time.dt.dayofyear)),
    "yyyy mm dd": csv(parts(yyyy=FRAME.time.dt.year, mm=FRAME.time.dt.month, dd=1)),
    "serials": csv(parts(date=(FRAME.time - pd.Timestamp("1899-12-30")).dt.days)),
    "decimal years": csv(parts(time=(FRAME.time.dt.year + (FRAME.time.dt.month - 0.5) / 12).round(3))),
    "unix": csv(parts(timestamp=FRAME.time.to_numpy("M8[s]").astype(int))),
    "variable and value": csv(LONG),
    "parameter and reading": csv(LONG.rename(columns={"variable": "Parameter", "value": "obs"})),
    "a column a month": csv(by_month()),
    "a column a date": csv(
        LONG.pivot(index=["location", "lat", "lon", "variable"], columns="time")["value"], index=True
    ),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "zip": zipped(a=csv(FRAME[:36]), b=csv(FRAME[36:]), readme="Some words."),
    "json records": FRAME.to_json(orient="records", date_format="iso"),
} | {
    pattern: csv(date_format=pattern)
    for pattern in [
        *("%Y-%m", "%Y%m", "%Y%m%d", "%Y.%m", "%m/%Y", "%YM%m", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d"),
        *("%b %Y", "%b-%y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%Y年%m月%d日", "%Y-%j"),
        *("%Y-%m-%dT%H:%M:%S.000Z", "%Y-%m-%d %H:%M+05:30", "%m/%d/%Y %I:%M %p"),
    ]
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form, save):
    content = FORMS[form]
    data = kt.read(save(content if isinstance(content, bytes) else content.encode()))
    xr.testing.assert_equal(data, EXPECTED)
    assert list(data) == ["ppt", "tmin"]


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("time").rename_axis(None),
        FRAME.set_index(["location", "time"]),
        FRAME.assign(time=FRAME.time.dt.to_period("M")),
        FRAME.assign(time=FRAME.time.dt.date),
        FRAME.assign(time=FRAME.time.dt.tz_localize("Europe/Oslo")),
        FRAME.assign(location=FRAME.location.astype("category"), lat=FRAME.lat.astype("float32")),
        FRAME.convert_dtypes(),
        FRAME.astype(str),
        LONG,
    ],
)
def test_dataframes_read_the_same_and_are_left_alone(frame):
    before = frame.copy(deep=True)
    xr.testing.assert_equal(kt.read(frame), EXPECTED)
    pd.testing.assert_frame_equal(frame, before)


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    FRAME.set_index("time").to_parquet(tmp_path / "data.parquet")
    xr.testing.assert_equal(kt.read(tmp_path / "data.parquet"), EXPECTED)


def test_workbook_with_merged_cells_notes_and_a_sheet_of_places(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="openpyxl") as book:
        pd.DataFrame({"About": ["Monthly weather"]}).to_excel(book, sheet_name="notes", index=False)
        FRAME.set_index(["location", "time"]).sort_index()[["ppt", "tmin"]].to_excel(book, startrow=3, startcol=1)
        FRAME[["location", "lat", "lon"]][:3].to_excel(book, sheet_name="sites", index=False)
    xr.testing.assert_equal(kt.read(tmp_path / "book.xlsx"), EXPECTED)
    assert "lat" not in kt.read(tmp_path / "book.xlsx", sheet=2).coords
    with pytest.raises(kt.DataError, match=r"no sheet 'x'.*'notes'"):
        kt.read(tmp_path / "book.xlsx", sheet="x")


def test_a_sheet_for_each_station(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="openpyxl") as book:
        for name, rows in FRAME.groupby("location"):
            rows.drop(columns="location").to_excel(book, sheet_name=name, index=False)
    xr.testing.assert_equal(kt.read(tmp_path / "book.xlsx"), EXPECTED)


@pytest.mark.parametrize("pattern", ["{place}.csv", "{place}/data.csv", "{place}_{year}.csv", "{year}/{place}.csv"])
def test_a_file_for_each_station(pattern, save, tmp_path):
    files = [pattern.format(place=row.location, year=row.time.year) for row in FRAME.itertuples()]
    for name, rows in FRAME.groupby(np.array(files)):
        save(csv(rows[["time", "ppt", "tmin"]]), f"in/{name}")
    places = save("Code;Name;Lat;Lon / 123;a;59,912;10,7 / NA;b;4°30'N;8E / são paulo;c;23.55S;46.6 W", "places.csv")
    xr.testing.assert_equal(kt.read(tmp_path / "in/**/*.csv", coordinates=places), EXPECTED)


def test_a_file_for_each_variable_with_a_column_for_each_station(save, tmp_path):
    for name in ("ppt", "tmin"):
        save(csv(FRAME.pivot(index="time", columns="location", values=name), index=True), f"in/{name}.csv")
    xr.testing.assert_equal(kt.read(tmp_path / "in", wide="{file}"), EXPECTED.reset_coords(drop=True))
    save(csv(FRAME[["location", "lat", "lon"]][:3]), "in/stations.csv")
    xr.testing.assert_equal(kt.read(tmp_path / "in"), EXPECTED)


@pytest.mark.parametrize("head", ["time,location,lat,lon,ppt (mm),tmin [°C]", HEADER + "\n,,deg,deg,(mm),°C"])
def test_units_in_or_below_the_header(head, read):
    data = read(lines(head, *ROWS))
    xr.testing.assert_equal(data, EXPECTED)
    assert (data.ppt.units, data.tmin.units) == ("mm", "°C")
