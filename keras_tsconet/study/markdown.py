"""Markdown tables, in which names from the user's data stay plain text."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

_SPECIAL = re.compile(r"([\\`*_\[\]<>|&!#~$])")
BLANK = "-"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[escape(cell) for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def escape(text: object) -> str:
    return _SPECIAL.sub(r"\\\1", " ".join(str(text).split()))


def number(value: float) -> str:
    if np.isnan(value):
        return BLANK
    return f"{value:z.3f}" if abs(value) < 100 else f"{value:.4g}"


def estimate(mean: float, error: float, paper: float) -> str:
    """As in "0.931 ± 0.012 (0.929)"."""
    text = number(mean) + ("" if np.isnan(error) else f" ± {number(error)}")
    return text if np.isnan(paper) else f"{text} ({number(paper)})"
