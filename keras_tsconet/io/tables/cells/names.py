"""The usual names of columns and months, and the units that may follow a name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from keras_tsconet.data.units import is_unit
from keras_tsconet.io.tables.table import as_text

_LABEL = r"(name|id|code|no|nr|num|number|abbr|namn|nummer)?"
_OWNER = r"(station|stn|site|decimal|geo)?"
_DEGREES = r"(dd|deg|degs|degrees?|decimal|dec|wgs84|(degrees?)?(north|east|south|west)|{})?"
_PATTERNS = {
    "date": r"(obs|observation|valid|local|utc|sample|start|mess)?(date|time|datetime|timestamp|datum)(utc|local|gmt"
    r"|lst|start)?|dates|ds|fecha|data|zeit|zeitstempel|tanggal|tarih|period|periode|periodo|timeperiod|yearmonth"
    r"|monthyear|yyyymm(dd)?(hh)?(mm)?|aaaamm(jj)?(hh)?(mn)?|jjjjmm(tt)?|messdatumbeginn|referencetime(stamp)?"
    r"|representativt?(dygn|manad)|дата|日期|时间|日付|年月日|날짜|일시",
    "step": r"step|timestep|timeindex|t",
    "year": r"years?|yr|yyyy|yy|jahr|ano|anio|annee|anno|jaar|tahun|vuosi|rok|год|年",
    "month": r"months?|mo|mon|mth|mnth|monat|mes|mois|mese|maand|bulan|kk|kuukausi|miesiac|месяц|月",
    "day": r"day|dy|dayofmonth|tag|dia|jour|giorno|dag|pv|paiva|dzien|день|日",
    "doy": r"doy|dayofyear|yday|jday|julian|julianday",
    "quarter": r"quarter|qtr",
    "week": r"week|wk|isoweek|weekofyear",
    "hour": r"(hour|hr|hh|hhmm|hrmn|stunde|hora|heure|uhrzeit|timeofday|uur|klo|tid)(utc|gmt|local|lst|ending)?",
    "minute": r"minute",
    "calendar": r"calendar",
    "lat": rf"{_OWNER}(lat|latitude|latitud|latitudine|breite|breitengrad|широта|纬度)" + _DEGREES.format("n|s"),
    "lon": rf"{_OWNER}(lon|long|lng|longitude|longitud|longitudine|lange|laenge|langengrad|долгота|经度)"
    + _DEGREES.format("e|w"),
    "location": r"(location|loc|stations?|stn|site|place|gauge|gage|estacion|estacao|stazione|standort|messstelle|ort"
    rf"|wmo|станция){_LABEL}|.*(station|site)(name|id|code|number)|uniqueid|usaf|staid|numposte|indicativo"
    r"|observationstation|kodstacji|stid|stno|stasjon|havaintoasema|(codigo|nombre)estacion|estacaocodigo|지점",
    "area": r"(city|town|village|point|feature|plot|farm|sensor|well|basin|catchment|ciudad|cidade|ville|stadt"
    rf"|municipality|county|district|(sub)?division|province|state|region|country|zone){_LABEL}|name|entity|nombre"
    r"|nome|nom(usuel)?|id|code",
    "variable": rf"(variable|var|parameter|param|elem(ent)?|datatype|measure|metric|indicator|pollutant){_LABEL}",
    "value": r"values?|val|obsvalue|datavalue|valor|valeur|wert|reading|result|samplemeasurement",
    "units": r"units?(ofmeasure)?|uom",
    "elevation": r"(stations?|site)?(elev|elevation|alti?|altitude?|hohe|hoehe|orography)(m|ft|masl|meters|metres)?",
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
TIME_ROLES = ("date", "step", "year", "month", "day", "doy", "quarter", "week")
PLACE_ROLES = ("location", "area")

_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt maret",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus agustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
)
_MONTH_OF = {
    spelling: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # French for both June and July
}

_INITIALS = "JFMAMJJASOND" * 2
# A season of two or three months is dated by its middle month, or its second, as NOAA dates it: DJF 2015 is January.
_MONTH_OF_SEASON = {_INITIALS[first : first + size]: (first + 1) % 12 + 1 for first in range(12) for size in (2, 3)}
MARK = " (variable)"  # after a name, says that the column is a variable whatever it is called
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", re.DOTALL)


def simplify(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", name.casefold()) if c.isalnum())
    return unicodedata.normalize("NFC", "".join(letters))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """What a column of this name usually holds."""
    if name.endswith(MARK):
        return None
    if "/" in name and len(roles := set(map(role_of, name.split("/")))) == 1 and None not in roles:
        return roles.pop()  # a name in two languages
    match = _BRACKETED.fullmatch(name)
    key = simplify(match[1] if match else name)
    if key == "t" and name != "t":  # a capital T, or one with units, is a temperature
        return None
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(key)), None)


def month_of(name: str) -> int | None:
    return _MONTH_OF.get(simplify(name))


def month_of_season(name: str) -> int | None:
    return _MONTH_OF_SEASON.get(name.strip().upper())


def split_unit(name: str) -> tuple[str, str]:
    """The two parts of "rain (mm)". Brackets that hold no unit belong to the name."""
    if name.endswith(MARK):
        return name.removesuffix(MARK), ""
    match = _BRACKETED.fullmatch(name)
    return (match[1], match[2].strip()) if match and match[1] and is_unit(match[2].strip()) else (name, "")


def natural_order(name: str) -> tuple[list[str | int], str]:
    """A sorting key that ignores case and puts "s2" before "s10"."""
    pieces = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(piece) if number % 2 else piece for number, piece in enumerate(pieces)], name


def unique_names(cells: Iterable[object]) -> list[str]:
    """Names for all columns. A blank becomes "column 3"; a repeat gets " #2", and is judged once its cells are read."""
    names = [re.sub(r"\s+", " ", as_text(cell)) or f"column {number}" for number, cell in enumerate(cells, 1)]
    key_names = {name.lower(): name for name in names}
    if "time" in key_names and "location" in key_names and key_names["time"] != "time":
        recase = str.upper if key_names["time"].isupper() else str.title
        if all(name == recase(name) for name in key_names.values() if not is_unnamed(name)):
            names = [name.lower() for name in names]  # our own layout, with the whole header put in another case
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        seen[name] += 1
        names[index] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return names


def is_unnamed(name: str) -> bool:
    return re.fullmatch(r"column \d+|Unnamed: \d+|\.\.\.\d+", name) is not None
