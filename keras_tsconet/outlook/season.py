"""The months that an outlook is for."""

import re
from dataclasses import dataclass
from typing import Self

from keras_tsconet.errors import DataError
from keras_tsconet.plots.dates import MONTHS

_INITIALS = "JFMAMJJASOND"
_FULL = "January February March April May June July August September October November December"
_NAMES = _FULL.split()
_DEFAULT_LEADS = (1, 3)


@dataclass(frozen=True)
class Season:
    """The leads from `first` to `last` after `origin`, the last observed month. Leads of 0 and below were observed.

    Months are numbered from January 1970, as `timeaxis.to_ticks` numbers them.

    Example:
        >>> season = Season.of(origin=12 * 54 + 10, name="DJF")  # after November 2024
        >>> season.leads, season.name, season.period
        ((1, 3), 'DJF', 'December 2024 to February 2025')
    """

    origin: int
    first: int
    last: int

    @classmethod
    def of(cls, origin: int, name: str | None = None, leads: tuple[int, int] | None = None) -> Self:
        """The next season of that `name` that is not yet over, or those `leads`; by default the next three months."""
        if name is None:
            return cls(origin, *(leads or _DEFAULT_LEADS))
        start, length = parse_season(name)
        last = (start + length - 2 - origin) % 12 + 1
        return cls(origin, last - length + 1, last)

    @property
    def leads(self) -> tuple[int, int]:
        return self.first, self.last

    @property
    def months(self) -> range:
        return range(self.origin + self.first, self.origin + self.last + 1)

    @property
    def name(self) -> str:
        """As in "JFM"; one month is "Jan", and two are "Jan-Feb"."""
        if 2 < len(self.months) <= 12:
            return "".join(_INITIALS[month % 12] for month in self.months)
        return "-".join(dict.fromkeys(MONTHS[month % 12] for month in (self.months[0], self.months[-1])))

    @property
    def period(self) -> str:
        """As in "January to March 2025"."""
        first, last = month_name(self.months[0]), month_name(self.months[-1])
        return last if first == last else f"{first.removesuffix(last[last.index(' ') :])} to {last}"


def month_name(month: int) -> str:
    return f"{_NAMES[month % 12]} {year_of(month)}"


def year_of(month: int) -> int:
    return 1970 + month // 12


def month_of(date: str) -> int:
    """Of a date such as "2024-11-01", on any calendar."""
    year, month = date.split("-")[:2]
    return 12 * (int(year) - 1970) + int(month) - 1


def iso_month(month: int) -> str:
    return f"{year_of(month):04}-{month % 12 + 1:02}"


def parse_season(text: str) -> tuple[int, int]:
    """The first month, from 0 for January, and the number of months, of "JFM", "Jan-Mar" or "January"."""
    words = re.split(r"\s*(?:-|\N{EN DASH}|\bto\b)\s*", text.strip().lower())
    named = [i for word in words for i, name in enumerate(_NAMES) if len(word) > 2 and name.lower().startswith(word)]
    if len(named) == len(words) <= 2:
        return named[0], (named[-1] - named[0]) % 12 + 1
    initials = text.strip().upper()
    starts = [i for i in range(12) if 0 < len(initials) <= 12 and (2 * _INITIALS).startswith(initials, i)]
    if len(starts) != 1:
        raise DataError(
            f"{text!r} does not name one season. Give the initials of consecutive months, as in JFM or JJAS, "
            "or the first and last month, as in Jan-Mar."
        )
    return starts[0], len(initials)
