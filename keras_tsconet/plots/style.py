"""The figure class, colours and wording that all the plots share."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from keras_tsconet.data.layout import Layout
from keras_tsconet.errors import DataError
from keras_tsconet.wording import listing

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, VERMILION = "#0072b2", "#d55e00"
COLOURS = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#777777"


class Plot(Figure):
    """A figure that pyplot does not own, so a notebook shows it once and a loop of them leaks nothing."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot, and show it as `pyplot.show` does."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    axes.set_axisbelow(True)


def plain(text: object) -> str:
    """Users' text, safe from being read as mathtext."""
    return str(text).replace("$", r"\$")


def units_of(attrs: Mapping[str, Any]) -> str:
    units = str(attrs.get("units", ""))
    return "" if units == "1" else re.sub(r"^deg(?:rees?)?[ _]?([CF])(?:elsius|ahrenheit)?$", r"°\1", units)


def title_of(name: str, attrs: Mapping[str, Any]) -> str:
    """As in "tmax: maximum temperature"."""
    long_name = str(attrs.get("long_name", name))
    return name if long_name.lower() == name.lower() else f"{name}: {long_name.replace('_', ' ')}"


def chosen_variables(layout: Layout, variables: str | Sequence[str] | None) -> list[str]:
    names = list(layout.variables if variables is None else [variables] if isinstance(variables, str) else variables)
    if not names or not set(names) <= set(layout.variables):
        raise DataError(f"Cannot plot {variables!r}. Choose among the variables {listing(layout.variables, 20)}.")
    return names
