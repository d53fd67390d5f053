"""Units within a description, and the scale of values that are written in tenths."""

import re

from keras_tsconet.data.units import canonical, is_unit

_WORDS = r"([^\s()\];,]+(?: [^\s()\];,]+)?)"
_SCALED = re.compile(rf"(?:\bin |[(\[])(0[.,]0*1|1/10+(?:th)?|tenths|10s)\s*(?:of )?(?:an? )?{_WORDS}", re.IGNORECASE)
_TIMES_TEN = re.compile(r"[(\[]([^()\[\]]+?) ?[x*\u00d7] ?10[)\]]")
_UNITS = re.compile(rf"(?:\((?:in )?|\bin ){_WORDS}")


def scale_in(text: str) -> tuple[float, str] | None:
    """The scale and the units that "in 0.1 mm", "(tenths of degC)", "(degC x10)" or "(10s deg)" give."""
    for written, words in _SCALED.findall(_TIMES_TEN.sub(r"(0.1 \1)", text)):
        if (units := _unit(words)) not in ("", "m"):  # "soil temperature (0.1 m)" gives a depth
            factor = written.lower().replace(",", ".").removesuffix("th")
            named = {"tenths": 0.1, "10s": 10.0}.get(factor)
            return named or (1 / int(factor[2:]) if "/" in factor else float(factor)), units
    return None


def units_in(text: str) -> str:
    """The units that follow "in" or stand in brackets; "" if there are none."""
    return next(filter(None, map(_unit, _UNITS.findall(text))), "")


def _unit(words: str) -> str:
    found = next((text for text in (words, words.split()[0], words.removesuffix("s")) if is_unit(text)), "")
    return canonical(found) if found.replace(" ", "").isalpha() and len(found) > 3 else found
