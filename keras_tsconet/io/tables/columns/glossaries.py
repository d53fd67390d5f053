"""The abbreviations with which weather services head their columns, where the files do not explain them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Term(NamedTuple):
    """What a column, or an element in a column of elements, stands for."""

    long_name: str
    units: str = ""
    scale: float = 1
    missing: tuple[float, ...] = ()


@dataclass(frozen=True)
class Glossary:
    """One publisher's words. Each pattern must match a whole name, in any letter case.

    Attributes:
        signs: A table is this publisher's if each of these matches one of its columns.
        terms: The variables. The first pattern that matches is taken.
        aside: What is no measurement.
        failed: For columns of flags, those that reject the value.
        options: Keywords of `read` that these files need. One that names absent columns is passed over.
    """

    signs: tuple[str, ...]
    terms: Mapping[str, Term] = field(default_factory=dict)
    aside: str = ""
    failed: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    options: tuple[tuple[str, str], ...] = ()


_RAIN, _DIRECTION = Term("precipitation", "mm"), Term("wind direction", "degree")
_SUN, _GUST, _HUMIDITY = Term("sunshine duration", "h"), Term("wind gust", "m/s"), Term("relative humidity", "%")
_HIGH, _LOW, _MEAN = (Term(f"{word}temperature", "degC") for word in ("maximum ", "minimum ", ""))
_WIND, _SNOW = Term("wind speed", "m/s"), Term("snow depth", "cm")


def _tenths(term: Term) -> Term:
    return term._replace(scale=0.1)


# These units hold in the archive. Climate Data Online converts them, and `publishers` tells which a table has.
GHCN = Glossary(
    (),
    {
        "PRCP": _tenths(_RAIN),
        "SNOW": Term("snowfall", "mm"),
        "SNWD": Term("snow depth", "mm"),
        "TMAX|MXPN|SX\\d\\d": _tenths(_HIGH),
        "TMIN|MNPN|SN\\d\\d": _tenths(_LOW),
        "TAVG|TOBS|TAXN|ADPT|AWBT": _tenths(_MEAN),
        "ASLP|ASTP": Term("pressure", "hPa", 0.1),
        "AWND": _tenths(_WIND),
        "WSF.": _tenths(_GUST),
        "WDF.|AWDR": _DIRECTION,
        "EVAP": Term("pan evaporation", "mm", 0.1),
        "WESD": Term("snow water equivalent", "mm", 0.1),
        "WESF": Term("water equivalent of snowfall", "mm", 0.1),
        "TSUN": Term("sunshine duration", "min"),
    },
    aside=r"W[TV]\d\d|PGTM|FMTM|D[AW](PR|SF|TN|TX|EV|WM)|MD(PR|SF|TN|TX|EV|WM)",
    failed={"Q.?FLAG": tuple("DGIKLMNORSTWXZ")},
)

GLOSSARIES = (
    Glossary(  # NOAA's Global Summary of the Day
        ("FRSHTT", "MXSPD|WDSP|DEWP|SNDP"),
        {
            "TEMP|DEWP": Term("temperature", "degF", missing=(9999.9,)),
            "MAX": Term("maximum temperature", "degF", missing=(9999.9,)),
            "MIN": Term("minimum temperature", "degF", missing=(9999.9,)),
            "SLP": Term("sea-level pressure", "hPa", missing=(9999.9,)),
            "STP": Term("station pressure", "hPa", missing=(999.9, 9999.9)),
            "VISIB": Term("visibility", "miles", missing=(999.9,)),
            "WDSP": Term("wind speed", "kt", missing=(999.9,)),
            "MXSPD": Term("maximum wind speed", "kt", missing=(999.9,)),
            "GUST": Term("wind gust", "kt", missing=(999.9,)),
            "PRCP": Term("precipitation", "in", missing=(99.99,)),
            "SNDP": Term("snow depth", "in", missing=(999.9,)),
        },
        aside="FRSHTT",
    ),
    Glossary(  # NOAA's Global Summary of the Month, and of the Year
        ("STATION", "EM(XP|XT|NT|SN|SD)|(HT|CL)DD|D[PTX]\\d\\d"),
        {
            "EMXP": Term("highest daily precipitation"),
            "EMSN": Term("extreme maximum of daily snowfall"),
            "EMSD": Term("extreme maximum snow depth"),
            "EMXT": Term("extreme maximum temperature"),
            "EMNT": Term("extreme minimum temperature"),
            "(HT|CL)DD": Term("degree days"),
            "D[PTX]\\d\\d|DSN[DW]|DY(FG|HF|TS)": Term("days with a threshold passed"),
        },
        aside="DY(NT|SD|SN|XP|XT)",
    ),
    Glossary(  # Deutscher Wetterdienst
        ("STATIONS_ID", "MESS_DATUM.*"),
        {
            "RSK?|R1|RWS_10|RS_0[15]|(MO|JA)_RR": _RAIN,
            "SDK|SD_10|(MO|JA)_SD_S": _SUN,
            "SD_SO": Term("sunshine duration", "min"),
            "MX_RS": Term("highest daily precipitation", "mm"),
            "MX_TX": Term("absolute maximum temperature", "degC"),
            "MX_TN": Term("absolute minimum temperature", "degC"),
            "SD_STRAHL": Term("sunshine duration"),
            "SHK?_TAG": _SNOW,
            "NSH_TAG|(MO|JA)_NSH": Term("snowfall", "cm"),
            "FX|FX_10|FX_911|MX_FX": _GUST,
            "FM|FF?|FF_10": _WIND,
            "DD?|D[DX]_10": _DIRECTION,
            "TXK|TX_10|(MO|JA)_TX": _HIGH,
            "T[NG]K|TN_10|(MO|JA)_TN": _LOW,
            "TMK|TT|TT_TU|TT_10|(MO|JA)_TT": _MEAN,
            "UPM|RF_TU|RF_10": _HUMIDITY,
            "NM|V_N": Term("cloud cover", "okta", missing=(-1,)),
            "PM|P0?|PP_10": Term("pressure", "hPa"),
        },
        aside="RSK?F|RS_IND.*|RWS_IND.*|WRTR|V_N_I|WW|eor|MESS_DATUM_ENDE",
    ),
    Glossary(  # KNMI, where the legend was cut off
        ("STN", "YYYYMMDD"),
        {
            "R[HD]": _tenths(_RAIN),
            "SQ": _tenths(_SUN),
            "DR": Term("precipitation duration", "h", 0.1),
            "EV24": Term("evapotranspiration", "mm", 0.1),
            "DD|DDVEC": _DIRECTION,
            "FXX?": _tenths(_GUST),
            "F[GHF]|FHVEC": _tenths(_WIND),
            "TX": _tenths(_HIGH),
            "TN|T10N": _tenths(_LOW),
            "T[GD]?": _tenths(_MEAN),
            "PG?": Term("sea-level pressure", "hPa", 0.1),
            "UG?": _HUMIDITY,
        },
        aside="(FH[XN]|FX|T[NX]|T10N|RHX|P[XN]|VV[NX]|U[XN])H|SX|WW|IX",
    ),
    Glossary(  # the European Climate Assessment & Dataset
        ("SOUID|STAID", "Q_.."),
        {"RR": _tenths(_RAIN), "TX": _tenths(_HIGH), "TN": _tenths(_LOW), "TG": _tenths(_MEAN), "SS": _tenths(_SUN)},
        failed={"Q_..": ("1", "9")},
    ),
    Glossary(  # Météo-France
        ("NUM_POSTE|POSTE", "AAAAMM.*|DATE"),
        {
            "RR1?": _RAIN,
            "INST?": Term("sunshine duration", "min"),
            "DRR1?": Term("precipitation duration", "min"),
            "ETP(MON|GRILLE)?": Term("evapotranspiration", "mm"),
            "NEIGETOT(X|06)?": _SNOW,
            "HNEIGEF": Term("snowfall", "cm"),
            "DD2?|DX[YI](2|3S)?": _DIRECTION,
            "FX[YI](2|3S)?": _GUST,
            "FF2?M?": _WIND,
            "TX": _HIGH,
            "TN": _LOW,
            "TM?|TNTXM": _MEAN,
            "UM?": _HUMIDITY,
        },
        aside="H(T[NX]|X[YI]|FXI|U[NX]).*|.*DAT|STATUS_.*|WW|W[12]",
        failed={"Q.+": ("2",)},
        options=(("location_column", "POSTE"),),
    ),
    Glossary(  # AEMET
        ("indicativo", "fecha"),
        {
            "prec": _RAIN,
            "sol": _SUN,
            "dir": Term("direction of the gust", "degree", 10, (88, 99)),
            "racha": _GUST,
            "hr(Media|Max|Min)": _HUMIDITY,
        },
        aside="hora.+",
        options=(("missing", "Acum"),),
    ),
    Glossary(  # MeteoSwiss, whose codes end in the step and the statistic
        ("station_abbr|stn|abbr", r"(tre|rre|rka|sre|ure|fkl|dkl|fu3|hto|hns)\d{3}\w\w"),
        {
            r"(rre|rka)\d{3}.0": _RAIN,
            r"sre000[zhdm]0": Term("sunshine duration", "min"),
            r"hto\d{3}..": _SNOW,
            r"hns\d{3}..": Term("snowfall", "cm"),
            r"dkl\d{3}..": _DIRECTION,
            r"fkl\d{3}.[13]": _GUST,
            r"fu3\d{3}.[13]": Term("wind gust", "km/h"),
            r"tre\d{3}.x": _HIGH,
            r"tre\d{3}.n": _LOW,
            r"tre\d{3}.0": _MEAN,
        },
        aside=r"[qm](tre|rre|rka|sre|ure|fkl|dkl|fu3|hto|hns)\w+",
    ),
    Glossary(  # the Air Quality System of the US EPA
        ("State Code", "County Code", "Site Num"),
        options=(
            ("location_column", "State Code,County Code,Site Num"),
            ("time_column", "Date GMT,Time GMT"),
            ("value_column", "Arithmetic Mean"),
        ),
    ),
    Glossary(("Climate ID", "Date/Time.*"), options=(("missing", "<31"),)),  # Canada: no gust worth recording
    Glossary(  # Canada's web service
        ("CLIMATE_IDENTIFIER", "LOCAL_DATE"),
        {"DIRECTION_MAX_GUST|WIND_DIRECTION": _DIRECTION._replace(scale=10)},
        options=(("lat_column", "y"), ("lon_column", "x")),
    ),
    Glossary(  # GeoSphere Austria
        ("station", "tl_mittel|tlm(ax|in)|so_h"),
        {"so_h": _SUN, "sh(_manu)?": _SNOW, "shneu(_manu)?": Term("snowfall", "cm"), "ffx": _GUST},
    ),
    # Visual Crossing lists under "stations" those that each row was blended from.
    Glossary(("name", "datetime", "stations"), options=(("location_column", "name"),)),
    Glossary(("Bureau of Meteorology station number",), failed={"Quality": ("W", "S")}),
    Glossary(("deseasonalized|trend", "decimal( date)?"), aside="decimal|s?t?dev|unc|.*_unc"),  # NOAA's trace gases
    Glossary(("tavg|dwpt|rhum", "prcp", "wpgt|tsun"), {"snow": Term("snow depth")}, aside="coco"),  # Meteostat
    Glossary(
        ("valid", "p01[im]"), {"p01i": Term("precipitation", "in"), "p01m": _RAIN}
    ),  # airports' reports, from Iowa
    Glossary(("WBANNO", "CRX_VN"), {"P_(DAILY_|MONTHLY_)?CALC": _RAIN}, aside="CRX_VN"),  # US Climate Reference Network
    Glossary(("TIMESTAMP(_START)?", "TA_(F|ERA)"), {"P(_F|_ERA)?": _RAIN}),  # FLUXNET
    Glossary(("Date2", "Smx|Srn"), aside="S(mx|mn|rn|ev|sl|vp|sp|es)"),  # SILO
    Glossary(("CIMIS Region",), aside="Jul", failed={r"qc( #\d+)?": ("R", "S")}),  # California's irrigation network
    Glossary(  # NOAA's buoys
        ("WDIR", "WSPD", "GST"),
        {
            "WSPD": _WIND._replace(missing=(99,)),
            "GST": _GUST._replace(missing=(99,)),
            "WVHT|DPD|APD|VIS|TIDE": Term("", missing=(99,)),
            "[AW]TMP|DEWP": _MEAN._replace(missing=(999,)),
        },
        options=(("time_column", "YY,MM,DD,hh,mm"), ("missing", "MM")),
    ),
)
