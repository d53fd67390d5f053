"""Tercile chances in the text format of IRI's Climate Predictability Tool, version 10 and later.

It is the layout of CPT's own forecast probabilities: `cpt:ncats=3`, then a block for each category, in percent.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from keras_tsconet.data.layout import Layout
from keras_tsconet.errors import notice
from keras_tsconet.outlook.products import Level
from keras_tsconet.outlook.season import Season, iso_month, year_of
from keras_tsconet.plots.frame import unwrapped
from keras_tsconet.wording import listing

_LONGEST_NAME = 16
_MISSING = -1


def to_cpt(level: Level, season: Season) -> str:
    """A field for each variable: gridded, by station, or unreferenced where places have no coordinates."""
    layout, target = level.layout, _target(season)
    lines = ["xmlns:cpt=http://iri.columbia.edu/CPT/v10/", f"cpt:nfields={len(level.terciles)}", "cpt:ncats=3"]
    places = [] if layout.is_grid else _names(layout.coords["location"])
    if layout.is_grid:
        shape = f"cpt:T={target}, cpt:nrow={layout.shape[0]}, cpt:ncol={layout.shape[1]}, cpt:row=Y, cpt:col=X"
    else:
        shape = f"cpt:nrow=1, cpt:ncol={layout.size}, cpt:row=T, cpt:col={'station' if _placed(layout) else 'index'}"
    for field, product in zip(_names(product.name for product in level.terciles), level.terciles, strict=True):
        for category, percent in enumerate(np.nan_to_num(100 * product.chances, nan=_MISSING), 1):
            tags = f"cpt:field={field}, cpt:C={category}, cpt:clim_prob={1 / 3:.12f}, {shape}"
            lines.append(f"{tags}, cpt:units=probability (%), cpt:missing={_MISSING:.2f}")
            lines += _grid(layout, percent) if layout.is_grid else _stations(layout, places, target, percent)
    return "\n".join([*lines, ""])


def _target(season: Season) -> str:
    """As in 2025-01/03, or 2024-12/2025-02 across a new year."""
    first, last = season.months[0], season.months[-1]
    if first == last:
        return iso_month(first)
    return f"{iso_month(first)}/{iso_month(last)[-2:] if year_of(first) == year_of(last) else iso_month(last)}"


def _grid(layout: Layout, percent: np.ndarray) -> Iterator[str]:
    """North to south, and west to east within -180 to 360."""
    lat, lon = layout.coords["lat"], unwrapped(layout.coords["lon"].astype(float))
    lon = lon - 360 * (lon.max() > 360)
    values = percent.reshape(layout.shape)[:, lon.argsort()]
    yield _row("", np.sort(lon), ".7g")
    yield from (_row(f"{lat[i]:.7g}", values[i], ".2f") for i in lat.argsort()[::-1])


def _stations(layout: Layout, names: list[str], target: str, percent: np.ndarray) -> Iterator[str]:
    yield _row("", names, "")
    if _placed(layout):
        yield from (_row(tag, x, ".7g") for tag, x in zip(("cpt:Y", "cpt:X"), layout.positions, strict=True))
    yield _row(target, percent, ".2f")


def _placed(layout: Layout) -> bool:
    return bool(np.isfinite(layout.positions).all())


def _row(label: str, cells: Iterable[object], form: str) -> str:
    return "\t".join([label, *(format(cell, form) for cell in cells)])


def _names(given: Iterable[object]) -> list[str]:
    """CPT takes at most 16 ASCII characters, with no space. Names that would then be equal are numbered."""
    names: dict[str, str] = {}
    for text in map(str, given):
        unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        name = stem = re.sub(r"[^\w.-]+", "_", unaccented).strip("_-")[:_LONGEST_NAME] or "unnamed"
        number = 1
        while name in names:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 1]}_{number}"
        names[name] = text
    if changed := [f"{text!r} as {name}" for name, text in names.items() if name != text.replace(" ", "_")]:
        notice(f"CPT takes short, plain names, so its file gives {listing(changed, quoted=False)}.")
    return list(names)
