"""Keep users' text from being run as a formula when a spreadsheet opens a CSV file."""

import re

# Leading apostrophes are escaped too, so that `unescape_formula` is an exact inverse.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NUMBER = re.compile(r"'*[+-](?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, such as `=1+1`. Signed numbers are left alone."""
    return f"'{text}" if _is_formula(text) else text


def unescape_formula(text: str) -> str:
    """The inverse of `escape_formula`. Other leading apostrophes, as in `'s-Hertogenbosch`, stay."""
    return text[1:] if text.startswith("'") and _is_formula(text[1:]) else text


def _is_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None and _NUMBER.fullmatch(text) is None
