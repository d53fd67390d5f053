"""Split written dates into their fields. Dates that differ only in their digits are split together, as arrays."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
import pandas as pd

from keras_tsconet.io.tables.cells.names import month_of
from keras_tsconet.io.tables.cells.numbers import is_number

_LONGEST = 44
_CLOCK = re.compile(
    r"(?<!0)(?P<hour>00?):(?P<minute>00)(:(?P<second>00)([.,]0+)?)? ?((?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)? ?"
    r"((?P<sign>[+-])(?P<zone_hour>00):?(?P<zone_minute>00)?)?"
)
_FILLER = re.compile(r"t|z|st|nd|rd|th|de|of|at|m|[年月日년월일]|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
# The fields of a date, by the lengths of its numbers: "2" also stands for one digit, "M" for a month's name.
# Z is the year that ends a span, y a short year and j the day of the year.
# a, b and c are in an order that only the whole column can tell.
_LAYOUTS = {
    **{
        "4": "Y",
        "42": "Ym",
        "24": "mY",
        "44": "YZ",
        "43": "Yj",
        "422": "Ymd",
        "4222": "Ymdh",
        "224": "abY",
        "222": "abc",
    },
    **{"M4": "Y", "4M": "Y", "M2": "y", "2M4": "dY", "M24": "dY", "4M2": "Yd", "2M2": "dy", "M22": "dy"},
    **{"4q2": "Yq", "q24": "qY", "2q4": "qY", "4w2": "Yw", "4w22": "Ywu"},
}
_PACKED = {6: "Ym", 7: "Yj", 8: "Ymd", 10: "Ymdh", 12: "Ymdhi", 14: "Ymdhis"}
_YEAR_FIRST = r"(1[5-9]|2[01])\d\d((0[1-9]|1[0-2])([0-3]\d)?)?"
_WIDTHS = {"Y": 4, "j": 3}
Span = tuple[int, int]


class Style(IntEnum):
    NO_DATE = 0
    PLAIN = 1
    SHORT_YEAR = 2
    DAY_OR_MONTH = 3  # `day` holds the first number and `month` the second
    ALL_SHORT = 4  # the same, and `year` holds the third, which may be the day


@dataclass
class Fields:
    style: np.ndarray
    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    second: np.ndarray  # of the day; negative if the clock is impossible
    zone: np.ndarray  # seconds ahead of UTC, NaN if not given


@dataclass(frozen=True)
class _Spelling:
    spans: dict[str, Span]
    month: int | None
    half: str | None
    zone_sign: int | None


def is_date(text: str) -> bool:
    """Whether the text is written like a date. A bare number is not."""
    return not text.isdigit() and _spelling(re.sub("[0-9]", "0", text)) is not None


def is_period(cell: str) -> bool:
    """Whether a column's name is a date or a year."""
    return is_date(cell) and not is_number(cell) if not cell.isdigit() else re.fullmatch(_YEAR_FIRST, cell) is not None


def dates_among(texts: np.ndarray) -> np.ndarray:
    """Which of the texts are written like a date or a plain number."""
    found = np.zeros(len(texts), bool)
    for members, shape, _ in _shapes(texts):
        found[members] = _spelling(shape) is not None or re.fullmatch(r"\s*-?0+([.,]0+)?\s*", shape) is not None
    return found


def split_dates(texts: np.ndarray) -> Fields:
    style, year, month, day, second = np.zeros((5, len(texts)), np.int64)
    fields = Fields(style, year, month, day, second, np.full(len(texts), np.nan))
    for members, shape, characters in _shapes(texts):
        if spelling := _spelling(shape):
            own = characters[members].T
            numbers = {field: _number(own[start:end]) for field, (start, end) in spelling.spans.items()}
            _fill(fields, members, numbers, spelling)
    return fields


def from_day_of_year(year: np.ndarray, day: np.ndarray, overflow: bool = False) -> tuple[np.ndarray, ...]:
    """Year, month and day. A day outside the year gets the month 0, unless it may `overflow`."""
    dates = (year - 1970).astype("M8[Y]").astype("M8[D]") + (day - 1).astype("m8[D]")
    months = dates.astype("M8[M]")
    years, month = np.divmod(months.astype(np.int64) + 12 * 1970, 12)
    return years, np.where((years == year) | overflow, month + 1, 0), (dates - months).astype(np.int64) + 1


def from_week(year: np.ndarray, week: np.ndarray, weekday: np.ndarray | int = 1) -> tuple[np.ndarray, ...]:
    """Year, month and day of an ISO week, whose first is the one with 4 January in it."""
    fourth = (year - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64) + 3
    years, month, day = from_day_of_year(year, 4 - (fourth + 3) % 7 + 7 * (week - 1) + weekday - 1, overflow=True)
    return years, np.where((week >= 1) & (week <= 53), month, 0), day


def _number(digits: np.ndarray) -> np.ndarray:
    number = np.zeros(digits.shape[1], np.int32)
    for digit in digits:
        number = 10 * number + (digit - ord("0")).astype(np.int32)
    return number.astype(np.int64)


def _fill(fields: Fields, members: np.ndarray, numbers: dict[str, np.ndarray], spelling: _Spelling) -> None:
    def get(*keys: str, default: int = 0) -> np.ndarray:
        return next((numbers[key] for key in keys if key in numbers), np.full(len(members), default))

    if "Z" in numbers:  # shaped like a date, but a span only if the whole column is
        numbers["m"] = 0 * numbers["Z"]
    year, month, day = get("Y", "y", "c"), get("m", "b", default=spelling.month or 1), get("d", "a", default=1)
    if "q" in numbers:
        month = 3 * numbers["q"] - 2
    elif "j" in numbers:
        year, month, day = from_day_of_year(year, numbers["j"])
    elif "w" in numbers:
        year, month, day = from_week(year, numbers["w"], get("u", default=1))
    hour, minute, second = get("h", "hour"), get("i", "minute"), get("s", "second")
    possible = (hour <= 24) & (minute < 60) & (second <= 60)
    if spelling.half:
        hour = hour % 12 + 12 * (spelling.half == "p")
    styles = {"c": Style.ALL_SHORT, "a": Style.DAY_OR_MONTH, "y": Style.SHORT_YEAR}
    fields.style[members] = next((style for key, style in styles.items() if key in numbers), Style.PLAIN)
    fields.year[members], fields.month[members], fields.day[members] = year, month, day
    fields.second[members] = np.where(possible, 3600 * hour + 60 * minute + second, -1)
    if spelling.zone_sign is not None:
        fields.zone[members] = spelling.zone_sign * (3600 * get("zone_hour") + 60 * get("zone_minute"))


def _shapes(texts: np.ndarray) -> Iterator[tuple[np.ndarray, str, np.ndarray]]:
    """The texts of each shape, that shape with 0 for every digit, and the character codes of all texts."""
    if not len(texts):
        return
    width = min(max(map(len, texts)), _LONGEST) or 1
    characters, hashes = np.empty((len(texts), width), np.uint8), np.empty(len(texts), np.uint64)
    weights = np.random.default_rng(0).integers(2**64, size=width, dtype=np.uint64)
    for start in range(0, len(texts), 4096):  # in pieces that stay in the cache
        piece = texts[start : start + 4096].astype(f"U{width}").view(np.uint32).reshape(-1, width)
        characters[start : start + 4096] = piece
        hashes[start : start + 4096] = (piece * (piece - np.uint32(ord("0")) > 9) + (piece > 0)) @ weights
    codes = pd.factorize(hashes)[0]
    for members in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
        yield members, re.sub("[0-9]", "0", texts[members[0]]), characters


@lru_cache(maxsize=4096)
def _spelling(shape: str) -> _Spelling | None:
    if len(shape) > _LONGEST or len(shape.lower()) != len(shape) or shape.lstrip().startswith(("#", "-")):
        return None
    shape = re.sub(r"\s", " ", shape.lower())
    spans: dict[str, Span] = {}
    half = zone_sign = None
    if clock := _CLOCK.search(shape):
        parts = ("hour", "minute", "second", "zone_hour", "zone_minute")
        spans = {part: clock.span(part) for part in parts if clock[part]}
        half = clock["half"]
        zone_sign = -1 if clock["sign"] == "-" else 1 if clock["sign"] or clock["utc"] else None
        shape = shape[: clock.start()] + " " * len(clock[0]) + shape[clock.end() :]
    key, numbers, month = "", [], None
    for token in re.finditer(r"0+|[^\W\d_]+|[^\s\-/.,:_'\u2019]", shape):
        word = unicodedata.normalize("NFC", token[0])
        if word[0] == "0":
            key += str(max(len(word), 2))
            numbers.append(token.span())
        elif word in ("q", "w") or month_of(word):
            month = month_of(word) or month
            key += word if len(word) == 1 else "M"
        elif not _FILLER.fullmatch(word):
            return None
    if key in _LAYOUTS and len(numbers) == len(_LAYOUTS[key]):
        return _Spelling(spans | dict(zip(_LAYOUTS[key], numbers, strict=True)), month, half, zone_sign)
    places = [place for start, end in numbers for place in range(start, end)]
    packed = key.isdigit() and len(places) in _PACKED and (len(numbers) == 1 or key in ("82", "84", "86"))
    if not packed or (len(numbers) > 1 and "." in shape):
        return None
    for field in _PACKED[len(places)]:
        width = _WIDTHS.get(field, 2)
        spans[field], places = (places[0], places[0] + width), places[width:]
    return _Spelling(spans, None, half, zone_sign)
