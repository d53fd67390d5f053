"""Codes, flags and columns whose meaning must be judged, in tables of no known publisher."""

import numpy as np
import pandas as pd
import pytest

import keras_tsconet as kt
from keras_tsconet.io.description import to_long_table
from keras_tsconet.io.write import write_table

nan = np.nan


def daily(**columns):
    steps = len(next(iter(columns.values())))
    return pd.DataFrame({"date": pd.date_range("2020-01-01", periods=steps), **columns})


@pytest.mark.parametrize(
    ("name", "others", "code", "meaning"),
    [
        ("rain", [0, 0.12, 1.3, 0, 0.4], 99.99, nan),
        ("rain", [0, 12, 3, 0, 4], -1, 0),
        ("rain", [0, 1.2, 3, 0, 4], -9.9, nan),
        ("rain", [0, 12.5, 25.1, 0, 4], 99.9, 99.9),
        ("rain (mm)", [0, 12.5, 25.1, 0, 4], 8888, nan),
        ("sunshine", [0, 12, 3, 0, 4], -1, 0),
        ("temp", [3, 1, 0, 2, 4], -1, -1),
        ("temp", [3.1, 1, 0, 2, 4], -9.9, -9.9),
        ("temp", [31.5, 35.2, 29, 33, 34], 99.9, nan),
        ("temp (degF)", [91.5, 95.2, 89, 93, 94], 99.9, 99.9),
        ("humidity", [20, 22, 25, 21, 28], 99, 99),
        ("humidity", [70, 82, 95, 91, 88], 999, nan),
        ("wind_speed", [2.1, 5, 12.5, 3, 4], 99, nan),
        ("wind_dir", [10, 350, 360, 180, 90], 990, nan),
        ("wind_dir", [10, 350, 360, 180, 90], 999, nan),
        ("wind_dir", [10, 5, 8, 3, 9], 99, 99),
        ("pressure", [1003.1, 1001, 998.2, 1010, 1004], 999.9, 999.9),
        ("PP01", [0, 1.5, 3, 0, 4], -9997, nan),
        ("9am wind speed", [7, 11, 4, 9, 2], "Calm", 0),
        ("snow_depth", [0, 12, 30, 25, 4], 998, nan),
        ("nao", [-1.25, 0.5, 1.1, -0.3, 2], -9.99, nan),
    ],
)
def test_a_code_is_judged_by_its_variable_and_its_column(name, others, code, meaning):
    (values,) = kt.read(daily(**{name: [*others, code]})).values()
    np.testing.assert_array_equal(values[:, 0], [*others, meaning])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("rain", [-0.5, -2.2, -3.1, -0.7, 4]),
        ("rain (mm)", [0, 2, 5000, 0, 4]),
        ("pressure", [1003, 1001, 0, 1010, 1004]),
        ("rh", [60, 70, 140, 80, 90]),
        ("wind_direction", [10, 20, 400, 30, 40]),
        ("temp (degC)", [215, 230, 188, 201, 250]),
        ("wind_speed", [2, 3, -2.5, 4, 5]),
    ],
)
def test_an_impossible_value_that_is_no_code_is_kept_with_a_notice(name, values):
    with pytest.warns(kt.DataNotice, match="impossible"):
        (found,) = kt.read(daily(**{name: values})).values()
    assert found[:, 0].values.tolist() == values


def test_tenths_in_a_name_are_scaled_but_a_depth_is_not():
    data = kt.read(daily(**{"rain (0.1 mm)": [5, -1, 20], "soil (0.1 m)": [4, 5, 6], "t (1/10 °C)": [-1, 5, 215]}))
    assert data.rain[:, 0].values.tolist() == [0.5, 0, 2] and data.rain.units == "mm"
    assert data["soil (0.1 m)"][:, 0].values.tolist() == [4, 5, 6]
    assert data.t[:, 0].values.tolist() == [-0.1, 0.5, 21.5]


NOTES = ["QRR", "Q_RR", "RR_source", "RR_count", "rr_qc", "QN_4", "SOUID", "Method Code", "n_obs", "WBAN", "obs_time"]


@pytest.mark.parametrize("note", NOTES)
def test_flags_ids_and_counts_are_set_aside_unless_asked_for(note, notices):
    frame = daily(RR=[0.5, 0, 2], **{note: [1, 9, 1]})
    assert list(kt.read(frame)) == ["RR"] and f"set aside {note!r}" in notices()
    assert list(kt.read(frame, variables=["RR", note])) == ["RR", note]


@pytest.mark.parametrize(
    "name", ["Q", "Q_obs", "q_850", "NO", "TN", "bird_count", "air quality", "sunspot number", "late"]
)
def test_measurements_with_such_names_are_kept(name):
    assert set(kt.read(daily(T=[5.5, 6, 7], **{name: [1, 9, 1]}))) == {"T", name}


def test_a_value_that_its_flag_rejects_is_missing():
    frame = daily(
        rain=[1.0, 2, 3], rain_flag=["ok", "failed", "not suspect"], temp=[4.0, 5, 6], qc_temp=["bad", "", ""]
    )
    data = kt.read(frame)
    np.testing.assert_array_equal(data.to_dataarray()[..., 0], [[1, nan, 3], [nan, 5, 6]])


@pytest.mark.parametrize("hours", [["00:00", "06:00", "12:00", "18:00"], ["00Z", "06Z", "12Z", "18Z"], [0, 6, 12, 18]])
@pytest.mark.parametrize("places", [{}, {"station": "A"}])
def test_a_column_of_hours_is_no_place(hours, places):
    frame = pd.DataFrame({"date": ["2020-01-01"] * 4 + ["2020-01-02"] * 4, "termin": hours * 2, "t2": np.arange(8.0)})
    data = kt.read(frame.assign(**places))
    assert list(data) == ["t2"] and data.t2.values.tolist() == [[value] for value in range(8)]


def test_hours_across_the_columns_are_one_series():
    data = kt.read(daily(**{f"H{hour:02d}": [hour, hour + 24] for hour in range(1, 25)}), wide="ozone")
    assert data.ozone[:, 0].values.tolist() == list(range(1, 49))


@pytest.mark.parametrize("labels", [("am", "pm"), ("Winter", "Summer"), ("dekad 1", "dekad 2")])
def test_a_part_of_the_time_that_gives_no_date_is_refused(labels):
    frame = pd.DataFrame({"year": [2019, 2019, 2020, 2020], "when": labels * 2, "rain": [1.0, 2, 3, 4]})
    with pytest.raises(kt.DataError, match="--location-column when"):
        kt.read(frame)
    assert kt.read(frame, location_column="when").sizes["location"] == 2


@pytest.mark.parametrize("heading", ["what", "name", "code"])
def test_a_column_of_elements_is_no_place(heading):
    frame = pd.DataFrame({"date": ["2020-01-01"] * 2 + ["2020-01-02"] * 2, "x": [1.0, 2, 3, 4]})
    assert set(kt.read(frame.assign(**{heading: ["rain", "tmax"] * 2}))) == {"rain", "tmax"}
    assert kt.read(frame.assign(**{heading: ["Rain gauge north", "Rain gauge south"] * 2})).sizes["location"] == 2


def test_two_columns_of_dates_need_a_choice_unless_their_names_make_it():
    frame = daily(rain=[1.0, 2, 3])
    earlier = frame.date - pd.Timedelta(days=3)
    with pytest.raises(kt.DataError, match="--time-column date_observed"):
        kt.read(frame.assign(date_observed=earlier))
    assert kt.read(frame.assign(date_observed=earlier), time_column="date_observed").time[0] == earlier[0]
    for other in ("end_date", "date_entered", "last modified"):
        assert kt.read(frame.assign(**{other: earlier})).time[0] == frame.date[0]


def test_the_repeated_hour_of_autumn_is_named_and_offsets_settle_it(read):
    text = "time,temp / 2022-10-30 01:00{0},7 / 2022-10-30 02:00{0},6 / 2022-10-30 02:00{1},5 / 2022-10-30 03:00{1},4"
    with pytest.raises(kt.DataError, match="clocks go back"):
        read(text.format("", ""))
    assert read(text.format("+02:00", "+01:00")).temp[:, 0].values.tolist() == [7, 6, 5, 4]


@pytest.mark.parametrize(("shift", "places"), [(2, ["book"]), (0, ["Sheet1", "Sheet2"])])
def test_sheets_with_default_names_are_one_place_unless_they_overlap(shift, places, tmp_path):
    first = daily(rain=[1.0, 2])
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        first.to_excel(book, sheet_name="Sheet1", index=False)
        first.assign(date=first.date + pd.Timedelta(days=shift)).to_excel(book, sheet_name="Sheet2", index=False)
    assert list(kt.read(tmp_path / "book.xlsx").location.values) == places


def test_one_unit_in_two_spellings_is_joined(save):
    files = [save(f"date,site,t ({unit}) / 202{n}-01-01,A,280.5", f"{n}.csv") for n, unit in enumerate(["K", "kelvin"])]
    assert kt.read(files).t.shape == (2, 1)


@pytest.mark.parametrize(
    "name", ["year", "q_flag", "month", "station", "QT2", "variable", "date", "hour", "a (mm)", "t"]
)
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_a_variable_of_any_name_reads_back(name, suffix, tmp_path):
    data = kt.read(daily(T2=[1.5, 2.5, 3.5], other=[1.0, 2, 3])).rename(other=name)
    write_table(to_long_table(data), tmp_path / f"out{suffix}")
    assert kt.read(tmp_path / f"out{suffix}").equals(data)


def test_blank_cells_in_aligned_columns_are_missing(read):
    data = read("year month   rain   temp / 2020     1   10.5    3.0 / 2020     2           4.5 / 2020     3    7.0")
    np.testing.assert_array_equal(data.to_dataarray()[..., 0], [[10.5, nan, 7], [3, 4.5, nan]])


def test_repeated_anomalies_belong_to_the_columns_before_them(read):
    data = read("YR MON NINO3 ANOM NINO4 ANOM / 2020 1 25.1 0.1 28.2 0.2 / 2020 2 25.3 0.3 28.4 0.4")
    assert data["NINO4 ANOM"][:, 0].values.tolist() == [0.2, 0.4] and len(data) == 4


def test_numbered_columns_are_days_only_if_short_months_leave_them_empty():
    frame = pd.DataFrame({"year": 2021, "month": range(1, 13)} | {f"DRF{day:02d}": 1.5 for day in range(1, 32)})
    assert len(kt.read(frame)) == 31
    for day in (29, 30, 31):
        frame.loc[pd.date_range("2021", periods=12, freq="MS").days_in_month < day, f"DRF{day}"] = nan
    assert kt.read(frame).value.shape == (365, 1)


def test_decimals_show_that_a_column_is_no_code():
    assert set(kt.read(daily(rain=[1, 0, 2], qc_rain=[1.5, 0, 2], IND=[0.1, 0.2, 0.3]))) == {"rain", "qc_rain", "IND"}


def test_a_code_is_not_said_to_be_kept_and_then_removed(notices):
    kt.read(daily(wind_dir=[10, 350, 360, 340, 355, 180, 999]))
    assert "became missing" in notices() and "was kept" not in notices()


def test_values_times_ten_are_scaled():
    assert kt.read(daily(**{"tmax (°C x10)": [215, -5]})).tmax[:, 0].values.tolist() == [21.5, -0.5]


@pytest.mark.parametrize(
    ("top", "good", "bad"),
    [
        ("date,air_temp_c,air_temp_qc", "good", "bad"),
        ("date,Rain (mm),Rain (mm) quality", "good", "bad"),
        ("# QC: 0 = good, 2 = bad / date,rain,QC", 0, 2),
    ],
)
def test_a_flag_is_matched_despite_units_and_read_by_its_legend(top, good, bad, read):
    (values,) = read(f"{top} / 2020-01-01,1.5,{good} / 2020-01-02,2.5,{bad} / 2020-01-03,3.5,{good}").values()
    np.testing.assert_array_equal(values[:, 0], [1.5, nan, 3.5])


def test_values_in_several_units_are_not_one_variable():
    frame = pd.concat([daily(value=[1.5, 2], code="TMA", unit="°C"), daily(value=[3.0, 4], code="SRA", unit="mm")])
    with pytest.raises(kt.DataError, match="variable-column"):
        kt.read(frame)
    assert kt.read(frame, variable_column="code").SRA.units == kt.read(frame[2:]).value.units == "mm"


@pytest.mark.parametrize(("across", "label"), [("month", "%b"), ("year", "%Y")])
def test_a_calendar_of_days_is_one_series(across, label):
    days = pd.date_range("2019", "2020-12-31")
    long = pd.DataFrame({"year": days.year, "month": days.month, "day": days.day, "rain": np.arange(731) % 17})
    long[across] = days.strftime(label)
    wide = long.pivot_table("rain", [part for part in ("year", "month", "day") if part != across], across, sort=False)
    data = kt.read(wide.reset_index(), wide="rain")
    assert list(data.time.values) == list(days) and data.rain[:, 0].values.tolist() == long.rain.tolist()


def test_months_down_and_years_across(read):
    rows = [f"{month:%b},{month.month},{month.month + 12}" for month in pd.date_range("2001", periods=12, freq="MS")]
    data = read(" / ".join(["Month,2001,2002", *rows, "Total,78,222"]))
    assert data.value[:, 0].values.tolist() == list(range(1, 25))
    with pytest.raises(kt.DataError, match="do not begin with January"):
        read(" / ".join(["Month,2001,2002", *rows[9:], *rows[:9]]))


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        ("STATIONS_ID,MESS_DATUM,SD_SO", "SD_SO", "amount"),
        ("STATION,DATE,EMXT", "EMXT", "extreme"),
        ("STATION,DATE,HTDD", "HTDD", "amount"),
        *(
            (f"station,date,{name}", name, "state")
            for name in ("snow_temp", "snow density", "total ozone", "precipprob")
        ),
    ],
)
def test_the_kind_of_an_easily_mistaken_name(text, name, kind, read):
    assert read(f"{text} / 1,20200101,5 / 1,20200102,7")[name].tsconet_kind == kind


def test_values_tell_lying_snow_from_snowfall_and_points_from_degrees():
    falls = np.tile([0, 0, 5, 0, 1, 0], 10)
    assert kt.read(daily(snow=falls)).snow.tsconet_kind == "amount"
    assert kt.read(daily(snow=falls.cumsum())).snow.tsconet_kind == "state"
    with pytest.warns(kt.DataNotice, match="never passes 36"):
        assert kt.read(daily(wind_dir=np.arange(60) % 16)).wind_dir.tsconet_kind == "state"


def test_a_calm_is_not_a_north_wind():
    frame = daily(wind_dir=[0, 90, 0, 0], wind_speed=[0, 3, 0, 2])
    assert kt.read(frame, resample="2 days").wind_dir[:, 0].values.tolist() == [90, 0]


@pytest.mark.parametrize(("times", "missing"), [(1, 0), (2, 2)])
def test_nines_among_large_values_are_a_code_if_they_repeat(times, missing):
    data = kt.read(daily(flow=[3.5, 420.1, 510.7, 640.2, 80, *[999.9] * times]))
    assert data.flow.isnull().sum() == missing


def test_months_under_water_years_are_not_put_in_the_wrong_year():
    months = pd.date_range("2000-10", periods=36, freq="MS")
    frame = pd.DataFrame({"year": months.year + (months.month > 9), "month": months.month, "flow": 1.5})
    with pytest.raises(kt.DataError, match="water or crop years"):
        kt.read(frame)
    assert kt.read(frame, time_column="year,month").sizes["time"] == 36
