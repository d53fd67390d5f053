"""Units as people spell them: whether text is one, whether two are the same, and what a rate is per."""

import re
import unicodedata
from collections import Counter
from functools import lru_cache

# Each unit's symbol, and its other spellings in lower case.
_SPELLINGS = {
    "degC": r"c|celsius|centigrade",
    "degF": r"f|fahrenheit",
    "K": r"k|kelvins?",
    "degree": r"deg|degrees?|degrees?true|degt|°|gr|grad|graus|grados",
    "%": r"%|percent|pct|percentage",
    "m": r"m|met(?:re|er)s?",
    "mm": r"mm|millimet(?:re|er)s?",
    "cm": r"cm|centimet(?:re|er)s?",
    "km": r"km|kilomet(?:re|er)s?",
    "in": r"in|inch|inches",
    "ft": r"ft|feet|foot",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "day": r"d|days?",
    "month": r"mo|mon|months?",
    "year": r"a|yr|years?",
    "hPa": r"hpa|mb|mbar|millibars?|hectopascals?",
    "Pa": r"pa|pascals?",
    "kt": r"kts?|kn|knots?",
    "W": r"w|watts?",
    "okta": r"oktas?|octas?",
}
_SYMBOLS = {symbol: re.compile(pattern) for symbol, pattern in _SPELLINGS.items()}
_AS_WRITTEN = re.compile(
    r"μm|um|[kmμu]?g|[km]pa|bar|inhg|mmhg|[km]?[wj]|kwh?|wh|l|ha|t|mph|pp[mb]|psu|cfs|miles|utc|gmt|lst"
)
_SHORTHAND = {"kph": "km/h", "kmh": "km/h", "mps": "m/s", "cumecs": "m3/s", "cms": "m3/s"}
_SHORTHAND |= {"ms-1": "m/s", "wm-2": "w/m2", "mmd-1": "mm/d", "mmday-1": "mm/d", "kgm-2s-1": "mm/s"}
_SCALE = re.compile(r"(?:deg(?:rees?)?|°)[ _.]*(?=(?:[cfk]|celsius|centigrade|fahrenheit|kelvin)\b)")
_FACTOR = re.compile(r"([a-zμ%°]+)(-?\d)?")
_SECONDS = {"s": 1, "min": 60, "h": 3600, "day": 86400}
_PER_TIME = r"\s*(?:/\s*({0})\b|\b({0})\s*(?:\^|\*\*)?-1|per ({0})\b)"
_RATE = re.compile(_PER_TIME.format("|".join(_SPELLINGS[unit] for unit in (*_SECONDS, "month", "year"))), re.I)


@lru_cache(maxsize=1024)
def _powers(text: str) -> dict[str, int] | None:
    """The exponent of each symbol, or None if the text is no unit."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold().replace("\u2212", "-")
    plain = _SCALE.sub("", re.sub(r"\*\*|\^", "", plain).strip()).replace("degrees_true", "deg")
    powers: Counter[str] = Counter()
    for number, part in enumerate(re.split(r"/|\bper\b", _SHORTHAND.get(plain, plain))):
        for word in re.split(r"[ .*·_]+", part.strip()):
            if not (factor := _FACTOR.fullmatch(word)):
                return None
            symbol = next((symbol for symbol, pattern in _SYMBOLS.items() if pattern.fullmatch(factor[1])), None)
            if symbol is None and not _AS_WRITTEN.fullmatch(factor[1]):
                return None
            powers[symbol or factor[1].replace("μ", "u")] += int(factor[2] or 1) * (-1 if number else 1)
    if powers["kg"] == 1 and powers["m"] == -2:  # a kilogram of water on a square metre is a millimetre deep
        powers.update({"kg": -1, "m": 2, "mm": 1})
    return {symbol: power for symbol, power in powers.items() if power}


def is_unit(text: str) -> bool:
    """Whether text, such as that in the brackets after a name, is a unit."""
    return text.casefold() not in ("a", "min", "mon") and _powers(text) is not None


def canonical(units: object) -> str:
    """One spelling for each unit. Text that is no known unit only loses its case and spaces.

    Example:
        >>> canonical("degrees Celsius"), canonical("mm/d"), canonical("kg m**-2 s**-1")
        ('degC', 'mm day-1', 'mm s-1')
    """
    powers = _powers(str(units))
    if powers is None:
        return _squashed(units)
    ordered = sorted(powers.items(), key=lambda item: (item[1] < 0, item[0]))
    return " ".join(symbol + ("" if power == 1 else str(power)) for symbol, power in ordered) or "1"


def same_units(one: object, other: object) -> bool:
    """Whether two spellings mean one unit, as `K` and `kelvin` do."""
    return canonical(one) == canonical(other) or _squashed(one) == _squashed(other)


def _squashed(units: object) -> str:
    return re.sub(r"[\s_*^]", "", str(units).casefold())


def for_display(units: object) -> str:
    """Units for the label of an axis: `°C` for `degC`, and nothing for a pure number."""
    return {"1": "", "degC": "°C", "degF": "°F", "degree": "°"}.get(canonical(units), str(units))


def rate_period(units: object) -> str | None:
    """What a rate is per: `"s"`, `"min"`, `"h"`, `"day"`, `"month"` or `"year"`. None if it is no rate."""
    found = _RATE.search(str(units))
    return None if found is None else canonical(next(filter(None, found.groups())))


def without_rate(units: object) -> str:
    """The units of a rate once it is summed over its steps: `mm` for `mm/day`."""
    return _RATE.sub("", str(units))
