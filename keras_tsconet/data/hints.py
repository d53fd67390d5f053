"""What a variable's name and attributes suggest about its possible values. The data has the last word."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from keras_tsconet.data.kinds import Kind, kind_of
from keras_tsconet.data.quantities import OTHER, TEMPERATURE, quantity_of
from keras_tsconet.data.units import canonical

# Short names that run a quantity and a statistic together, as agencies and models write them.
_SPELLED_OUT = {
    "t min": "tn tnk tmn tmmn mn2t",
    "t": "tg tm tmk",
    "t max": "tx txk tmx tmmx mx2t",
    "rh min": "un rmin",
    "rh": "ug",
    "rh max": "ux rmax",
    "wind": "fg ff fm awnd wdsp",
    "gust": "fx fxx fg10 i10fg wsfg",
    "dew": "t2mdew",
    "wetbulb": "t2mwet",
}
_RANKS = {
    -1: r"min(im[a-z]*)?|(?<!f)low(est|er)?\b",
    1: r"max(im[a-z]*)?|high(est|er)?\b",
    0: r"mean|avg|average|ave\b|med(ia)?\b",
}
_FILLERS = r"\b(air|daily|monthly|hourly|near|surface|speed|point|of|at|deg[cfk]?|[cfk]|m|s|ms|pct)\b"
_STEMS = {
    "dew": r".*dew.*|td|tdps|d2m?|dpt",
    "wetbulb": r"(t|temp[a-z]*)?wetbulb.*|twb?",
    "gust": r".*gust.*",
    "temperature": r"t|ta|tas|tair|tmp|(air)?temp(erat[a-z]*)?|t2m?|2mt(emperature)?",
    "humidity": r"rh(um)?(2m?)?|hurs?|(rel(ative)?)?hum(idity)?",
    "wind": r"(sfc)?wind(speed|spd)?(\d+m?)?|ws(pd)?(\d+m?)?|si10",
}
_BELOW = {("dew", "wetbulb"), ("dew", "temperature"), ("wetbulb", "temperature"), ("wind", "gust")}
_SIGNED = r"anom|change|diff|tendency|index|\bnet\b|balance|component|ward\b|zonal|meridional|\b[uv]\d*m?\b|\blog"
_THERMAL = r"temperature|dew|bulb|chill"
_NEVER_NEGATIVE = (
    r"snow|flow\b|discharge|runoff|wind|\bpm ?\d|\b(no2|nox|so2|o3|co|rsds|ssrd|ghi|srad)\b|ozone|concentration"
    r"|radiation|irradiance|solar|allsky sfc|visibility|moisture"
)
_SHARES = r"humid|\b(tcc|clt|cld|sic|siconc)\b|cover|fraction"


@dataclass(frozen=True)
class Hints:
    """What a variable's name and attributes suggest.

    Args:
        stem: The quantity without its statistic: `temperature` for both `tmin` and `T2M_MAX`.
        rank: -1 for a minimum, 1 for a maximum, else 0.
        units: In their canonical spelling; empty if unknown.
        kind: See `kinds.Kind`.
        is_temperature: Whether it is one, so that its zero is arbitrary.
        never_negative: Whether such a quantity starts at zero.
        ceilings: The tops of the scales on which it may be given, rising: 1 and 100 for humidity.

    Example:
        >>> Hints.of("T2M_MIN", {}).lies_below(Hints.of("tmax", {}))
        True
    """

    stem: str
    rank: int
    units: str
    kind: Kind
    is_temperature: bool
    never_negative: bool
    ceilings: tuple[float, ...]

    @classmethod
    def of(cls, name: str, attrs: Mapping[str, str]) -> "Hints":
        """From a variable's name, and its `units`, `long_name` and `standard_name`."""
        titles = [_words(title) for title in (name, attrs.get("long_name"), attrs.get("standard_name")) if title]
        parsed = [_stem_and_rank(title) for title in titles]
        stem, rank = next((pair for pair in parsed if pair[0] in _STEMS), parsed[0])
        units, kind, quantity = canonical(attrs.get("units", "")), kind_of(name, attrs), quantity_of(name, attrs)
        text = " ".join([*titles, stem, units.lower()])
        thermal = quantity is TEMPERATURE or units in ("K", "degC", "degF") or bool(re.search(_THERMAL, text))
        signed = thermal or kind == Kind.DIRECTION or bool(re.search(_SIGNED, " ".join(titles)))
        is_share = re.search(_SHARES, text) or (quantity and "%" in quantity.limits)
        ceilings = (8,) if re.search("okta|octa", text) else (100,) if units == "%" else (1, 100) if is_share else ()
        from_zero = quantity.possible(units)[0] == 0 if quantity else False
        from_zero |= quantity is not OTHER and bool(re.search(_NEVER_NEGATIVE, text))
        never_negative = not signed and (from_zero or bool(ceilings))
        return cls(stem, rank or parsed[0][1], units, kind, thermal, never_negative, () if signed else ceilings)

    def may_compare(self, other: "Hints") -> bool:
        """Whether nothing says that the two are on different scales."""
        same_units = self.units == other.units or not (self.units and other.units)
        return same_units and Kind.DIRECTION not in (self.kind, other.kind)

    def lies_below(self, other: "Hints") -> bool:
        """Whether the names alone put this below `other`: a minimum below a mean, the dew point below the air."""
        if self.stem == other.stem:
            return self.rank < other.rank
        return (self.stem, other.stem) in _BELOW and (self.rank <= other.rank or other.stem == "gust")

    def is_unlike(self, other: "Hints") -> bool:
        """Whether the names say that these are different things, so that no order could hold but by chance."""
        named = all(q.stem in _STEMS or q.never_negative for q in (self, other))
        return self.stem != other.stem and (named or self.never_negative != other.never_negative)


def _words(title: str) -> str:
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*\)|\[.*\]", " ", title).lower()).strip()
    return next((long for long, short in _SPELLED_OUT.items() if words in short.split()), words)


def _stem_and_rank(words: str) -> tuple[str, int]:
    rank = next((rank for rank, pattern in _RANKS.items() if re.search(pattern, words)), 0)
    stem = re.sub(_FILLERS, "", re.sub(_RANKS[rank], " ", words)).replace(" ", "")
    return next((known for known, pattern in _STEMS.items() if re.fullmatch(pattern, stem)), stem), rank
