"""The kind of each variable, which says how it is resampled, aggregated and bounded."""

import re
from enum import StrEnum

from keras_tsconet.data.quantities import (
    DIRECTION,
    GUST,
    PRECIPITATION,
    WIND_SPEED,
    Attributes,
    descriptions,
    quantity_of,
)
from keras_tsconet.data.timeaxis import DAY, Step
from keras_tsconet.data.units import canonical, rate_period
from keras_tsconet.errors import DataError

KIND_ATTRIBUTE = "tsconet_kind"

_STEP_OF_RATE = {"min": Step("second", 60), "h": Step("second", 3600), "day": Step("second", DAY)}
_STEP_OF_RATE |= {"month": Step("month", 1), "year": Step("month", 12)}
_NO_TOTAL = re.compile(r"\b(p?rate|intens\w*|flux|cover|column|mean|average|avg)\b")
_HIGHEST = re.compile(r"\b(t?max(imum|im[ao])?|highest|peak|mx|tx)\b")
_LOWEST = re.compile(r"\b(t?min(imum|im[ao])|t?min|lowest|mn|tn)\b")
_ABSOLUTE = re.compile(r"\b(extreme|absolut[ae]?)\b|imum over days")
_OPEN_UNITS = ("", "mm", "cm", "m", "in", "mm day-1", "mm h-1", "mm month-1", "degree")  # of more than one kind


class Kind(StrEnum):
    """What a variable's values stand for."""

    AMOUNT = "amount"
    """Adds up over time: rain, sunshine hours. Only a few, such as evaporation, can be negative."""
    STATE = "state"
    """Is averaged over time: temperature, humidity, snow depth, flow."""
    EXTREME = "extreme"
    """The highest or lowest value of a step: a gust."""
    DIRECTION = "direction"
    """An angle in degrees."""
    RUNNING_TOTAL = "running-total"
    """An amount that has been summed since some start; `read` differences it."""


def kind_of(name: str, attrs: Attributes, step: Step | None = None) -> Kind:
    """The kind that `read` recorded in a variable's attributes, or else the one that its name and units suggest.

    Args:
        name: The variable's name.
        attrs: Its attributes.
        step: The step of its times. A rate is an amount only if it is given per step, as mm/day is in daily data.

    Example:
        >>> [str(kind_of(name, {})) for name in ("rain", "snow_depth", "tmin", "gust", "wind_dir")]
        ['amount', 'state', 'state', 'extreme', 'direction']
    """
    return stated_kind(name, attrs, step) or Kind.STATE


def stated_kind(name: str, attrs: Attributes, step: Step | None = None) -> Kind | None:
    """As `kind_of`, but None if nothing that is said of the variable settles it, so that only its values can."""
    given = {str(key): value for key, value in attrs.items()}
    if KIND_ATTRIBUTE in given:
        return parse_kind(given[KIND_ATTRIBUTE], name)
    quantity, units = quantity_of(name, attrs), canonical(given.get("units", ""))
    methods, words = str(given.get("cell_methods", "")), " ".join(descriptions(name, attrs))
    if quantity is DIRECTION:
        return Kind.DIRECTION if units in ("", "degree") or "deg" in units else Kind.STATE
    if quantity is GUST:
        return Kind.STATE if "time: mean" in methods or re.search(r"\b(mean|average)\b", words) else Kind.EXTREME
    period = rate_period(given.get("units", ""))
    per_step = period is None or (step is not None and _STEP_OF_RATE.get(period) == step)
    if str(given.get("GRIB_stepType")).startswith("avg"):  # ERA5's monthly rain is the mean of its days
        return Kind.STATE
    # ECMWF's older NetCDF files do not say which fields are accumulated, but spell their units its own way.
    energy = given.get("units") == "J m**-2" and re.search("radiation|flux", words)
    if per_step and ("time: sum" in methods or given.get("GRIB_stepType") == "accum" or energy):
        return Kind.AMOUNT
    if _HIGHEST.search(words) or _LOWEST.search(words) or re.search("time: m(ax|in)imum", methods):
        # The month's value of a daily minimum temperature is, by custom, the mean of the daily ones.
        within_day = step is not None and step.unit == "second" and step.count < DAY
        outright = quantity in (PRECIPITATION, WIND_SPEED) or _ABSOLUTE.search(f"{words} {methods}")
        by_custom = not outright or "time: mean" in methods
        return Kind.EXTREME if within_day or not by_custom else Kind.STATE
    if quantity is None:
        return None if units in _OPEN_UNITS and per_step else Kind.STATE
    if not (quantity.adds_up and per_step) or units in ("%", "W m-2", "1", "hPa", "Pa", "m3 s-1"):
        return Kind.STATE
    if units in ("degC", "degF", "K") and quantity.name != "degree days":
        return Kind.STATE
    # Its own name is asked, and not its long name: "monthly mean of daily rain" may well head a total in mm/day.
    return Kind.STATE if period is None and _NO_TOTAL.search(descriptions(name, {})[-1]) else Kind.AMOUNT


def is_lowest(name: str, attrs: Attributes) -> bool:
    """Whether an extreme is the lowest value of its step, and not the highest."""
    said = any(key == "cell_methods" and "time: minimum" in str(value) for key, value in attrs.items())
    return said or _LOWEST.search(" ".join(descriptions(name, attrs))) is not None


def parse_kind(text: object, name: str) -> Kind:
    """The kind that a user or a file gives for the variable `name`."""
    try:
        return Kind(re.sub(r"[ _]", "-", str(text).strip().lower()))
    except ValueError:
        raise DataError(f"The kind of {name!r} must be one of {', '.join(Kind)}, not {text!r}.") from None
