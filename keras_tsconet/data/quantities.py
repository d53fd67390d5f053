"""What a variable measures, from its CF attributes and its name, and the values that this can take on Earth."""

import math
import re
import unicodedata
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

from keras_tsconet.data.units import canonical

Attributes: TypeAlias = Mapping[str, object] | Mapping[Hashable, object]
Limits: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Quantity:
    """A thing that is measured.

    Attributes:
        name: What messages call it.
        stems: A pattern found anywhere in the names that it goes by, which are in lower case and without accents.
        words: A pattern of its abbreviations, which must be whole words.
        adds_up: Whether its values are summed over time.
        limits: What is possible, by canonical units. Those under "" hold whatever the units are.
    """

    name: str
    stems: str
    words: str = ""
    adds_up: bool = False
    limits: Mapping[str, Limits] = field(default_factory=dict, hash=False)

    def possible(self, units: object) -> Limits:
        """The lowest and highest value that is physically possible in these units."""
        return self.limits.get(canonical(units), self.limits.get("", (-math.inf, math.inf)))


_DESCRIPTIONS = ("standard_name", "long_name", "description")
_NOT_NEGATIVE = {"": (0, math.inf)}
OTHER = Quantity(
    "something else",
    r"anomal|departure|standardi[sz]ed|percentile|probab|precipprob|precipitable|fraction|tendency|difference|uncertaint|radiat",
    r"anom|ano|spi|spei|index|prob|frac|diff|std|sd|stdev|error|type|form|dtr|range|deficit|zscore|rad",
)
DIRECTION = Quantity(
    "a direction",
    r"direction|direcao|direccion|direzione|richtung|richting|riktning|winddir|風向|风向|풍향|направление",
    r"wd|win d|wdir|dir|drct|wdf|mwd|ddvec|ddd|dd[dx]? ?car|dxy|dxi",
    limits={"": (0, 360)},
)
PRECIPITATION = Quantity(
    "precipitation",
    r"precip|prcp|prectot|(?<!ter)(?<![gdtb])(?<!bah)(?<!uk)rain|niederschlag|neerslag|nederbord|nedbor|lluvia|chuva"
    r"|pluie|nedbør|sademaara|pluvio|pioggia|hujan|yagis|осадк|降水|降雨|강수",
    r"ppt|pr|pre|prec|pcp|pcpn|tp|rr|rrr|rsk|r f|rf|rfe|apcp|opad|sade",
    adds_up=True,
    limits=_NOT_NEGATIVE,
)
TEMPERATURE = Quantity(
    "a temperature",
    r"temperat|dew ?point|температур|気温|气温|기온",
    r"temp|t ?(max|min|mean|avg|med|air|dew|mp)|(max|min|mean|air|avg) ?te?mp|tas(max|min)?|[td] m|m[xn] t|tmx|tmn|tx"
    r"|air t|tg|sst|dewp|suhu",
    limits={"degC": (-95, 95), "degF": (-140, 200), "K": (170, 370), "": (-140, 370)},
)
GUST = Quantity(
    "a gust",
    r"gust|rajada|rafale|racha|raffica|windspitze|windstoot|puuska|vindkast|瞬間|순간",
    r"wsf|fxi|wpgt|gst",
    limits=_NOT_NEGATIVE,
)
WIND_SPEED = Quantity(
    "a wind speed",
    r"wind ?spe?e?d|windgeschwindigkeit|windsnelheid|velocidad|vindhastighet|風速|风速|풍속",
    r"wspd|wdsp|mxspd|awnd|sknt|ws|sfc wind",
    limits={"m s-1": (0, 120), "kt": (0, 240), "km h-1": (0, 430), "mph": (0, 270), "": (0, math.inf)},
)
HUMIDITY = Quantity(
    "humidity",
    r"humid|humed|umidade|umidita|feuchte|vochtigheid|fuktighet|湿度",
    r"rh|rhum|hurs|relh",
    limits={"": (0, 100)},
)
LYING_SNOW = Quantity(
    "snow on the ground",
    r"(?<!new )snow ?(depth|pack|cover|water|on g|height|amount)|(depth|height) of snow|schneehohe|sneeuwdek|snodjup"
    r"|snødybde|lumensyvyys|neige au sol|積雪|积雪|적설",
    r"snwd|sndp|swe|wesd|wteq|snd|sde|snw",
    limits=_NOT_NEGATIVE,
)
TOTAL = Quantity("a total", "", r"sum|total", adds_up=True)
# The first that matches is taken, so "snow depth" comes before "snow", and "precipitation" before "total".
QUANTITIES = (
    OTHER,
    DIRECTION,
    GUST,
    Quantity("cloud cover", r"cloud|nebulos|bewolk|bedeckung", limits={"%": (0, 100), "okta": (0, 9)}),
    Quantity("a property", r"density|albedo|ozone|moisture|total column|precipcover|sun (elev|angle|azim|alti)"),
    LYING_SNOW,
    Quantity(
        "sunshine",
        r"sunshine|sonnenschein|zonneschijn|insolacao|insolacion|ensoleillement|日照|일조",
        r"sun|tsun|sund",
        adds_up=True,
        limits=_NOT_NEGATIVE,
    ),
    Quantity("degree days", r"deg(ree)? days", r"gdd|hdd|cdd", adds_up=True, limits=_NOT_NEGATIVE),
    Quantity("a count of days", r"(frost|rain|wet|dry) ?days|days (of|with)", adds_up=True, limits=_NOT_NEGATIVE),
    Quantity("evaporation", r"evap|verdunstung|verdamping", r"pet|aet|eto|etp|etr|evp|^et", adds_up=True),
    PRECIPITATION,
    Quantity("snowfall", r"snowfall|neuschnee|降雪", r"snow", adds_up=True, limits=_NOT_NEGATIVE),
    Quantity("runoff", r"runoff", adds_up=True),
    HUMIDITY,
    Quantity(
        "air pressure",
        r"(sea level|station|surface|barometric) pressure$|^(air )?pressure$|luftdruck|luchtdruk",
        r"slp|stp|mslp|psl|^press?$",
        limits={"hPa": (100, 1100), "Pa": (1e4, 1.1e5), "": (10, math.inf)},
    ),
    Quantity("a pressure", r"pressure|pressao|presion|pression|druck|気圧", r"msl|pres"),
    TEMPERATURE,
    WIND_SPEED,
    Quantity("a flow", r"discharge|streamflow|abfluss|caudal|vazao", r"flow|debit"),
    TOTAL,
)


@lru_cache(maxsize=4096)
def plain_words(text: str) -> str:
    """A name as lower-case words without accents, digits or punctuation: "max temp" for "MaxTemp_2"."""
    text = re.sub(r"(?i)(?<=\d)[ _-]?min(?![a-z])", "", text)  # ten minutes are no minimum
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold())
    bare = unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", spaced))
    return " ".join(re.findall(r"[^\W\d_]+", bare))


def descriptions(name: str, attrs: Attributes) -> list[str]:
    """The standard name, the long name and the name, as plain words. The first is the most to be trusted."""
    given = {str(key): str(value) for key, value in attrs.items() if key in _DESCRIPTIONS}
    long_name = given.get("long_name") or given.get("description", "")
    return [plain_words(text) for text in (given.get("standard_name", ""), long_name, name)]


def quantity_of(name: str, attrs: Attributes) -> Quantity | None:
    """What a variable measures, or None if neither its attributes nor its name tell.

    Example:
        >>> quantity_of("RH", {}).name, quantity_of("RH", {"long_name": "Daily precipitation amount"}).name
        ('humidity', 'precipitation')
    """
    standard, long, own = map(_named, descriptions(name, attrs))
    if long and long.name == "sunshine" and "sd" in plain_words(name).split():  # DWD's SD is no standard deviation
        return long
    found = [quantity for quantity in (standard, None if long is TOTAL else long, own) if quantity]
    return OTHER if OTHER in found else next(iter(found), None)


@lru_cache(maxsize=4096)
def _named(text: str) -> Quantity | None:
    if re.search(r"\b(snow|rain)\w* temp(erature)?\b", text):
        return TEMPERATURE
    for quantity in QUANTITIES:
        if re.search("|".join(filter(None, [quantity.stems, quantity.words and rf"\b({quantity.words})\b"])), text):
            return quantity
    return None
