"""Invented values in the layouts that weather services publish."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import keras_tsconet as kt
from keras_tsconet.cli import main
from keras_tsconet.io.tables.formats.format import Format
from keras_tsconet.io.tables.formats.registry import FORMATS

nan = np.nan


def dly(head, cells, days=31):
    return head + "".join(f"{value:5d} {flag}7" for value, flag in [*cells, *[(-9999, " ")] * (days - len(cells))])


def climdiv(head, values, missing):
    return head + "".join(f"{value:7.2f}" for value in [*values, *[missing] * (12 - len(values))])


# A file's name and text; then its first time, its places, and every variable that has times, at the first place.
LAYOUTS = {
    "GHCN monthly rain": (
        "1.csv",
        "\n".join(
            f"XX000000001,{'HILL, UPPER':40},{lat:9.4f},   20.0000,   100.0,20200{month},{value:6d}, ,{flag},D,     1"
            for lat, month, value, flag in [(10, 1, 523, " "), (10, 2, -1, " "), (10.2, 3, 70, "K"), (10.2, 4, 5, " ")]
        ),
        ("2020-01-01", ["XX000000001"]),
        {"PRCP": [52.3, 0, nan, 0.5]},
    ),
    "SMN, names above units": (
        "a.txt",
        "LATITUD : 019.5° /    PRECIP TMAX / FECHA (MM) (°C) / 30/01/2020 1.5 20 / 31/01/2020 Nulo 21",
        ("2020-01-30", ["a"]),
        {"PRECIP": [1.5, nan], "TMAX": [20, 21]},
    ),
    "SMN, padded header": (
        "a.txt",
        "FECHA\t\tPRECIP\tTMAX / \t\t(mm)\t(°C) / 2020-01-01\t1.5\t20 / 2020-01-02\t0\t21",
        ("2020-01-01", ["a"]),
        {"PRECIP": [1.5, 0], "TMAX": [20, 21]},
    ),
    "DSSAT": (
        "a.wth",
        "*WEATHER / @ INSI LAT LONG ELEV / ABCD 10.5 20.5 30 / @DATE TMAX RAIN / 19365 20.5 1.0 / 20001 21.5 0.0",
        ("2019-12-31", ["a"]),
        {"TMAX": [20.5, 21.5], "RAIN": [1, 0]},
    ),
    "Open-Meteo": (
        "a.json",
        '{"latitude": 1.5, "longitude": 2.5, "daily_units": {"rain_sum": "mm"}, '
        '"daily": {"time": ["2020-01-01", "2020-01-02"], "rain_sum": [1.5, null]}}',
        ("2020-01-01", ["a"]),
        {"rain_sum": [1.5, nan]},
    ),
    "ECCC web service": (
        "a.csv",
        "x,y,CLIMATE_IDENTIFIER,LOCAL_DATE,LOCAL_YEAR,LOCAL_DAY,DIRECTION_MAX_GUST / "
        "-70.5,45.5,7000001,2020-01-01,2020,1,27 / -70.5,45.5,7000001,2020-01-02,2020,2,36",
        ("2020-01-01", ["a"]),
        {"DIRECTION_MAX_GUST": [270, 360]},
    ),
    "Visual Crossing": (
        "a.csv",
        'name,datetime,temp,stations / Lyon,2020-01-01,3.5,"A1,B2" / Lyon,2020-01-02,4.5,A1',
        ("2020-01-01", ["Lyon"]),
        {"temp": [3.5, 4.5]},
    ),
    "FMI": (
        "a.csv",
        "Vuosi,Kk,Pv,Klo,Lumensyvyys (cm) / 2020,1,1,00:00,-1 / 2020,1,2,00:00,4",
        ("2020-01-01", ["a"]),
        {"Lumensyvyys": [0, 4]},
    ),
    "MET Norway": (
        "a.csv",
        "Navn;Stasjon;Tid(norsk normaltid);Nedbør / Li;SN1;30.01.2020;1,5 / Li;SN1;31.01.2020;0",
        ("2020-01-30", ["SN1"]),
        {"Nedbør": [1.5, 0]},
    ),
    "Met Eireann": (
        "a.csv",
        "date,ind,rain,igmin,gmin / 01-jan-2020,0,1.5,1,-2.5 / 02-jan-2020,2,0,0,1.5",
        ("2020-01-01", ["a"]),
        {"rain": [1.5, 0], "gmin": [-2.5, 1.5]},
    ),
    "GSOD": (
        "1.csv",
        """STATION,DATE,TEMP,TEMP_ATTRIBUTES,STP,WDSP,GUST,PRCP,PRCP_ATTRIBUTES,SNDP,FRSHTT
10001,2020-01-01,40.1,24,998.2,4.0,999.9,0.12,G,999.9,010000
10001,2020-01-02,9999.9,0,999.9,5.0,21.0,99.99, ,999.9,000000
10001,2020-01-03,42.0,23,003.4,999.9,999.9,0.00,G,999.9,100000""",
        ("2020-01-01", ["10001"]),
        {
            "TEMP": [40.1, nan, 42],
            "STP": [998.2, nan, 1003.4],
            "WDSP": [4, 5, nan],
            "GUST": [nan, 21, nan],
            "PRCP": [0.12, nan, 0],
        },
    ),
    "GHCN .dly": (
        "a.dly",
        dly("XXC00012345202002TMAX", [(-99, " "), (500, "X"), (31, " ")])
        + "\n"
        + dly("XXC00012345202002PRCP", [(0, " "), (999, " "), (3, " ")])
        + "\n"
        + dly("XXC00012345202002WT01", [(1, " ")]),
        ("2020-02-01", ["XXC00012345"]),
        {"TMAX": [-9.9, nan, 3.1], "PRCP": [0, 99.9, 0.3]},
    ),
    "GHCN monthly": (
        "ghcnm.dat",
        dly("XXM000123452020TAVG", [(-120, " "), (3000, "O"), (455, " ")], 12),
        ("2020-01-01", ["XXM00012345"]),
        {"TAVG": [-1.2, nan, 4.55]},
    ),
    "GHCN by year": (
        "2020.csv",
        """XXM00012345,20200101,TMIN,12,,,S,
XXM00012346,20200101,TMIN,50,,,S,0700
XXM00012345,20200102,TMIN,99,,I,S,
XXM00012345,20200101,SNWD,30,,,S,
XXM00012345,20200102,SNWD,20,,,S,""",
        ("2020-01-01", ["XXM00012345", "XXM00012346"]),
        {"TMIN": [1.2, nan], "SNWD": [30, 20]},
    ),
    "GHCN by station": (
        "XXW00012345.csv",
        """STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMAX_ATTRIBUTES,PGTM,WT01
XXW00012345,2020-01-01,"   25",",,W","   61",",,W",1210,1
XXW00012345,2020-01-02,"    0","T,,W","  111",",G,W",0930,""",
        ("2020-01-01", ["XXW00012345"]),
        {"PRCP": [2.5, 0], "TMAX": [6.1, nan]},
    ),
    "Climate Data Online": (
        "1.csv",
        "STATION,DATE,PRCP,TMAX / XXW00012345,2020-01-01,0.25,61 / XXW00012345,2020-01-02,0.00,48",
        ("2020-01-01", ["XXW00012345"]),
        {"PRCP": [0.25, 0], "TMAX": [61, 48]},
    ),
    "ISD-Lite": (
        "010010-99999-2020",
        """2020 01 01 00   -99  -120 10132   360    51     8    -1 -9999
2020 01 01 01   -10 -9999  9999    20    46 -9999    12 -9999""",
        ("2020-01-01", ["010010-99999"]),
        {
            "temperature": [-9.9, -1],
            "dew_point": [-12, nan],
            "sea_level_pressure": [1013.2, 999.9],
            "wind_direction": [360, 20],
            "wind_speed": [5.1, 4.6],
            "precipitation_1h": [0, 1.2],
        },
    ),
    "ISD": (
        "1.csv",
        """STATION,DATE,SOURCE,REPORT_TYPE,WND,TMP,DEW,SLP
01,2020-01-01T00:00:00,4,FM-12,"350,1,N,0051,1","+0123,1","+9999,9","10132,1"
01,2020-01-01T01:00:00,4,FM-12,"999,9,V,0010,1","-0400,3","-0011,1","99999,9" """,
        ("2020-01-01", ["01"]),
        {
            "temperature": [12.3, nan],
            "dew_point": [nan, -1.1],
            "sea_level_pressure": [1013.2, nan],
            "wind_direction": [350, nan],
            "wind_speed": [5.1, 1],
        },
    ),
    "nClimDiv counties": (
        "climdiv-tmaxcy-v1.0.0-20200406",
        climdiv("01001272020", [55.1, -9.99], -99.9) + "\n" + climdiv("01003272020", [57, 58], -99.9),
        ("2020-01-01", ["01001", "01003"]),
        {"tmax": [55.1, -9.99]},
    ),
    "PSL": (
        "soi.long.data",
        "2019 2020 / 2019" + " -9.9" * 11 + " 0.5 / 2020 -1.2" + " -9.9" * 11 + " / -9.9 / Invented",
        ("2019-12-01", ["soi.long"]),
        {"soi": [0.5, -1.2]},
    ),
    "CPC seasons": (
        "oni.txt",
        "SEAS YR ANOM / OND 2019 0.4 / NDJ 2019 0.6 / DJF 2020 0.5 / JFM 2020 0.3",
        ("2019-11-01", ["oni"]),
        {"ANOM": [0.4, 0.6, 0.5, 0.3]},
    ),
    "seasons across": (
        "mei.csv",
        "YEAR,DJ,JF,FM,MA,AM,MJ,JJ,JA,AS,SO,ON,ND / 2020," + ",".join(map(str, range(12))),
        ("2020-01-01", ["mei"]),
        {"value": list(range(12))},
    ),
    "NDBC": (
        "4.txt",
        """#YY  MM DD hh mm WDIR WSPD GST  WVHT   PRES  ATMP
#yr  mo dy hr mn degT m/s  m/s     m    hPa  degC
2020 01 01 00 50  99  5.1 99.0 99.00 1012.0 999.0
2020 01 01 01 50 999 99.0  7.2  1.20 9999.0  12.5""",
        ("2020-01-01 00:50", ["4"]),
        {
            "WDIR": [99, nan],
            "WSPD": [5.1, nan],
            "GST": [nan, 7.2],
            "WVHT": [nan, 1.2],
            "PRES": [1012, nan],
            "ATMP": [nan, 12.5],
        },
    ),
    "USGS": (
        "dv.rdb",
        "# Invented / agency_cd\tsite_no\tdatetime\t11_00060_00003\t11_00060_00003_cd / 5s\t15s\t20d\t14n\t10s / "
        "USGS\t0101\t2020-01-01\t120\tA / USGS\t0101\t2020-01-02\tIce\tP / USGS\t0101\t2020-01-03\t99\tA:e / # / "
        "agency_cd\tsite_no\tdatetime\t22_00060_00003\t22_00060_00003_cd / 5s\t15s\t20d\t14n\t10s / "
        "USGS\t0102\t2020-01-01\t7.5\tA",
        ("2020-01-01", ["0101", "0102"]),
        {"discharge": [120, nan, 99]},
    ),
    "CAMELS forcing": (
        "01234567_lump_cida_forcing_leap.txt",
        " 44.1 /  300.0 /  5000 / Year Mnth Day Hr prcp(mm/day) tmax(C) / 1990 03 20 12\t1.5\t9.0 / "
        "1990 03 21 12\t0.0\t8.0",
        ("1990-03-20", ["01234567"]),
        {"prcp": [1.5, 0], "tmax": [9, 8]},
    ),
    "CAMELS streamflow": (
        "01234567_streamflow_qc.txt",
        "01234567 1990 03 20   655.00 A / 01234567 1990 03 21  -999.00 M / 01234567 1990 03 22   640.00 A:e",
        ("1990-03-20", ["01234567"]),
        {"streamflow": [655, nan, 640]},
    ),
    "AQS": (
        "daily.csv",
        """State Code,County Code,Site Num,Parameter Code,POC,Parameter Name,Date Local,Observation Count,\
Arithmetic Mean,AQI
06,019,0011,44201,1,Ozone,2020-01-01,17,0.021,30
06,029,0011,44201,1,Ozone,2020-01-01,17,0.031,35
06,019,0011,44201,1,Ozone,2020-01-02,17,0.025,31""",
        ("2020-01-01", ["06, 019, 0011", "06, 029, 0011"]),
        {"Ozone": [0.021, 0.025]},
    ),
    "KNMI": (
        "k.txt",
        """# STN  LON(east)  LAT(north)  NAME
# 1    5.3        52.2        Veen
# TG : Etmaal (in 0.1 graden Celsius)/ Daily mean temperature in (0.1 degrees Celsius)
# RH : Precipitation amount (in 0.1 mm) (-1 for <0.05 mm)
# RHXH : Hourly division in which RHX was measured
# STN,YYYYMMDD,DDVEC,   TG,   RH, RHXH
    1,20200101,  990,   -1,   -1,    3
    1,20200102,  200,  -99,   42,   14""",
        ("2020-01-01", ["1"]),
        {"DDVEC": [nan, 200], "TG": [-0.1, -9.9], "RH": [0, 4.2]},
    ),
    "ECA&D": (
        "TX_STAID000001.txt",
        """FILE FORMAT (MISSING VALUE CODE IS -9999):
24-28 TX   : maximum temperature in 0.1 &#176;C
30-34 Q_TX : quality code for TX (0='valid'; 1='suspect'; 9='missing')

STAID, SOUID,    DATE,   TX, Q_TX
    1,100001,20200101,   52,    0
    1,100001,20200102,  480,    1
    1,900001,20200103,-9999,    9
    1,900001,20200104,  -13,    0""",
        ("2020-01-01", ["1"]),
        {"TX": [5.2, nan, nan, -1.3]},
    ),
    "DWD hourly": (
        "produkt_rr_stunde.txt",
        "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor / "
        " 44;2020010122;3;0.4;1;6;eor /  44;2020010123;3;-999;0;0;eor",
        ("2020-01-01 22:00", ["44"]),
        {"R1": [0.4, nan]},
    ),
    "DWD monthly": (
        "produkt_klima_monat.txt",
        "STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN_4;MO_RR;eor / 44;20200101;20200131;9;40.5;eor / "
        "44;20200201;20200229;9;99.9;eor",
        ("2020-01-01", ["44"]),
        {"MO_RR": [40.5, 99.9]},
    ),
    "Météo-France": (
        "H_38.csv",
        "NUM_POSTE;NOM_USUEL;ALTI;AAAAMMJJHH;RR1;QRR1;TN;QTN;HTN;QHTN / 01001;VAL;412;2020010100;0.2;1;3.5;2;2310;9 / "
        "01001;VAL;412;2020010101;0.0;9;3.1;1;0040;9",
        ("2020-01-01", ["01001"]),
        {"RR1": [0.2, 0], "TN": [nan, 3.1]},
    ),
    "AEMET": (
        "a.json",
        '[{"fecha":"2020-01-01","indicativo":"3195","nombre":"LOMA","altitud":"667","prec":"Ip","dir":"99",'
        '"horaracha":"Varias"},{"fecha":"2020-01-02","indicativo":"3195","nombre":"LOMA","altitud":"667",'
        '"prec":"1,5","dir":"27","horaracha":"13:10"},{"fecha":"2020-01-03","indicativo":"3195","nombre":"LOMA",'
        '"altitud":"667","prec":"Acum","dir":"03","horaracha":"02:00"}]',
        ("2020-01-01", ["3195"]),
        {"prec": [0, 1.5, nan], "dir": [nan, 270, 30]},
    ),
    "SMHI hourly": (
        "smhi.csv",
        """Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)
Ön;1880;2.0

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)
1985-04-01 00:00:00;2020-02-28 23:59:59;388.0;68.3;18.8

Datum;Tid (UTC);Lufttemperatur;Kvalitet;;Tidsutsnitt:
2020-01-01;06:00:00;-3.5;G;;Kontrollerade data
2020-01-01;07:00:00;-3.0;Y;;Tidsperiod (fr.o.m.) = 1985-04-01 00:00:00 (UTC)
2020-01-01;08:00:00;-2.5;G""",
        ("2020-01-01 06:00", ["smhi"]),
        {"Lufttemperatur": [-3.5, -3, -2.5]},
    ),
    "SMHI daily": (
        "smhi.csv",
        """Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;Kvalitet;;Tidsutsnitt:
2019-12-31 18:00:01;2020-01-01 18:00:00;2020-01-01;2.4;G;;Kontrollerade data
2020-01-01 18:00:01;2020-01-02 18:00:00;2020-01-02;0.0;G""",
        ("2020-01-01", ["smhi"]),
        {"Nederbördsmängd": [2.4, 0]},
    ),
    "MeteoSwiss": (
        "ogd.csv",
        "station_abbr;reference_timestamp;rre150d0 / PON;15.02.2020 00:00;2.5 / PON;16.02.2020 00:00;",
        ("2020-02-15", ["PON"]),
        {"rre150d0": [2.5, nan]},
    ),
    "Met Office": (
        "m.txt",
        """Holme
Location 1000E 2000N, Lat 54.1 Lon -1.5, 67 metres amsl
   yyyy  mm   tmax    tmin      af    rain     sun
              degC    degC    days      mm   hours
   2020   1    6.8*    2.4     ---    31.0
   2020   2    8.6     1.5       8    52.5    60.1#  Provisional
Site closed""",
        ("2020-01-01", ["Holme"]),
        {"tmax": [6.8, 8.6], "tmin": [2.4, 1.5], "af": [nan, 8], "rain": [31, 52.5], "sun": [nan, 60.1]},
    ),
    "ECCC": (
        "en_climate_daily.csv",
        """Longitude (x),Latitude (y),Station Name,Climate ID,Date/Time,Year,Month,Day,Data Quality,Total Rain (mm),\
Total Rain Flag,Dir of Max Gust (10s deg),Dir of Max Gust Flag,Spd of Max Gust (km/h)
-75.7,45.4,LAKE,6105,2020-01-01,2020,01,01,,0.0,T,27,,44
-75.7,45.4,LAKE,6105,2020-01-02,2020,01,02,,,M,,,<31""",
        ("2020-01-01", ["LAKE"]),
        {"Total Rain": [0, nan], "Dir of Max Gust": [270, nan], "Spd of Max Gust": [44, nan]},
    ),
    "INMET": (
        "i.csv",
        "LATITUDE:;-16,3 / LONGITUDE:;-49,8 / DATA (YYYY-MM-DD);HORA (UTC);CHUVA (mm); / 2020-01-01;0000 UTC;,2; / "
        "2020-01-01;0100 UTC;-9999; / 2020-01-01;0200 UTC;1,4;",
        ("2020-01-01", ["i"]),
        {"CHUVA": [0.2, nan, 1.4]},
    ),
    "BoM": (
        "b.csv",
        """Product code,Bureau of Meteorology station number,Year,Month,Day,Maximum temperature (Degree C),\
Days of accumulation of maximum temperature,Quality
IDCJAC0010,066001,2020,01,01,30.5,1,Y
IDCJAC0010,066001,2020,01,02,55.0,1,W
IDCJAC0010,066001,2020,01,03,28.1,1,N""",
        ("2020-01-01", ["066001"]),
        {"Maximum temperature": [30.5, nan, 28.1]},
    ),
    "IMD": (
        "imd.csv",
        "INDEX,YEAR,MN,DT,MAX,MIN,R/F / 42182,2020,1,1,20.5,7.0,0.0 / 42182,2020,1,2,21.0,6.5,3.2 / "
        "42182,2020,1,3,19.0,6.0,0.0",
        ("2020-01-01", ["imd"]),
        {"MAX": [20.5, 21, 19], "MIN": [7, 6.5, 6], "R/F": [0, 3.2, 0]},
    ),
    "JMA": (
        "data.csv",
        """ダウンロードした時刻\uff1a2020/03/01 10:00:00

,北,北,北,北,南,南,南,南
年月日,降水量の合計(mm),降水量の合計(mm),降水量の合計(mm),降水量の合計(mm),降水量の合計(mm),降水量の合計(mm),\
降水量の合計(mm),降水量の合計(mm)
,,現象なし情報,品質情報,均質番号,,現象なし情報,品質情報,均質番号
2020/1/1,2.5,0,8,1,0,1,8,1
2020/1/2,80.0,0,2,1,1.0,0,5,1
""".encode("cp932"),
        ("2020-01-01", ["北", "南"]),
        {"降水量の合計": [2.5, nan]},
    ),
    "Climpact": (
        "port.txt",
        "1995 12 31 -99.9 28.5 20.5 / 1996 1 1 4.7 30 -99.9",
        ("1995-12-31", ["port"]),
        {"prcp": [nan, 4.7], "tmax": [28.5, 30], "tmin": [20.5, nan]},
    ),
    "CPT stations": (
        "c.tsv",
        "xmlns:cpt=http://iri.columbia.edu/CPT/v10/ / cpt:nfields=1 / cpt:field=prcp, cpt:nrow=2, cpt:ncol=2, "
        "cpt:row=T, cpt:col=station, cpt:units=mm, cpt:missing=-1 / \tA B\tC / cpt:X\t36\t37 / cpt:Y\t-1\t-2 / "
        "2018-12/2019-02\t-1\t5 / 2019-12/2020-02\t310.5\t6",
        ("2018-12-01", ["A B", "C"]),
        {"prcp": [nan, 310.5]},
    ),
    "CPT indices": (
        "c.tsv",
        "cpt:field=index, cpt:nrow=2, cpt:ncol=2, cpt:row=T, cpt:col=index / \tnino\tiod / 2020-01\t0.5\t0.1 / "
        "2020-02\t0.4\t0.2",
        ("2020-01-01", ["c"]),
        {"nino": [0.5, 0.4], "iod": [0.1, 0.2]},
    ),
    "CDT": (
        "cdt.csv",
        "ID,a,b / LON,36.1,37.5 / LAT,-1.2,-2.9 / 20200101,0.5,1 / 20200102,-99,2",
        ("2020-01-01", ["a", "b"]),
        {"value": [0.5, nan]},
    ),
    "Earth Engine": (
        "ee.csv",
        "system:index,NDVI,.geo / 2020_01_01_0,0.5, / 2020_01_01_1,0.7, / 2020_01_17_0,0.6, / 2020_01_17_1,0.8,",
        ("2020-01-01", ["0", "1"]),
        {"NDVI": [0.5, 0.6]},
    ),
}


@pytest.mark.parametrize("publisher", LAYOUTS)
def test_a_published_layout_reads_as_it_is_documented(publisher, save):
    name, text, (first, places), expected = LAYOUTS[publisher]
    data = kt.read(save(text, name))
    assert (pd.Timestamp(data.time.values[0]), list(data.location.values)) == (pd.Timestamp(first), places)
    assert {name for name in data if "time" in data[name].dims} == set(expected)
    for variable, values in expected.items():
        np.testing.assert_allclose(data[variable].isel(location=0), values, err_msg=variable)


@pytest.mark.parametrize(
    ("publisher", "point"),
    [("KNMI", (52.2, 5.3)), ("SMHI hourly", (68.3, 18.8)), ("Met Office", (54.1, -1.5)), ("CPT stations", (-1, 36))],
)
def test_coordinates_come_from_above_the_table(publisher, point, save):
    name, text, *_ = LAYOUTS[publisher]
    data = kt.read(save(text, name))
    assert (data.lat.values[0], data.lon.values[0]) == point


@pytest.mark.parametrize("publisher", ["GHCN .dly", "nClimDiv counties", "ISD-Lite", "Climpact", "CPT stations", "CDT"])
def test_a_file_that_was_cut_short_is_refused(publisher, save):
    name, text, *_ = LAYOUTS[publisher]
    more = "\n1996 1 2 0 30 20" * 4 if publisher == "Climpact" else " / 20200103,1,2" * (publisher == "CDT")
    with pytest.raises(kt.DataError, match=r"row \d"):
        kt.read(save((text + more)[: -12 if "GHCN" in publisher or "ISD" in publisher else -2 - len(more[:1])], name))


def test_a_cpt_grid_with_two_fields(read):
    tags = "cpt:nrow=2, cpt:ncol=2, cpt:row=Y, cpt:col=X, cpt:missing=-999."
    blocks = [
        f"cpt:field={field}, cpt:T=2020-0{month}, {tags} / \t150\t152 / 2\t{month}\t-999 / 0\t3\t{value}"
        for month in (1, 2)
        for field, value in (("sst", 4), ("slp", 5))
    ]
    data = read("xmlns:cpt=http://iri.columbia.edu/CPT/v10/ / " + " / ".join(blocks))
    np.testing.assert_array_equal(data.sst, [[[1, nan], [3, 4]], [[2, nan], [3, 4]]])
    assert data.slp.sel(lat=0, lon=152).values.tolist() == [5, 5]


def test_six_numbers_that_are_not_climpact_are_refused(read):
    with pytest.raises(kt.DataError, match="Add a row of names"):
        read("2020 1 1 0 5.5 80 / 2020 1 1 1 5.0 82 / 2020 1 1 2 4.5 85")


def test_an_archive_of_the_dwd_is_read_without_its_metadata(tmp_path):
    with zipfile.ZipFile(tmp_path / "dwd.zip", "w") as archive:
        archive.writestr("produkt.txt", LAYOUTS["DWD monthly"][1].replace(" / ", "\n"))
        archive.writestr("Metadaten_Fehlwerte.txt", "Stations_ID;Von_Datum;Anzahl\n44;13.01.1950;3\n")
    assert list(kt.read(tmp_path / "dwd.zip")) == ["MO_RR"]


def test_partitioned_parquet_gets_its_columns_from_its_folders(tmp_path):
    frame = pd.DataFrame({"date": pd.date_range("2020-12-31", periods=2).repeat(2), "rain": [1.0, 2, 3, 4]})
    frame = frame.assign(station=["007", "A b"] * 2, year=frame.date.dt.year, batch=7)
    frame.to_parquet(tmp_path / "daily.parquet", partition_cols=["station", "year", "batch"])
    data = kt.read(tmp_path / "daily.parquet")
    assert list(data) == ["rain"] and list(data.location.values) == ["007", "A b"]
    assert data.rain.values.tolist() == [[1, 2], [3, 4]]


def test_a_new_format_is_one_file_and_one_line(save, monkeypatch, tmp_path):
    def read_toy(file, options):
        rows = {number: line.split("~") for number, line in file.lines(options).items() if number > 1}
        yield file.table(pd.DataFrame(list(rows.values()), list(rows), ["station", "date", "rain (mm)"]))

    toy = Format(lambda file: file.head[0] == "TOY", read_toy, names=r".*\.toy")
    monkeypatch.setattr("keras_tsconet.io.tables.formats.registry.FORMATS", [toy, *FORMATS])
    save("TOY / A~2020-01-07~1 / A~2020-01-08~-1 / A~2020-01-09~2 / A~2020-01-10~4", "in/a.toy")
    arguments = ["inspect", str(tmp_path / "in"), "--resample", "2 days", "--out", str(tmp_path / "out.csv")]
    result = CliRunner().invoke(main, arguments)
    assert "amount" in result.output
    assert pd.read_csv(tmp_path / "out.csv").rain.tolist() == [1, 6]
