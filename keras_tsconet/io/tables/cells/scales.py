"""Units within a description, and the scale of values that are written in tenths."""

import re

from keras_tsconet.data.units import is_unit

_WORDS = r"([^\s()\];,]+(?: [^\s()\];,]+)?)"
_SCALED = re.compile(rf"(?:\bin |[(\[])(0[.,]0*1|1/10+(?:th)?|tenths|10s)\s*(?:of )?(?:an? )?{_WORDS}", re.IGNORECASE)
_UNITS = re.compile(rf"(?:\bin |\(){_WORDS}")


def scale_in(text: str) -> tuple[float, str] | None:
    """The scale and the units that "in 0.1 mm", "(tenths of degC)" or "(10s deg)" give."""
    if not (found := _SCALED.search(text)):
        return None
    factor = found[1].lower().replace(",", ".").removesuffix("th")
    scale = {"tenths": 0.1, "10s": 10.0}.get(factor) or (1 / int(factor[2:]) if "/" in factor else float(factor))
    units = _unit(found[2])
    return (scale, units) if units and units != "m" else None  # "soil temperature (0.1 m)" gives a depth


def units_in(text: str) -> str:
    """The units that follow "in" or stand in brackets; "" if there are none."""
    return next(filter(None, map(_unit, _UNITS.findall(text))), "")


def _unit(words: str) -> str:
    return next((text for text in (words, words.split()[0], words.removesuffix("s")) if is_unit(text)), "")
