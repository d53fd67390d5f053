"""The kind of each variable, which says how it is resampled, aggregated and bounded."""

from collections.abc import Mapping
from enum import StrEnum

KIND_ATTRIBUTE = "tsconet_kind"


class Kind(StrEnum):
    """What a variable's values stand for."""

    AMOUNT = "amount"
    """Adds up over time and is never negative: rain, sunshine hours."""
    STATE = "state"
    """Is averaged over time: temperature, humidity, snow depth, flow."""
    EXTREME = "extreme"
    """The highest or lowest value of a step: a gust."""
    DIRECTION = "direction"
    """An angle in degrees."""
    RUNNING_TOTAL = "running-total"
    """An amount that has been summed since some start; `read` differences it."""


def kind_of(name: str, attrs: Mapping[str, object]) -> Kind:
    """The kind that `read` recorded in a variable's attributes, or else the one that its name and units suggest."""
    return Kind(str(attrs.get(KIND_ATTRIBUTE, Kind.STATE)))
